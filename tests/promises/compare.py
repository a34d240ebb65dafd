"""Compare a recorded interface with the present one. Additions that no released call can notice are fine."""

import ast
from inspect import Parameter

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# What may take the place of each released value, besides the value itself.
WIDER_KIND = {"attribute": ["trait"], "method": ["classmethod"], "function": ["class"]}
WIDER_COUNT = {1: ["?", "+", "*"], "?": ["*"], "+": ["*"]}
WIDER_TYPE = {"whole number": ["number", "text"], "number": ["text"]}


def breaks(recorded, present):
    """A sentence for each way in which `present` would fail a user of `recorded`."""
    found = []
    for subject, old in recorded.items():
        if subject not in present:
            found.append(f"{subject} is gone")
        elif present[subject] != old:
            found += [f"{subject}: {fault}" for fault in _differences(old, present[subject])]
    for subject, new in present.items():
        command = subject.partition(" -")[0].partition(" ARGUMENT")[0].removesuffix(" COMMAND")
        if subject not in recorded and command in recorded and new.startswith("argument(required=True"):
            found.append(f"{subject} is new and required")
    return found


def _differences(old, new):
    (kind, _, before), (new_kind, _, after) = old.partition("("), new.partition("(")
    if new_kind != kind:
        if kind == "value":
            return []  # only its name was promised
        if new_kind not in WIDER_KIND.get(kind, []):
            return [f"was {old}, and is {new}"]
        if kind == "attribute":
            return []
    if kind in ("function", "class", "method", "classmethod"):
        return _signature(_parameters(f"({before}"), _parameters(f"({after}"))
    if kind in ("argument", "attribute"):
        return {"argument": _argument, "attribute": _attribute}[kind](_options(old), _options(new))
    return _items(kind, _values(old), _values(new))


def _values(description):
    return [ast.unparse(node) for node in ast.parse(description, mode="eval").body.args]


def _options(description):
    return {option.arg: option.value for option in ast.parse(description, mode="eval").body.keywords}


def _items(kind, old, new):
    """Keys may come in any order, fields keep their order, and a sequence grows only at its end."""
    if lost := [item for item in old if item not in new]:
        yield f"{', '.join(lost)} is gone"
    elif kind == "fields" and [item for item in new if item in old] != old:
        yield "the order has changed"
    elif kind in ("sequence", "tuple") and new[: len(old)] != old:
        yield "the places have changed"
    elif kind == "tuple" and new != old:
        yield "a longer tuple cannot be unpacked as before"


def _attribute(old, new):
    if old["settable"].value and not new["settable"].value:
        yield "it can no longer be set"


def _argument(old_nodes, new_nodes):
    old, new = ({name: _literal(node) for name, node in nodes.items()} for nodes in (old_nodes, new_nodes))
    if new["required"] and not old["required"]:
        yield "it is now required"
    for name, wider in (("count", WIDER_COUNT), ("takes", WIDER_TYPE)):
        if name in old and new.get(name) not in [old[name], *wider.get(old[name], [])]:
            yield f"{name} was {old[name]!r}, and is {new.get(name)!r}"
    if "choices" in new and not ("choices" in old and set(old["choices"]) <= set(new["choices"])):
        yield f"its choices have narrowed to {new['choices']}"
    if old.get("repeats") and not new.get("repeats"):
        yield "it can no longer be repeated"
    if "default" in old and ("default" not in new or new["default"] != old["default"]):
        yield f"the default was {old['default']!r}, and is {new.get('default')!r}"


def _parameters(signature):
    """The parameters of a signature such as "(a, *, b=1)". Each default stays a syntax tree."""
    tree = ast.parse(f"def f{signature}: ...").body[0].args
    kinds = [Parameter.POSITIONAL_ONLY] * len(tree.posonlyargs) + [POSITIONAL[1]] * len(tree.args)
    defaults = [None] * (len(kinds) - len(tree.defaults)) + tree.defaults
    rows = [
        *zip(tree.posonlyargs + tree.args, kinds, defaults, strict=True),
        (tree.vararg, Parameter.VAR_POSITIONAL, None),
        *zip(tree.kwonlyargs, [Parameter.KEYWORD_ONLY] * len(tree.kwonlyargs), tree.kw_defaults, strict=True),
        (tree.kwarg, Parameter.VAR_KEYWORD, None),
    ]
    return [Parameter(one.arg, kind, default=value or Parameter.empty) for one, kind, value in rows if one]


def _signature(old, new):
    by_place = [parameter for parameter in new if parameter.kind in POSITIONAL]
    by_name = {parameter.name: parameter for parameter in new if parameter.kind in NAMED}
    matched = []
    for place, before in enumerate(old):
        if before.kind in VARIADIC:
            if not any(after.kind == before.kind for after in new):
                yield f"{before} is gone"
            elif before.kind == Parameter.VAR_POSITIONAL and len(by_place) != place:
                yield f"{before} has moved"
            continue
        at_place = by_place[place] if place < len(by_place) else None
        after = by_name.get(before.name) if before.kind in NAMED else at_place
        if after is None:
            yield f"the argument {before.name} is gone"
            continue
        matched.append(after.name)
        if before.kind in POSITIONAL and after is not at_place:
            yield f"the argument {before.name} has moved"
        if before.default is Parameter.empty:
            continue
        if after.default is Parameter.empty:
            yield f"the argument {before.name} is now required"
        elif not _same_default(before.default, after.default):
            was, now = ast.unparse(before.default), ast.unparse(after.default)
            yield f"the default of {before.name} was {was}, and is {now}"
    for after in new:
        if after.name not in matched and after.kind not in VARIADIC and after.default is Parameter.empty:
            yield f"the argument {after.name} is new and required"


def _same_default(old, new):
    """A default that is a dataclass may gain fields."""
    if isinstance(old, ast.Call) and isinstance(new, ast.Call) and old.keywords:
        fields = {field.arg: field.value for field in new.keywords}
        return all(one.arg in fields and _same_default(one.value, fields[one.arg]) for one in old.keywords)
    return _literal(old) == _literal(new)


def _literal(node):
    """The value, so that 5 equals 5.0, or else the expression as text, such as `inf`."""
    try:
        return ast.literal_eval(node)
    except ValueError:
        return ast.unparse(node)
