"""The recorded interfaces: a folder for each release, with a line `subject: description` for each entry."""

from pathlib import Path

INTERFACES = Path(__file__).with_name("interface")
RELEASES = sorted(folder.name for folder in INTERFACES.iterdir() if folder.is_dir())


def load(release, part):
    """One file of a release, such as "python", as a dictionary from subject to description."""
    lines = (INTERFACES / release / f"{part}.txt").read_text(encoding="utf-8").splitlines()
    return dict(line.split(": ", 1) for line in lines)


def load_all(part):
    """The entries of every release together."""
    return {subject: text for release in RELEASES for subject, text in load(release, part).items()}


def save(release, part, entries):
    """Write a new file. A record that exists is never replaced."""
    (INTERFACES / release).mkdir(exist_ok=True)
    with (INTERFACES / release / f"{part}.txt").open("x", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{subject}: {description}\n" for subject, description in entries.items())


def call(kind, *values, **options):
    """A description, which is written like a call.

    >>> call("keys", "a", "b"), call("flag", default=1)
    ("keys('a', 'b')", 'flag(default=1)')
    """
    arguments = [*map(repr, values), *(f"{name}={value!r}" for name, value in options.items())]
    return f"{kind}({', '.join(arguments)})"
