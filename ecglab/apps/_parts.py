"""What the apps are built from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path

import ipywidgets

from ecglab._widgets.explorer import Explorer
from ecglab._widgets.style import explain, paragraph, stylesheet


def box(kind: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    """A box that apps.css lays out as `.ecglab-<kind>`."""
    made = ipywidgets.VBox(children)
    made.add_class(f"ecglab-{kind}")
    return made


class App(ipywidgets.VBox):
    def __init__(self, *children: ipywidgets.Widget) -> None:
        super().__init__([stylesheet(), stylesheet(Path(__file__).with_name("apps.css")), *children])
        self.add_class("ecglab-app")


class Picture(Explorer):
    """An explorer whose errors show no code."""

    def report(self, error: Exception) -> None:
        super().report(error)
        self.words.value = paragraph(explain(error), "error")


class Sign(ipywidgets.HTML):
    """One line that says what is going on, or what went wrong."""

    @contextmanager
    def busy(self, words: str) -> Iterator[None]:
        """Show a busy sign while the block runs, and its error in place of raising it."""
        self.working(words)
        try:
            yield
        except Exception as error:  # in a widget's callback it would show nowhere
            self.value = paragraph(explain(error), "error")
        else:
            self.value = ""

    def working(self, words: str) -> None:
        self.value = f'<p class="ecglab-caption ecglab-busy" role="status">{escape(words)}</p>'


def tiles(figures: Iterable[tuple[str, str]], hints: dict[str, str] | None = None) -> str:
    """HTML for named figures, side by side."""
    cells = (
        f'<div title="{escape((hints or {}).get(name, ""))}"><span>{escape(name)}</span> '
        f"<b{' class=absent' if value.startswith('not ') else ''}>{escape(value)}</b></div>"
        for name, value in figures
    )
    return f'<div class="ecglab-tiles">{"".join(cells)}</div>'


def hide(widget: ipywidgets.Widget, hidden: bool = True) -> None:
    widget.layout.display = "none" if hidden else None
