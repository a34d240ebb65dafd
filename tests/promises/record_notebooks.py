"""Keep this checkout's notebooks and answers. In tests/, run `python -m promises.record_notebooks 0.2.0`."""

import argparse
import shutil
from pathlib import Path

import ecglab
from ecglab.course import solution
from promises import lessons

SOURCE = Path(ecglab.__file__).parent.parent / "notebooks"


def record(release):
    folder = lessons.FOLDER / release
    (folder / "apps").mkdir(parents=True)  # it fails if the release has been recorded already
    answers = []
    for path in [*sorted(SOURCE.glob("*.ipynb")), *sorted(SOURCE.glob("apps/*.ipynb"))]:
        shutil.copyfile(path, folder / path.relative_to(SOURCE))
        names = lessons.exercise_cells(lessons.read(path))
        answers += [f"# {path.name}\n{solution(name).code}\n" for name in names]
    (folder / "answers.txt").write_text("\n\n".join(answers), encoding="utf-8", newline="\n")
    print(f"{len(answers)} answers")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="the version, which names the new folder in promises/notebooks")
    print(f"Recording the notebooks in {SOURCE}")
    record(parser.parse_args().release)
