"""Run a lesson's cells in this process, so that a test can compute what the prose claims about them."""

import contextlib
import io
import re
from dataclasses import dataclass, field
from unittest import mock

import nbformat
from matplotlib import pyplot

from ecglab._widgets.usage import recording_usage


@dataclass
class Lesson:
    names: dict = field(default_factory=lambda: {"__name__": "__main__"})
    """The notebook's variables, also to be had as `lesson["name"]`."""
    panels: dict = field(default_factory=dict)
    """The experiments, by the names of their functions."""
    printed: str = ""

    def __getitem__(self, name):
        return self.names[name]

    def show(self, experiment, **settings):
        """The caption of an experiment with some controls moved, and the others as the lesson opens."""
        panel = self.panels[experiment]
        for name, value in settings.items():
            _assert_can_be_set(panel.controls[name], value)
        captions = []
        with recording_usage():  # as in a notebook, `mine` then looks for each part only once
            panel.paint(lambda axes: captions.append(panel.function(axes, **panel.values | settings)))
        return captions[0]

    def axes(self, experiment, **settings):
        """The axes that an experiment has drawn on."""
        self.show(experiment, **settings)
        return self.panels[experiment]._canvas._axes

    def number(self, experiment, pattern, **settings):
        """A number in an experiment's caption. `pattern` is its surroundings, such as "SNR is # dB"."""
        return number_in(self.show(experiment, **settings), pattern)

    def printed_number(self, pattern):
        """A number that a cell printed."""
        return number_in(self.printed, pattern)


def number_in(text, pattern):
    found = re.search(r"\s*([-+]?\d+(?:\.\d+)?)".join(map(re.escape, pattern.split("#"))), text)
    assert found, f"{pattern!r} is not in {text!r}"
    return float(found[1])


def _assert_can_be_set(control, value):
    """A claim about a setting that a student cannot choose would be no claim."""
    if control.has_trait("options"):
        assert value in control._options_values
    elif control.has_trait("base"):
        assert control.base**control.min * 0.999 <= value <= control.base**control.max * 1.001
    elif control.has_trait("max"):
        assert control.min <= value <= control.max


def run_lesson(path):
    lesson, output = Lesson(), io.StringIO()

    def keep(panel):
        if panel.error:
            raise panel.error
        lesson.panels[panel.function.__name__] = panel

    with mock.patch("ecglab._widgets.explorer.display", keep), contextlib.redirect_stdout(output):
        for number, cell in enumerate(nbformat.read(path, as_version=4).cells, start=1):
            if cell.cell_type == "code":
                with recording_usage():
                    exec(compile(cell.source, f"{path.name}, cell {number}", "exec"), lesson.names)
    pyplot.close("all")
    lesson.printed = output.getvalue()
    return lesson
