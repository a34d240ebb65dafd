"""Mutants of an exercise's solution: copies of it with one small mistake each."""

import ast
import copy
import inspect
import textwrap
from dataclasses import dataclass

COMPARISONS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
}
OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.MatMult: [ast.Mult],
    ast.LShift: [ast.RShift],
    ast.RShift: [ast.LShift],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.BitXor: [ast.BitOr],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
OPPOSITES = [
    ("min", "max"),
    ("argmin", "argmax"),
    ("minimum", "maximum"),
    ("nanmin", "nanmax"),
    ("nanargmin", "nanargmax"),
    ("any", "all"),
    ("sin", "cos"),
    ("floor", "ceil"),
    ("std", "var"),
    ("log", "log10"),
    ("zeros", "ones"),
    ("zeros_like", "ones_like"),
    ("sum", "mean"),
]
# The functions and methods that a student might call in place of each other.
CONFUSED = [
    *OPPOSITES,
    *((second, first) for first, second in OPPOSITES),
    ("mean", "median"),
    ("median", "mean"),
    ("nanmean", "mean"),
    ("nanmedian", "median"),
    ("nanmedian", "nanmean"),
    ("nansum", "sum"),
    ("log2", "log"),
    ("round", "floor"),
]
# Calls that a student might forget, leaving the first argument as it is.
FORGOTTEN = {"abs", "sqrt", "exp", "sort", "sorted", "clip", "round", "sign", "conj", "cumsum", "reversed"}
WORDS = {"little": "big", "big": "little", "same": "full", "valid": "same", "left": "right", "right": "left"}


@dataclass(frozen=True)
class Mutant:
    """A solution with one mistake.

    Attributes
    ----------
    line, becomes
        The line of the solution, as `ast.unparse` writes it, and what takes its place.
    source
        The whole function.
    ignored
        The argument that it ignores, if that is its mistake.
    """

    line: str
    becomes: str
    source: str
    ignored: str = ""


def plain_source(function):
    """The function's text, without its docstring and annotations."""
    (tree,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.returns = None
            node.body = node.body[1:] if ast.get_docstring(node) else node.body
        elif isinstance(node, ast.arg):
            node.annotation = None
    return ast.unparse(tree)


def mutants(function):
    source = plain_source(function)
    (tree,) = ast.parse(source).body
    lines, seen = source.splitlines(), {source}
    for argument in tree.args.args:
        yield Mutant(lines[0], f"{argument.arg} keeps its value from the first case", source, argument.arg)
    unsigned = [_loses_its_sign(node) for node in ast.walk(tree)]
    for node, put in list(_places(tree)):
        for replacement in _replacements(node, signed=node not in unsigned):
            put(replacement)
            mutated = ast.unparse(tree)
            put(node)
            if mutated not in seen:
                seen.add(mutated)
                old, new = next(p for p in zip(lines, mutated.splitlines(), strict=False) if p[0] != p[1])
                yield Mutant(old.strip(), new.strip(), mutated)


def _places(parent):
    """Each node below `parent`, with a function that puts another in its place."""
    for field, value in ast.iter_fields(parent):
        if field in ("args", "annotation") and not isinstance(parent, ast.Call):
            continue  # the lesson gives the signature
        for index, node in enumerate(value if isinstance(value, list) else [value]):
            if not isinstance(node, ast.AST) or isinstance(node, ast.Raise | ast.Assert):
                continue
            if isinstance(node, ast.keyword) and node.arg == "strict":
                continue  # the linter asks for it, and it changes no result

            def put(new, field=field, value=value, index=index):
                if isinstance(value, list):
                    value[index] = new
                else:
                    setattr(parent, field, new)

            yield node, put
            yield from _places(node)


def _copy_with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _off_by_one(node):
    if isinstance(node, ast.Constant) or _is_negative_number(node):
        return []  # constants have mutants of their own
    return [ast.BinOp(node, operator(), ast.Constant(1)) for operator in (ast.Add, ast.Sub)]


def _is_negative_number(node):
    return isinstance(node, ast.UnaryOp) and isinstance(node.operand, ast.Constant)


def _loses_its_sign(node):
    """The expression that `node` squares or takes the size of, if it does either."""
    match node:
        case ast.BinOp(left=inner, op=ast.Pow(), right=ast.Constant(value=2)):
            return inner
        case ast.Call(func=ast.Name(id="abs") | ast.Attribute(attr="abs"), args=[inner]):
            return inner
    return None


def _replacements(node, *, signed):
    match node:
        case ast.Compare(ops=ops):
            for index, old in enumerate(ops):
                for new in COMPARISONS[type(old)]:
                    yield _copy_with(node, ops=[*ops[:index], new(), *ops[index + 1 :]])
        case ast.BinOp() | ast.AugAssign() | ast.BoolOp():
            yield from (_copy_with(node, op=new()) for new in OPERATORS[type(node.op)])
            if isinstance(node, ast.BinOp) and isinstance(
                node.op, (ast.Sub | ast.Div) if signed else ast.Div
            ):
                yield _copy_with(node, left=node.right, right=node.left)
            if isinstance(node, ast.AugAssign):
                yield ast.Pass()
        case ast.UnaryOp(operand=operand) | ast.Attribute(value=operand, attr="T"):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            others = [value + 1, value - 1] if value == int(value) else [float(f"{value * 1.1:.6g}")]
            yield from (ast.parse(repr(other), mode="eval").body for other in others)
        case ast.Constant(value=str(value)) if value in WORDS:
            yield ast.Constant(WORDS[value])
        case ast.Slice():
            for end in ("lower", "upper"):
                if bound := getattr(node, end):
                    yield from (_copy_with(node, **{end: other}) for other in _off_by_one(bound))
        case ast.Call():
            yield from _wrong_calls(node)
        case ast.Break() | ast.Continue() | ast.Expr(value=ast.Call()):
            yield ast.Pass()


def _wrong_calls(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    of_numpy = ast.unparse(call.func) == f"np.{name}"
    is_method = isinstance(call.func, ast.Attribute) and not of_numpy
    for new in (new for old, new in CONFUSED if old == name):
        if isinstance(call.func, ast.Name):  # a built-in: there is `max`, but only `np.mean`
            yield _copy_with(call, func=ast.Name(new if new in ("min", "max", "any", "all") else f"np.{new}"))
        elif is_method and new in ("median", "floor"):  # arrays have no such methods
            yield _copy_with(call, func=ast.Name(f"np.{new}"), args=[call.func.value, *call.args])
        else:
            yield _copy_with(call, func=_copy_with(call.func, attr=new))
    if name in FORGOTTEN and (is_method or call.args):
        yield call.func.value if is_method else call.args[0]
    if name in ("range", "arange"):
        for index, bound in enumerate(call.args):
            for other in _off_by_one(bound):
                yield _copy_with(call, args=[*call.args[:index], other, *call.args[index + 1 :]])
        if len(call.args) == 1:
            yield _copy_with(call, args=[ast.Constant(1), *call.args])
    if any(keyword.arg == "axis" for keyword in call.keywords):
        yield _copy_with(call, keywords=[keyword for keyword in call.keywords if keyword.arg != "axis"])
