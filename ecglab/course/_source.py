"""Turn a function from a notebook into a Python file that stands alone.

The file gets the function's text as the student wrote it, and the imports, constants and helper functions
that it uses. Values are written out as Python, so no pickle is ever made or loaded.
"""

import ast
import inspect
import linecache
import math
import symtable
import sys
import textwrap
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ecglab.errors import EcgError

LARGEST_CONSTANT = 1000  # values; anything larger is data, and may be somebody's recording


def standalone_source(name: str, function: object) -> str:
    """The text of a module that defines `function` as `name`. Raises EcgError if there can be none."""
    writer = _ModuleWriter(getattr(function, "__globals__", {}))
    writer.define(name, function)
    imports = "\n".join(sorted(writer.imports, key=lambda line: (line.startswith("from"), line)))
    return "\n\n\n".join(filter(None, [imports, *writer.definitions])) + "\n"


class _ModuleWriter:
    """Collects definitions, each after those that it needs."""

    def __init__(self, notebook: Mapping[str, Any]) -> None:
        self.imports: set[str] = set()
        self.definitions: list[str] = []
        self._notebook = notebook
        self._defined: set[str] = set()

    def define(self, name: str, value: object) -> None:
        """Add what gives `name` this value: an import, a definition or an assignment."""
        if name in self._defined:
            return
        self._defined.add(name)
        wrapped = inspect.unwrap(value) if callable(value) else value  # under a decorator such as `cache`
        if isinstance(value, ModuleType):
            alias = "" if value.__name__ == name else f" as {name}"
            self.imports.add(f"import {value.__name__}{alias}")
        elif isinstance(wrapped, FunctionType) and wrapped.__globals__ is self._notebook:
            self._copy_function(name, wrapped)
        elif isinstance(value, type) and value.__module__ == self._notebook.get("__name__"):
            self._copy_class(name, value)
        elif (literal := self._literal(value)) is not None:
            self.definitions.append(f"{name} = {literal}")
        elif statement := _import_statement(name, value):
            self.imports.add(statement)
        else:
            raise EcgError(
                f"it uses `{name}` from your notebook, which cannot be written to a file. Use only the "
                "function's arguments, small constants, imports and other functions."
            )

    def _copy_function(self, name: str, function: FunctionType) -> None:
        code = function.__code__
        text, nodes = _parse(code.co_filename, name)
        found = [
            node
            for node in nodes
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and getattr(node, "name", "<lambda>") == code.co_name
            and _first_line(node) == code.co_firstlineno
        ]
        if not found:
            raise _missing_source_error(name)
        enclosed = inspect.getclosurevars(function).nonlocals
        self._copy(name, text, found[0], {**self._notebook, **enclosed})

    def _copy_class(self, name: str, kind: type) -> None:
        """Python does not record which cell defined a class, but its methods know."""
        for method in vars(kind).values():
            if isinstance(method, FunctionType) and linecache.getlines(method.__code__.co_filename):
                text, nodes = _parse(method.__code__.co_filename, name)
                for node in nodes:
                    if isinstance(node, ast.ClassDef) and node.name == kind.__name__:
                        return self._copy(name, text, node, self._notebook)
        raise _missing_source_error(name)

    def _copy(
        self,
        name: str,
        text: str,
        node: ast.FunctionDef | ast.Lambda | ast.ClassDef,
        scope: Mapping[str, Any],
    ) -> None:
        """Add the text of a definition, after all that it uses from `scope`."""
        if isinstance(node, ast.Lambda):
            source, own_name = f"{name} = {ast.unparse(node)}", name
        else:
            lines = text.split("\n")[_first_line(node) - 1 : node.end_lineno]
            source, own_name = textwrap.dedent("\n".join(lines)), node.name
        self._defined.add(own_name)
        for used in _global_names(symtable.symtable(source, name, "exec")):
            if used in scope:
                self.define(used, scope[used])
        self._import_submodules(source, scope)
        self.definitions.append(source)
        if own_name != name:
            self.definitions.append(f"{name} = {own_name}")

    def _import_submodules(self, source: str, scope: Mapping[str, Any]) -> None:
        """`import scipy.signal` leaves only the name `scipy` behind, which may not be enough."""
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                dotted = f"{node.value.id}.{node.attr}"
                if isinstance(scope.get(node.value.id), ModuleType) and dotted in sys.modules:
                    self.imports.add(f"import {dotted}")

    def _literal(self, value: object) -> str | None:
        """Python text for a small value, or None."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return f'float("{value}")'
        if value is None or isinstance(value, bool | int | float | complex | range):
            return repr(value)
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufcU" and value.size <= LARGEST_CONSTANT:
            self.imports.add("import numpy as np")
            return f'np.array({self._literal(value.tolist())}, dtype="{value.dtype}")'
        if not isinstance(value, str | bytes | list | tuple | set | dict) or len(value) > LARGEST_CONSTANT:
            return None
        if isinstance(value, str | bytes):
            return repr(value)
        items = [self._literal(item) for item in (value.items() if isinstance(value, dict) else value)]
        if None in items:
            return None
        listed = f"[{', '.join(map(str, items))}]"
        return listed if isinstance(value, list) else f"{type(value).__name__}({listed})"


def _parse(file: str, name: str) -> tuple[str, list[ast.AST]]:
    """The text of a cell or a file, and all nodes of its syntax tree."""
    text = "".join(linecache.getlines(file))
    try:
        return text, list(ast.walk(ast.parse(text)))
    except SyntaxError:
        raise _missing_source_error(name) from None


def _missing_source_error(name: str) -> EcgError:
    return EcgError(f"Python has not kept the text of `{name}`. Define it with `def` in a cell of its own.")


def _first_line(node: ast.FunctionDef | ast.Lambda | ast.ClassDef) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])


def _global_names(table: symtable.SymbolTable) -> Iterator[str]:
    """The names that some code reads from the module around it."""
    yield from (symbol.get_name() for symbol in table.get_symbols() if symbol.is_global())
    for inner in table.get_children():
        yield from _global_names(inner)


def _import_statement(name: str, value: object) -> str:
    """How to import `value` as `name` from a public module, or an empty string."""
    own_name = getattr(value, "__name__", name)
    modules = [
        module_name
        for module_name, module in list(sys.modules.items())
        if not any(part.startswith("_") for part in module_name.split("."))
        and getattr(module, "__dict__", {}).get(own_name) is value
    ]
    if not modules:
        return ""
    package = str(getattr(value, "__module__", "")).partition(".")[0].lstrip("_")
    # A module of the package that defines it is best, and then the one with the shortest name.
    module = min(modules, key=lambda module: (module.partition(".")[0] != package, len(module)))
    return f"from {module} import {own_name}" + ("" if own_name == name else f" as {name}")
