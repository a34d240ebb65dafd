"""The quiz: name a beat or a noise, against the network."""

from html import escape

import ipywidgets
from matplotlib.axes import Axes

from ecglab._widgets.style import row, set_visible
from ecglab.analysis import DISCLAIMER
from ecglab.apps._layout import App, Picture, StatusLine, box, tiles
from ecglab.apps._questions import BEATS, NOISES, Question, beat_questions, noise_questions
from ecglab.ui import COLORS, choice, panels, plot_ecg

QUESTIONS_PER_ROUND = 10
GAMES = {
    "Name the beat": (beat_questions, BEATS, "What kind of beat is the shaded one?"),
    "Name the noise": (noise_questions, NOISES, "What kind of noise is on this ECG?"),
}


def quiz(*, seed: int | None = None) -> ipywidgets.Widget:
    """Make the app in which you name beats or noises, against a neural network. A round has ten questions.

    Parameters
    ----------
    seed
        With the same seed and the same databases, everyone gets the same questions. By default they differ.

    Returns
    -------
    ipywidgets.Widget
        The app, which shows if it ends a notebook's cell.

    Examples
    --------
    The app downloads the records that it lacks. This example turns that off.

    >>> from unittest.mock import patch
    >>> with patch.dict("os.environ", ECGLAB_OFFLINE="1"):
    ...     app = quiz(seed=1)
    """
    return Quiz(seed)


class Quiz(App):
    """A question with its answer buttons, and beside it the score and the explanation."""

    def __init__(self, seed: int | None) -> None:
        self._seed = seed
        self.game = choice("Game", GAMES.keys())
        self.status_line = StatusLine()
        self.score = ipywidgets.HTML()
        self.heading = ipywidgets.HTML()
        self.verdict = ipywidgets.HTML()
        self._help = ipywidgets.HTML()
        self.answers = [ipywidgets.Button() for _ in BEATS]
        self.next = ipywidgets.Button(button_style="primary")
        self.question: Question | None = None
        self.picture = Picture(self._draw, panels(height=3.1), {})
        stage = box("stage", self.picture, self.heading, box("answers", *self.answers))
        side = box("side", row(self.game), self.score, self.status_line, self.verdict, self.next)
        super().__init__(box("columns", stage, side), self._help)
        for button in self.answers:
            button.on_click(self._answer)
        self.next.on_click(self._next_question)
        self.game.observe(self._start_game, "value")
        self._start_game()

    def _start_game(self, _: object = None) -> None:
        make, self._kinds, prompt = GAMES[self.game.value]
        self._questions = make(self._seed)
        self.heading.value = f"<h2>{prompt}</h2>"
        lines = "".join(f"<p><b>{name}.</b> {how}</p>" for name, how in self._kinds.values())
        self._help.value = (
            f"<details open><summary>How to tell them apart</summary>{lines}</details>"
            f"<p class=ecglab-legend>{DISCLAIMER}</p>"
        )
        for button, (name, _) in zip(self.answers, self._kinds.values(), strict=True):
            button.description = name
        self._asked = self._your_points = self._network_points = 0
        self._ask()

    def _next_question(self, _: object) -> None:
        if not self._awaiting_answer:
            if self._asked == QUESTIONS_PER_ROUND:
                self._asked = self._your_points = self._network_points = 0
            self._ask()
            self.answers[0].focus()

    def _ask(self) -> None:
        self._awaiting_answer = False
        self.verdict.value = ""
        with self.status_line.busy("Finding a question…"):
            self.question = next(self._questions)
            self._asked += 1
            self._awaiting_answer = True
            self.picture.refresh()
        for button in self.answers:
            button.disabled = not self._awaiting_answer
            button.button_style = ""
        set_visible(self.next, False)
        self._show_score()

    def _draw(self, ax: Axes) -> None:
        if question := self.question:
            plot_ecg(question.strip, ax=ax)
            if question.marked is not None:
                time = question.marked / question.strip.fs
                ax.axvspan(time - 0.25, time + 0.35, color=COLORS["sky"], alpha=0.3, linewidth=0)

    def _answer(self, pressed: ipywidgets.Button) -> None:
        question = self.question
        if question is None or not self._awaiting_answer:
            return
        self._awaiting_answer = False
        keys = dict(zip(self.answers, self._kinds, strict=True))
        is_right = keys[pressed] == question.truth
        if is_right:
            self._your_points += 1
        if question.guess == question.truth:
            self._network_points += 1
        for button, key in keys.items():
            button.disabled = True
            if key == question.truth:
                button.button_style = "success"
            elif button is pressed:
                button.button_style = "danger"
        self.verdict.value = self._explanation(question, is_right=is_right)
        self.next.description = "Play again" if self._asked == QUESTIONS_PER_ROUND else "Next question"
        set_visible(self.next, True)
        self.next.focus()
        self._show_score()

    def _explanation(self, question: Question, *, is_right: bool) -> str:
        """HTML on the right answer, on the network's, and after the last question on who has won."""
        name, how = self._kinds[question.truth]
        lines = [f"<b>{'Right' if is_right else 'No'}: {name}.</b>", how, escape(question.remark)]
        if question.guess in self._kinds:
            guess, _ = self._kinds[question.guess]
            lines.append(f"The network said “{guess}” ({min(question.confidence, 0.99):.0%} sure).")
        else:
            lines.append("The network was unsure, and gets no point.")
        if self._asked == QUESTIONS_PER_ROUND:
            winner = "You win" if self._your_points > self._network_points else "The network wins"
            ending = "A draw" if self._your_points == self._network_points else winner
            lines.append(f"<b>{ending}: you {self._your_points}, the network {self._network_points}.</b>")
        paragraphs = "".join(f"<p>{line}</p>" for line in lines)
        return (
            f'<div class="ecglab-verdict {"right" if is_right else "wrong"}" role="status">{paragraphs}</div>'
        )

    def _show_score(self) -> None:
        figures = {
            "Question": f"{self._asked} of {QUESTIONS_PER_ROUND}",
            "You": f"{self._your_points}",
            "Network": f"{self._network_points}",
        }
        self.score.value = tiles(figures.items())
