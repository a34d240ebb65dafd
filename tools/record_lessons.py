"""Record the files that students are given, so that later releases can recognise and renew their copies.

    python tools/record_lessons.py

Run it with the project's Python after any change in notebooks/ or hardware/, and commit
ecglab/_releases.json. It replaces the entry of the present `ecglab.__version__`, so drafts do not pile up.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path

import ecglab
from ecglab import _releases
from ecglab._releases import Version
from ecglab.course._work import exercises_of

PUBLISHED = Path(__file__).resolve().parent.parent / "tests/promises/notebooks"


def present_versions() -> dict[str, Version]:
    """The version of each shipped file, by its path in a student's folder."""
    versions = {}
    for name, path in _releases.shipped_files().items():
        version = _releases.version_of(name, path.read_bytes())
        versions[name] = replace(version, exercises=tuple(exercises_of(name[:2]) if version.edition else ()))
    return versions


def record(release: str) -> None:
    """Make the present files the entry of `release`, and leave the other releases as they are."""
    versions = present_versions()
    releases = json.loads(_releases.RECORD.read_bytes())
    for path in (PUBLISHED / release).glob("*.ipynb"):
        published = _releases.version_of(path.name, path.read_bytes())
        if path.name not in versions or versions[path.name].fingerprint != published.fingerprint:
            raise SystemExit(f"Release {release} had another {path.name}. Raise ecglab.__version__ first.")
    for earlier in releases.keys() - {release}:
        for name, version in versions.items():
            entry = releases[earlier].get(name, {})
            same_edition = version.edition and version.edition == entry.get("edition")
            if same_edition and set(version.exercises) != set(entry.get("exercises", ())):
                raise SystemExit(
                    f"{name} has other exercises than in release {earlier}, so it needs a new edition. "
                    f'Put "ecglab": {{"edition": {entry["edition"] + 1}}} in its metadata.'
                )
    releases[release] = {
        name: {key: value for key, value in asdict(version).items() if value}
        for name, version in versions.items()
    }
    _releases.RECORD.write_text(json.dumps(releases, indent=1) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    record(ecglab.__version__)
    print(f"Recorded the files of release {ecglab.__version__} in {_releases.RECORD}.")
