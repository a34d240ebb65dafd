"""The coloured box in which the course answers a student."""

import base64
import re
from dataclasses import dataclass
from html import escape

BLUE, GREEN, GREY, ORANGE, RED = "#0072B2", "#009E73", "#9AA0A6", "#E69F00", "#D55E00"
# The sign and the colour of each status of an exercise.
STATUS_STYLES = {"not attempted": ("○", GREY), "passed": ("✓", GREEN), "not yet": ("✗", RED)}


@dataclass(frozen=True, repr=False)
class Card:
    """A message that a notebook shows as a coloured box, and `print` as plain text.

    Attributes
    ----------
    title
        The first line, in bold.
    text
        The message. What stands between backticks shows as code.
    color
        The colour of the box, as "#RRGGBB".
    code
        Python that can be pasted into a cell.
    picture
        A PNG, or no bytes.
    alt
        The picture in words, for screen readers.
    """

    title: str
    text: str = ""
    color: str = BLUE
    code: str = ""
    picture: bytes = b""
    alt: str = "Your answer over the expected one"

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self.title, self.text, self.code]))

    def _repr_html_(self) -> str:
        text = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(self.text))
        parts = [f"<b>{escape(self.title)}</b>", f'<div style="white-space:pre-wrap">{text}</div>']
        if self.code:
            parts.append(f'<pre style="margin:6px 0;background:none">{escape(self.code)}</pre>')
        if self.picture:
            source = f"data:image/png;base64,{base64.b64encode(self.picture).decode()}"
            parts.append(f'<img src="{source}" alt="{escape(self.alt)}" style="width:100%">')
        style = (
            f"max-width:880px;padding:8px 12px;border-left:4px solid {self.color};background:{self.color}18"
        )
        return (
            f'<div class="ecglab-card tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'
        )
