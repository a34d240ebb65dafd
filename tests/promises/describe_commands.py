"""Describe a command line: its commands, flags and positional arguments."""

import argparse
from contextlib import suppress
from pathlib import Path
from unittest import mock

from promises.records import call

DEPENDS_ON_THE_COMPUTER = {"ecglab grade --jobs"}  # so its default is not recorded


class _ParserFoundError(Exception):
    pass


def parser_of(main):
    """The parser that `main` builds. `main` is stopped before it parses or does anything."""

    def stop(parser, *_, **__):
        raise _ParserFoundError(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop):
        try:
            main(["--help"])
        except _ParserFoundError as found:
            return found.args[0]
    raise AssertionError("The command no longer uses argparse. Teach describe_commands.py its new parser.")


def describe_parser(parser, command="ecglab", outer=None):
    """Positional arguments go by their place, since nobody types their names."""
    entries, commands, place = {command: "command()"}, {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            commands = action.choices
            entries[f"{command} COMMAND"] = call("argument", required=action.required)
            continue
        place += not action.option_strings
        for name in action.option_strings or [f"ARGUMENT {place}"]:
            options = _describe_action(action, outer)
            if f"{command} {name}" in DEPENDS_ON_THE_COMPUTER:
                options.pop("default", None)
            entries[f"{command} {name}"] = call("argument", **options)
    for name, inner in commands.items():
        entries |= describe_parser(inner, f"{command} {name}", parser)
    return entries


def _describe_action(action, outer):
    count = 1 if action.nargs is None else action.nargs
    # Python's versions disagree about `required` for a positional argument that takes any number of values.
    options = {"required": action.required and count not in ("?", "*"), "count": count}
    if count:
        options["takes"] = _takes(action)
    if action.choices:
        options["choices"] = sorted(action.choices)
    if isinstance(action, argparse._AppendAction):
        options["repeats"] = True
    default = action.default
    if default is argparse.SUPPRESS and outer and outer.get_default(action.dest) is not None:
        default = outer.get_default(action.dest)
    if action.option_strings and count and default is not argparse.SUPPRESS:
        options["default"] = default.as_posix() if isinstance(default, Path) else default
    return options


def _takes(action):
    """The widest kind of value that gets through the argument's `type`."""
    for kind, example in {"text": "name", "number": "2.5", "whole number": "2"}.items():
        with suppress(ValueError, argparse.ArgumentTypeError):
            (action.type or str)(example)
            return kind
    return "other"
