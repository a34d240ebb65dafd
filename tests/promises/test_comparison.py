"""The comparison of interfaces catches each kind of break, and lets compatible changes through."""

import argparse
import importlib
import sys

import pytest

from ecglab import filters
from ecglab.cli import main
from promises import records
from promises.compare import breaks
from promises.describe_commands import describe_parser, parser_of
from promises.describe_python import describe_again, describe_package

PACKAGE = """
from dataclasses import dataclass
from math import floor
from typing import NamedTuple

import traitlets

KINDS = ("N", "V")
COLORS = {"blue": 1, "red": 2}

def clean(signal, fs, order=2, *, cutoff=0.5): ...
def draw(grid, /, *more, **controls): ...

@dataclass(kw_only=True)
class Rules:
    size: int = 20
    pull: float = 2.0

def fly(rules=Rules()): ...

class Pair(NamedTuple):
    first: int

class Refusal(ValueError): ...

class Board(traitlets.HasTraits):
    height = traitlets.Int()
    def __init__(self, port):
        self.name = port
    def __call__(self, block): ...
    def wait(self, seconds): ...
    @property
    def status(self): ...
    @classmethod
    def load(cls, path): ...
"""
COMMAND = """
commands = parser.add_subparsers()
record = commands.add_parser("record")
record.add_argument("port")
record.add_argument("--baud", type=int, default=9600)
record.add_argument("--fs", type=float)
record.add_argument("--format", choices=["csv", "edf"])
record.add_argument("--lead", action="append")
record.add_argument("--quiet", action="store_true")
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """`install(name=source, ...)` makes these modules the package `sample`, in place of the last one."""

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]

    def install(**modules):
        forget()
        folder = tmp_path / f"version{len(list(tmp_path.iterdir()))}" / "sample"
        folder.mkdir(parents=True)
        for name, source in {"__init__": "", **modules}.items():
            (folder / f"{name}.py").write_text(source, encoding="utf-8")
        monkeypatch.syspath_prepend(folder.parent)
        importlib.invalidate_caches()

    yield install
    forget()


@pytest.fixture
def recorded(install):
    install(tools=PACKAGE, _inside="def helper(): ...", listed="__all__ = ['shown']\nshown = hidden = 1")
    return describe_package("sample")


def after_change(recorded, install, old, new):
    assert PACKAGE.count(old) == 1
    install(tools=PACKAGE.replace(old, new), listed="shown = 2")
    return breaks(recorded, describe_again(recorded))


def test_only_public_names_are_recorded(recorded):
    names = {subject.removeprefix("sample.") for subject in recorded}
    assert {"tools.clean", "tools.Board.name", "listed.shown"} <= names
    assert not {"tools.floor", "tools.traitlets", "tools.Board.observe", "listed.hidden", "_inside"} & names


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("def clean(", "def wash(", "sample.tools.clean is gone"),
        ("signal, fs,", "signal, rate,", "the argument fs is gone"),
        ("signal, fs,", "fs, signal,", "the argument fs has moved"),
        ("fs, order=2,", "fs, lead=0, order=2,", "the argument order has moved"),
        ("order=2, *,", "*, order=2,", "the argument order has moved"),
        ("signal, fs,", "signal, /, fs,", "the argument signal is gone"),
        ("cutoff=0.5", "cutoff=0.5, mains", "the argument mains is new and required"),
        ("cutoff=0.5", "cutoff", "the argument cutoff is now required"),
        ("cutoff=0.5", "cutoff=0.7", "the default of cutoff was 0.5, and is 0.7"),
        ("*, cutoff=0.5", "**options", "the argument cutoff is gone"),
        (", **controls", "", "**controls is gone"),
        ("/, *more", "/, rows=1, *more", "*more has moved"),
        ("rules=Rules()", "rules=Rules(size=30)", "the default of rules"),
        ("    pull: float = 2.0\n", "", "Rules.pull is gone"),
        ("size: int = 20\n    pull: float = 2.0", "pull: float = 2.0\n    size: int = 20", "the order"),
        ("kw_only=True", "kw_only=True, frozen=True", "Rules.size: it can no longer be set"),
        ("first: int", "first: int\n    second: int = 0", "cannot be unpacked"),
        ("Refusal(ValueError)", "Refusal(Exception)", "'ValueError' is gone"),
        ("self.name", "self._name", "Board.name is gone"),
        ("traitlets.Int()", "0", "Board.height: was trait()"),
        ("def __call__", "def run", "Board.__call__ is gone"),
        ("self, seconds", "self, limit", "Board.wait: the argument seconds is gone"),
        ("self, port", "self, port, baud", "Board: the argument baud is new and required"),
        ("    @property\n", "", "Board.status: was attribute"),
        ("    @classmethod\n", "", "Board.load: was classmethod"),
        ('("N", "V")', '("V", "N")', "KINDS: the places have changed"),
        ('"red"', '"pink"', "COLORS: 'red' is gone"),
    ],
)
def test_a_break_in_python_is_caught(recorded, install, old, new, words):
    assert words in "\n".join(after_change(recorded, install, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def clean(", "def wash(signal): ...\ndef clean("),
        ("order=2, *, cutoff=0.5", "order=2, lead=0, *, mains=50, cutoff=0.5"),
        ("*, cutoff", "cutoff"),
        ("signal, fs,", "signal: list, fs: float = 250,"),
        ("grid, /", "layout, /"),
        ("size: int = 20\n", "size: int = 20\n    inertia: float = 1.0\n"),
        ('("N", "V")', '("N", "V", "A")'),
        ('{"blue"', '{"green": 0, "blue"'),
        ("        self.name = port", "        pass\n    name = property(lambda _: 1, lambda *_: None)"),
    ],
)
def test_a_compatible_change_in_python_is_allowed(recorded, install, old, new):
    assert after_change(recorded, install, old, new) == []


def test_a_name_may_move_while_its_import_path_works(recorded, install):
    install(_moved=PACKAGE, tools="from sample._moved import *", listed="shown = 1")
    assert breaks(recorded, describe_again(recorded)) == []
    install(moved=PACKAGE, listed="shown = 1")
    assert "sample.tools is gone" in breaks(recorded, describe_again(recorded))


def command_breaks(old, new):
    def describe(source):
        parser = argparse.ArgumentParser()
        exec(source, {"parser": parser})
        return describe_parser(parser)

    assert COMMAND.count(old) == 1
    return breaks(describe(COMMAND), describe(COMMAND.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('record.add_argument("--quiet", action="store_true")', "", "ecglab record --quiet is gone"),
        ('"--baud"', '"--speed"', "ecglab record --baud is gone"),
        ('("record")', '("listen")', "ecglab record is gone"),
        ("9600", "115200", "the default was 9600, and is 115200"),
        ("type=float", "type=int", "takes was 'number'"),
        ("type=float", "type=float, required=True", "--fs: it is now required"),
        ('"csv", ', "", "its choices have narrowed"),
        ('("port")', '("port", choices=["virtual"])', "its choices have narrowed"),
        (', action="append"', "", "can no longer be repeated"),
        (', action="store_true"', "", "count was 0"),
        ('("port")', '("port"); record.add_argument("out")', "ARGUMENT 2 is new and required"),
        ('("port")', '("port"); record.add_argument("--out", required=True)', "--out is new and required"),
        ("add_subparsers()", "add_subparsers(required=True)", "COMMAND: it is now required"),
    ],
)
def test_a_break_in_a_command_is_caught(old, new, words):
    assert words in "\n".join(command_breaks(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('("port")', '("source", nargs="?"); record.add_argument("--out")'),
        ('("port")', '("port"); commands.add_parser("new").add_argument("file")'),
        ('"--baud", type=int', '"-b", "--baud", type=float'),
        ('"edf"', '"edf", "wfdb"'),
    ],
)
def test_a_compatible_change_in_a_command_is_allowed(old, new):
    assert command_breaks(old, new) == []


def test_breaks_in_ecglab_itself_are_caught_by_the_real_record(monkeypatch):
    recorded = records.load("0.1.0", "python")
    monkeypatch.delattr(filters, "notch")
    monkeypatch.setattr(filters, "alias", lambda fs, frequency: None)
    found = breaks(recorded, describe_again(recorded))
    assert "ecglab.filters.notch is gone" in found
    assert "ecglab.filters.alias: the argument fs has moved" in found

    parser = parser_of(main)
    parser._actions[:] = [action for action in parser._actions if "--port" not in action.option_strings]
    assert "ecglab --port is gone" in breaks(records.load("0.1.0", "commands"), describe_parser(parser))
