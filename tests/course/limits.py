"""Run a mutant, and stop it when it takes far more steps or memory than the solution. No clock is used."""

import ast
import math
import operator
import sys
from pathlib import Path

import numpy as np

from ecglab.course import exercises

FILE = "<mutant>"
EXERCISES = str(Path(exercises.__file__).parent)
# Functions whose whole-number arguments say how much they allocate.
ALLOCATORS = {"zeros", "ones", "empty", "eye", "linspace", "tile", "repeat", "pad", "random", "permutation"}


class Stopped(BaseException):
    """Not an Exception, so that neither the mutant nor the checker catches it."""


class Meter:
    """Counts the steps that a function takes, and notes the size of the largest value that it makes."""

    def __init__(self, most_steps=math.inf, most_size=math.inf):
        self.most_steps, self.most_size = most_steps, most_size
        self.steps = self.size = 0

    def define(self, source, namespace):
        """The function that `source` defines, with `namespace` as its globals."""
        module = ast.fix_missing_locations(_Instrument().visit(ast.parse(source)))
        (definition,) = module.body
        namespace = {**namespace, "_meter": self}
        exec(compile(module, FILE, "exec"), namespace)

        def metered(*arguments):
            before = sys.gettrace()  # that of the coverage tool, if it runs
            sys.settrace(self._trace)
            try:
                return namespace[definition.name](*arguments)
            finally:
                sys.settrace(before)

        return metered

    def _trace(self, frame, event, _):
        """A step is a line of the mutant, or of another exercise that it calls."""
        file = frame.f_code.co_filename
        if file != FILE and not file.startswith(EXERCISES):
            return None
        self.steps += 1
        if self.steps > self.most_steps:
            raise Stopped("too many steps")
        return self._trace

    def _allow(self, size):
        if size > self.most_size:
            raise Stopped("too much memory")
        self.size = max(self.size, size)

    def _made(self, value):
        if isinstance(value, np.ndarray):
            self._allow(value.size)
        elif isinstance(value, list | bytes | bytearray | range):
            self._allow(len(value))
        return value

    def call(self, function, /, *arguments, **keywords):
        name = getattr(function, "__name__", "")
        if name in ALLOCATORS or name == "full":
            sizes = arguments[:1] if name == "full" else arguments
            self._allow(max(map(_elements, sizes), default=0))
        elif name == "arange" and arguments:
            start, stop, step = (0, *arguments, 1) if len(arguments) == 1 else (*arguments, 1)[:3]
            self._allow((stop - start) / step)
        self._allow(_elements(keywords.get("size", keywords.get("shape"))))
        return self._made(function(*arguments, **keywords))

    def operate(self, name, left, right):
        if isinstance(left, int) and isinstance(right, int):  # Python's whole numbers can grow for ever
            bits = left.bit_length()
            self._allow({"pow": bits * right, "lshift": bits + right}.get(name, bits + right.bit_length()))
        elif name == "mul" and isinstance(left, list | bytes):
            self._allow(len(left) * _elements(right))
        elif name != "matmul" and isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
            self._allow(np.broadcast(left, right).size)
        return self._made(getattr(operator, name)(left, right))

    def grown(self, value):
        if isinstance(value, int):
            self._allow(value.bit_length())
        self._made(value)


def _elements(shape):
    """The number of elements in an array of this shape, or 0 if it is no shape."""
    sides = shape if isinstance(shape, tuple) else (shape,)
    return math.prod(map(int, sides)) if all(isinstance(side, int | np.integer) for side in sides) else 0


class _Instrument(ast.NodeTransformer):
    """Sends the calls and the operations that can make something large through the meter."""

    GROWING = (
        (ast.Add, "add"),
        (ast.Sub, "sub"),
        (ast.Mult, "mul"),
        (ast.Div, "truediv"),
        (ast.Pow, "pow"),
        (ast.LShift, "lshift"),
        (ast.MatMult, "matmul"),
    )

    def visit_Call(self, node):
        self.generic_visit(node)
        return _ask_meter("call", [node.func, *node.args], node.keywords)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        name = dict(self.GROWING).get(type(node.op))
        return _ask_meter("operate", [ast.Constant(name), node.left, node.right]) if name else node

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        if not isinstance(node.target, ast.Name):
            return node
        return [node, ast.Expr(_ask_meter("grown", [ast.Name(node.target.id, ast.Load())]))]


def _ask_meter(method, arguments, keywords=()):
    return ast.Call(
        ast.Attribute(ast.Name("_meter", ast.Load()), method, ast.Load()), arguments, list(keywords)
    )
