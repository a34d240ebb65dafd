"""The quiz: name a beat or a noise, against the network."""

from html import escape

import ipywidgets
from matplotlib.axes import Axes

from ecglab._widgets.style import row
from ecglab.analysis import DISCLAIMER
from ecglab.apps._parts import App, Picture, Sign, box, hide, tiles
from ecglab.apps._questions import BEATS, NOISES, Question, beat_questions, noise_questions
from ecglab.ui import COLORS, choice, panels, plot_ecg

ROUND = 10
GAMES = {
    "Name the beat": (beat_questions, BEATS, "What kind of beat is the shaded one?"),
    "Name the noise": (noise_questions, NOISES, "What kind of noise is on this ECG?"),
}


def quiz(*, seed: int | None = None) -> ipywidgets.Widget:
    """Ten questions against the network. With a `seed`, everyone gets the same ones."""
    return Quiz(seed)


class Quiz(App):
    def __init__(self, seed: int | None) -> None:
        self._seed = seed
        self.game = choice("Game", GAMES.keys())
        self.sign = Sign()
        self.score, self.asking, self.verdict, self._help = (ipywidgets.HTML() for _ in range(4))
        self.answers = [ipywidgets.Button() for _ in BEATS]
        self.next = ipywidgets.Button(button_style="primary")
        self.question: Question | None = None
        self.picture = Picture(self._draw, panels(height=3.1), {})
        stage = box("stage", self.picture, self.asking, box("answers", *self.answers))
        side = box("side", row(self.game), self.score, self.sign, self.verdict, self.next)
        super().__init__(box("columns", stage, side), self._help)
        for button in self.answers:
            button.on_click(self._answer)
        self.next.on_click(self._go_on)
        self.game.observe(self._choose, "value")
        self._choose()

    def _choose(self, _: object = None) -> None:
        make, self._kinds, words = GAMES[self.game.value]
        self._questions = make(self._seed)
        self.asking.value = f"<h2>{words}</h2>"
        lines = "".join(f"<p><b>{name}.</b> {how}</p>" for name, how in self._kinds.values())
        self._help.value = (
            f"<details open><summary>How to tell them apart</summary>{lines}</details>"
            f"<p class=ecglab-legend>{DISCLAIMER}</p>"
        )
        for button, (name, _) in zip(self.answers, self._kinds.values(), strict=True):
            button.description = name
        self._asked = self._yours = self._networks = 0
        self._ask()

    def _go_on(self, _: object) -> None:
        if not self._open:
            if self._asked == ROUND:
                self._asked = self._yours = self._networks = 0
            self._ask()
            self.answers[0].focus()

    def _ask(self) -> None:
        self._open, self.verdict.value = False, ""
        with self.sign.busy("Finding a question…"):
            self.question = next(self._questions)
            self._asked, self._open = self._asked + 1, True
            self.picture.refresh()
        for button in self.answers:
            button.disabled, button.button_style = not self._open, ""
        hide(self.next)
        self._show_score()

    def _draw(self, ax: Axes) -> None:
        if question := self.question:
            plot_ecg(question.strip, ax=ax)
            if question.marked is not None:
                time = question.marked / question.strip.fs
                ax.axvspan(time - 0.25, time + 0.35, color=COLORS["sky"], alpha=0.3, linewidth=0)

    def _answer(self, pressed: ipywidgets.Button) -> None:
        if not (self._open and (question := self.question)):
            return
        self._open = False
        keys = dict(zip(self.answers, self._kinds, strict=True))
        right, (name, how) = keys[pressed] == question.truth, self._kinds[question.truth]
        self._yours += right
        self._networks += question.guess == question.truth
        for button, key in keys.items():
            button.disabled = True
            button.button_style = (
                "success" if key == question.truth else "danger" if button is pressed else ""
            )
        network = "The network was unsure, and gets no point."
        if question.guess in self._kinds:
            network = (
                f"The network said “{self._kinds[question.guess][0]}” "
                f"({min(question.confidence, 0.99):.0%} sure)."
            )
        lines = [f"<b>{'Right' if right else 'No'}: {name}.</b>", how, escape(question.remark), network]
        if self._asked == ROUND:
            lead = self._yours - self._networks
            ending = "You win" if lead > 0 else "The network wins" if lead else "A draw"
            lines.append(f"<b>{ending}: you {self._yours}, the network {self._networks}.</b>")
        paragraphs = "".join(f"<p>{line}</p>" for line in lines)
        self.verdict.value = (
            f'<div class="ecglab-verdict {"right" if right else "wrong"}" role="status">{paragraphs}</div>'
        )
        self.next.description = "Play again" if self._asked == ROUND else "Next question"
        hide(self.next, False)
        self.next.focus()
        self._show_score()

    def _show_score(self) -> None:
        figures = {
            "Question": f"{self._asked} of {ROUND}",
            "You": f"{self._yours}",
            "Network": f"{self._networks}",
        }
        self.score.value = tiles(figures.items())
