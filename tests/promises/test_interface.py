"""Every released name, argument, flag, key and column is still there. Never edit a record to pass."""

import subprocess
import sys

import pytest

from ecglab.cli import main
from promises import records
from promises.compare import breaks
from promises.describe_commands import describe_parser, parser_of
from promises.describe_python import describe_again
from promises.describe_results import describe_results

each_release = pytest.mark.parametrize("release", records.RELEASES)


@each_release
def test_python_names_and_their_arguments(release):
    recorded = records.load(release, "python")
    assert breaks(recorded, describe_again(recorded)) == []


@each_release
def test_commands_and_their_flags(release):
    assert breaks(records.load(release, "commands"), describe_parser(parser_of(main))) == []


@each_release
def test_keys_and_columns_of_results(release):
    assert breaks(records.load(release, "results"), describe_results()) == []


def test_import_ecglab_alone_reaches_its_modules():
    """Lesson 00 relies on it. Only a new Python can show it, since this one has imported them all."""
    modules = [name for name, kind in records.load_all("python").items() if kind == "module()"]
    code = "\n".join(["import ecglab", *(name for name in modules if name.count(".") == 1)])
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
