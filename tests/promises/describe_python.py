"""Describe a package's public names by what a caller can see, which leaves out the file that holds them."""

import ast
import dataclasses
import inspect
import pkgutil
import typing
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module

import traitlets

from promises.records import call

NOT_PUBLIC = "ecglab.course.exercises"
# This module only imports them and has no `__all__`, but the released lessons 13 and 14 use them from there.
ALSO_PUBLIC = {"ecglab.course.figures.lesson13": ["Ward", "load_ward"]}
SPECIAL_METHODS = {"__call__", "__contains__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}


def describe_package(package):
    """Every public module, name and class member that the package has now."""
    entries = {}
    for module in _public_modules(import_module(package)):
        entries[module.__name__] = "module()"
        for name in _public_names(module):
            entries |= _describe(f"{module.__name__}.{name}", getattr(module, name))
    return entries


def describe_again(recorded):
    """What the import paths of a record lead to now. A path that leads nowhere is left out."""
    modules, entries = {}, {}
    for subject, description in recorded.items():
        parent, _, name = subject.rpartition(".")
        if description == "module()":
            with suppress(ModuleNotFoundError):
                modules[subject] = import_module(subject)
                entries[subject] = description
        elif parent in modules and hasattr(modules[parent], name):
            entries |= _describe(subject, getattr(modules[parent], name))
    return entries


def describe_members(subject, cls):
    """The public members that a class gets from our package, as opposed to those from a library."""
    package = subject.partition(".")[0]
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == package]
    assigned = {name for base in ours for name in _assigned_to_self(base)}
    found = dict.fromkeys(assigned, "attribute(settable=True)")
    for name in {name for base in ours for name in vars(base)}:
        if not name.startswith("_") or name in SPECIAL_METHODS:
            found[name] = _describe_member(cls, name, name in assigned)
    if dataclasses.is_dataclass(cls):
        settable = not cls.__dataclass_params__.frozen
        found |= {field.name: call("attribute", settable=settable) for field in dataclasses.fields(cls)}
    public = [name for name in sorted(found) if not name.startswith("_") or name in SPECIAL_METHODS]
    return {f"{subject}.{name}": found[name] for name in public}


def _public_modules(module):
    yield module
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        path = f"{module.__name__}.{child.name}"
        if not child.name.startswith("_") and path != NOT_PUBLIC:
            yield from _public_modules(import_module(path))


def _public_names(module):
    if hasattr(module, "__all__"):
        return sorted(name for name in module.__all__ if not inspect.ismodule(getattr(module, name)))
    names = set(ALSO_PUBLIC.get(module.__name__, []))
    for statement in ast.parse(module.__loader__.get_source(module.__name__)).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names |= {node.id for node in ast.walk(statement) if _is_assigned(node, ast.Name)}
    return sorted(name for name in names if not name.startswith("_") and hasattr(module, name))


def _is_assigned(node, kind):
    return isinstance(node, kind) and isinstance(node.ctx, ast.Store)


def _assigned_to_self(cls):
    methods = [member for member in vars(cls).values() if inspect.isfunction(member)]
    written = [method for method in methods if method.__code__.co_filename == inspect.getfile(cls)]
    # The `if` makes an indented method valid by itself. Generated methods have no source, and are left out.
    sources = [f"if True:\n{inspect.getsource(method)}" for method in written if "." in method.__qualname__]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    targets = [node for node in nodes if _is_assigned(node, ast.Attribute)]
    return {node.attr for node in targets if isinstance(node.value, ast.Name) and node.value.id == "self"}


def _describe(subject, value):
    if typing.get_origin(value):
        return {subject: "value()"}  # a type alias
    if inspect.isclass(value):
        return _describe_class(subject, value)
    if callable(value):
        return {subject: f"function{_signature(value)}"}
    if isinstance(value, Mapping):
        return {subject: call("keys", *value)}
    if isinstance(value, set | frozenset):
        return {subject: call("keys", *sorted(value))}
    if isinstance(value, tuple | list):
        return {subject: call("sequence", *value)}
    return {subject: "value()"}


def _describe_class(subject, cls):
    if inspect.isfunction(cls.__init__):
        entries = {subject: f"class{_signature(cls.__init__, owner=cls)}"}
    elif issubclass(cls, Exception):
        entries = {subject: "class(*args)"}  # Python's own errors have no signature to inspect
    else:
        entries = {subject: f"class{_signature(cls)}"}
    if bases := [base.__name__ for base in cls.__mro__[1:] if _is_promised_base(base, subject)]:
        entries[f"{subject} bases"] = call("keys", *bases)
    if dataclasses.is_dataclass(cls):
        fields = [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
        entries[f"{subject} fields"] = call("fields", *fields)
    elif hasattr(cls, "_fields"):
        entries[f"{subject} fields"] = call("tuple", *cls._fields)
    return entries | describe_members(subject, cls)


def _is_promised_base(base, subject):
    """The bases that `isinstance` or `except` may name: our own public ones, errors, tuples and widgets."""
    if getattr(import_module(subject.rpartition(".")[0]), base.__name__, None) is base:
        return base.__module__.partition(".")[0] == subject.partition(".")[0] and base.__name__[0] != "_"
    return base is tuple or base.__name__ == "DOMWidget" or issubclass(base, Exception)


def _describe_member(cls, name, is_assigned):
    member = inspect.getattr_static(cls, name)
    if isinstance(member, traitlets.TraitType):
        return "trait()"
    if isinstance(member, classmethod | staticmethod):
        return f"classmethod{_signature(getattr(cls, name))}"
    if isinstance(member, property):
        return call("attribute", settable=member.fset is not None)
    if callable(member):
        return f"method{_signature(member, owner=cls)}"
    return call("attribute", settable=is_assigned)


class _Source(str):
    """Text that `inspect.Signature` prints without quotes."""

    __repr__ = str.__str__


def _signature(function, owner=None):
    """The parameters without annotations. With an `owner`, the first one is `self` and is left out."""
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    factories = {field.name: field.default_factory for field in fields}
    parameters = []
    for parameter in list(inspect.signature(function).parameters.values())[owner is not None :]:
        if parameter.kind == parameter.KEYWORD_ONLY and parameter.name.startswith("_"):
            continue
        default = parameter.default
        if repr(default) == "<factory>":
            default = factories[parameter.name]()
        if default is not parameter.empty:
            default = _Source(_as_source(default))
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters))


def _as_source(value):
    """A default value as an expression that holds no address and no module's name."""
    if inspect.isclass(value) or inspect.isroutine(value):
        return value.__name__
    if dataclasses.is_dataclass(value):
        fields = [f"{one.name}={_as_source(getattr(value, one.name))}" for one in dataclasses.fields(value)]
        return f"{type(value).__name__}({', '.join(fields)})"
    if isinstance(value, set | frozenset):
        return f"set({sorted(value)})"
    if type(value) is object:
        return "object()"
    return repr(dict(value) if isinstance(value, Mapping) else value)
