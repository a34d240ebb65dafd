"""`help()` answers every question about a public name. The examples themselves run as doctests."""

import ast
import dataclasses
import inspect
import re
import textwrap
from importlib import import_module

import pytest
from numpydoc.docscrape import NumpyDocString
from promises.describe_python import describe_members, describe_package

# The public names that carry out a published method, and so must cite it.
PUBLISHED = {
    "beats": "StreamingDetector hu_difference zhang_spline",
    "bpnn": "backward train",
    "classifier": "train_cascade",
    "denoising": "entropy_shrink sure_shrink",
    "features": "haar nearest_waves preprocess rbp waveform",
    "filters": "LiveLms impulse_test median_baseline spline_baseline",
    "genetic": "evolve",
    "rhythm": "variability",
    "swarm": "fly laplace_step",
    "waves": "hu_waves",
    "wnn": "train",
}

# What the description of a parameter or an attribute with such a name must mention.
UNITS = {
    r"fs|.*_fs|.*_hz|mains|cutoff|frequency": r"Hz",
    r"seconds|.*_s|refractory|duration": r"second",
    r".*_ms": r"\bms\b|millisecond",
    r".*_mv": r"mV|millivolt",
    r".*_db": r"dB",
    r".*_bpm": r"a minute",
    r"signal": r"unit|mV|volt|counts",
}


def public_objects():
    """Each public function and class, by its import path."""
    for path, description in describe_package("ecglab").items():
        if description.startswith(("function(", "class(")) and path.count(".") > 1:
            module, _, name = path.rpartition(".")
            yield pytest.param(path, getattr(import_module(module), name), id=path.removeprefix("ecglab."))


def sections(subject):
    """The subject's own docstring. A class's does not come from its base, nor from `dataclass`."""
    return NumpyDocString(
        inspect.cleandoc(subject.__doc__ or "") if inspect.isclass(subject) else _doc(subject)
    )


def _doc(subject):
    return inspect.getdoc(subject) or ""


def described(doc, *headings):
    """The text on each name under these headings. One entry may describe several names."""
    return {
        name.strip().lstrip("\\*"): " ".join([entry.type, *entry.desc])
        for heading in headings
        for entry in doc[heading]
        if entry.desc
        for name in entry.name.split(",")
    }


def parameters(function, *, bound=False):
    names = list(inspect.signature(function).parameters)[bound:]
    return [name for name in names if not name.startswith("_")]


def entry_faults(wanted, texts, allowed=()):
    yield from (f"{name} is not described" for name in wanted if name not in texts)
    yield from (
        f"{name} is described, but does not exist" for name in texts if name not in [*wanted, *allowed]
    )
    for name, text in texts.items():
        for pattern, unit in UNITS.items():
            if re.fullmatch(pattern, name) and not re.search(unit, text, re.IGNORECASE):
                yield f"{name} has no unit"


def function_faults(function, *, bound=False):
    doc = sections(function)
    if not any(doc["Summary"]):
        yield "there is no summary"
    yield from entry_faults(parameters(function, bound=bound), described(doc, "Parameters"))
    gives_nothing = inspect.signature(function).return_annotation in (None, "None")
    if not gives_nothing and not any(entry.desc for entry in doc["Returns"] + doc["Yields"]):
        yield "the result is not described"


def class_faults(path, cls):
    doc = sections(cls)
    is_record = dataclasses.is_dataclass(cls) or hasattr(cls, "_fields")
    arguments = parameters(cls) if is_record or inspect.isfunction(cls.__init__) else []
    attributes = []
    for member, kind in describe_members(path, cls).items():
        name = member.rpartition(".")[2]
        value = inspect.getattr_static(cls, name, None)
        if kind.startswith(("method", "classmethod")):
            if name == "__call__" or not name.startswith("_"):
                faults = function_faults(getattr(cls, name), bound=kind.startswith("method"))
                yield from (f"{name}: {fault}" for fault in faults)
        elif isinstance(value, property):
            if not value.__doc__:
                yield f"{name} is not described"
        else:
            attributes.append(name)
    properties = [name for name in dir(cls) if isinstance(inspect.getattr_static(cls, name, None), property)]
    wanted = list(dict.fromkeys(arguments + attributes))
    yield from entry_faults(wanted, described(doc, "Parameters", "Attributes"), allowed=properties)
    body = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body
    if any(isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) for node in body[1:]):
        yield "an attribute has a docstring of its own, which help() cannot show"


def faults(path, subject):
    found = list(class_faults(path, subject) if inspect.isclass(subject) else function_faults(subject))
    doc = sections(subject)
    examples = [line for line in doc["Examples"] if line.startswith(">>>") and "+SKIP" not in line]
    if not examples:
        found.append("there is no example that runs")
    module, _, name = path.removeprefix("ecglab.").rpartition(".")
    if name in PUBLISHED.get(module, "").split() and not any(doc["References"]):
        found.append("the paper is not cited")
    return found


@pytest.mark.parametrize(("path", "subject"), list(public_objects()))
def test_a_public_name_has_a_complete_docstring(path, subject):
    assert faults(path, subject) == []


def test_the_names_that_must_cite_a_paper_exist():
    for module, names in PUBLISHED.items():
        assert set(names.split()) <= set(import_module(f"ecglab.{module}").__all__)


def test_each_kind_of_omission_is_seen():
    def evolve(fs, seconds) -> float:
        """Do something.

        Parameters
        ----------
        fs
            The sampling rate.
        length
            How long.

        Examples
        --------
        >>> evolve(1, 2)  # doctest: +SKIP
        """

    assert faults("ecglab.genetic.evolve", evolve) == [
        "seconds is not described",
        "length is described, but does not exist",
        "fs has no unit",
        "the result is not described",
        "there is no example that runs",
        "the paper is not cited",
    ]
