"""Record the files that students are given, so that later releases can recognise and renew their copies.

    python tools/record_lessons.py

Run it with the project's Python after any change in notebooks/ or hardware/, and commit
ecglab/_releases.json. It replaces the entry of the present `ecglab.__version__`, so drafts do not pile up.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path

import ecglab
from ecglab._core.atomic import write_atomically
from ecglab._releases import notebooks, versions
from ecglab._releases.versions import Version

PUBLISHED = Path(__file__).resolve().parent.parent / "tests/promises/notebooks"


def present_versions() -> dict[str, Version]:
    """The version of each shipped file, by its path in a student's folder."""
    graded = {lesson.path.name: lesson.exercises() for lesson in notebooks.lessons().values()}
    return {
        name: replace(versions.version_of(name, path.read_bytes()), exercises=graded.get(name, ()))
        for name, path in versions.shipped_files().items()
    }


def check_release_is_unchanged(release: str, present: dict[str, Version]) -> None:
    """Refuse to record other lessons under the number of a release that students have already."""
    for path in (PUBLISHED / release).glob("*.ipynb"):
        published = versions.version_of(path.name, path.read_bytes())
        if path.name not in present or present[path.name].fingerprint != published.fingerprint:
            raise SystemExit(f"Release {release} had another {path.name}. Raise ecglab.__version__ first.")


def check_editions(earlier: str, entries: dict[str, dict], present: dict[str, Version]) -> None:
    """Refuse a lesson that has the edition of an `earlier` release, but other exercises."""
    for name, version in present.items():
        entry = entries.get(name, {})
        same_edition = version.edition and version.edition == entry.get("edition")
        if same_edition and set(version.exercises) != set(entry.get("exercises", ())):
            raise SystemExit(
                f"{name} has other exercises than in release {earlier}, so it needs a new edition. "
                f'Put "ecglab": {{"edition": {entry["edition"] + 1}}} in its metadata.'
            )


def record(release: str) -> None:
    """Make the present files the entry of `release`, and leave the other releases as they are."""
    present = present_versions()
    releases = json.loads(versions.RECORD.read_bytes())
    check_release_is_unchanged(release, present)
    for earlier in releases.keys() - {release}:
        check_editions(earlier, releases[earlier], present)
    releases[release] = {
        name: {key: value for key, value in asdict(version).items() if value}
        for name, version in present.items()
    }
    write_atomically(versions.RECORD, f"{json.dumps(releases, indent=1)}\n".encode(), overwrite=True)


if __name__ == "__main__":
    record(ecglab.__version__)
    print(f"Recorded the files of release {ecglab.__version__} in {versions.RECORD}.")
