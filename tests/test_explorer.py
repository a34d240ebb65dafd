import io
import threading

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sweep import sweep, sweep_app

from ecglab import EcgError, datasets
from ecglab._widgets.canvas import Canvas
from ecglab._widgets.explorer import Explorer
from ecglab.apps._layout import App, StatusLine
from ecglab.ui import choice, explore, panels, plot_ecg, slider, switch
from ecglab.ui._live import LivePanel


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


DRAWINGS = [
    lambda ax: ax.plot([0, 1], [0, 1]),
    lambda ax: (ax.plot([0, 1], [1, 0], label="same frame"), ax.legend(), ax.set_title("title")),
    lambda ax: (ax.plot([0, 1], [1, 0]), ax.grid(True)),
    lambda ax: (ax.plot([0, 1], [1, 0]), ax.set_xlabel("label")),
    lambda ax: ax.loglog([1, 100], [1, 10]),
    lambda ax: ax.bar(["a", "b"], [1, 2]),
    lambda ax: ax.bar(["c", "d"], [1, 2]),
    lambda ax: ax.imshow(np.eye(3)),
    lambda ax: ax.figure.colorbar(ax.imshow(np.eye(3))),
    lambda ax: ax.twinx().plot([3, 4]),
    lambda ax: plot_ecg(datasets.example(), 3, ax=ax),
    lambda ax: plot_ecg(datasets.example(), 3.5, ax=ax),
    lambda ax: (ax.plot([0, 2], [0, 1]), ax.set_xticks([0, 1, 2], ["a", "b", "c"], size=14, color="red")),
    lambda ax: ax.plot([0, 3], [0, 1]),
    lambda ax: (ax.plot([0, 4], [0, 1]), ax.tick_params(length=9, labelrotation=45), ax.grid(True)),
    lambda ax: (ax.plot([0, 5], [0, 1]), ax.spines["bottom"].set_position("center")),
    lambda ax: ax.plot([0, 5], [0, 1]),
    lambda ax: (ax.text(0.5, 0.5, "bare"), ax.axis("off")),
    lambda ax: (
        ax.plot([0, 1]),
        ax.tick_params(axis="x", labelbottom=False),
        ax.spines["left"].set_visible(False),
    ),
    lambda ax: ax.plot([0, 1], [0, 1]),
]


def test_a_reused_figure_gives_the_picture_of_a_new_one():
    reused = Canvas(panels())
    for number, drawing in enumerate(DRAWINGS):
        fresh = Canvas(panels())
        drawing(fresh._axes)
        fresh._canvas.draw()
        expected = np.asarray(fresh._canvas.buffer_rgba())[..., :3]
        differs = np.abs(pixels(reused.draw(drawing)[0]) - expected).max(axis=2) > 8
        assert differs.sum() < 20, number


def test_ticks_are_painted_only_when_they_change():
    canvas, repaints = Canvas(panels()), []
    canvas._canvas.mpl_connect("draw_event", repaints.append)
    for height, top in ((1, 5), (2, 5), (3, 5), (3, 9)):
        canvas.draw(lambda ax, height=height, top=top: (ax.plot([0, height]), ax.set_ylim(0, top)))
    assert len(repaints) == 2


def test_an_error_replaces_the_picture_until_it_is_cured():
    def draw(ax, n):
        ax.plot([0, 1 / n])
        return f"<b>{n}</b>"

    panel = Explorer(draw, None, {"n": slider("n", 0, 3, 1)})
    assert "&lt;b&gt;1" in panel.message.value
    panel.controls["n"].value = 0
    assert panel.picture.layout.display == "none"
    assert "ZeroDivisionError" in panel.message.value and "ax.plot([0, 1 / n])" in panel.message.value
    panel.controls["n"].value = 2
    assert (panel.picture.layout.display, panel.error) == (None, None)


def test_misuse_is_explained():
    with pytest.raises(EcgError, match="slider"):
        explore(rate=(30, 220))(lambda ax, rate: None)
    with pytest.raises(EcgError, match="brackets"):
        explore(lambda ax: None)


def test_the_sweep_finds_errors_and_dead_controls():
    def draw(ax, n, dead, shown, colour):
        ax.plot([0, 1 / n], color=colour if shown else "k")

    controls = {
        "n": slider("", 0, 3, 1),
        "dead": slider("", 0.0, 1.0),
        "shown": switch(""),
        "colour": choice("", "rb"),
    }
    faults = list(sweep(Explorer(draw, panels(height=1.5), controls)))
    assert [fault.split(",")[0] for fault in faults[:2]] == ["with n = 0", "dead never changes the picture"]
    assert len(faults) == 3 and "ZeroDivisionError" in faults[2]


def test_the_sweep_finds_an_error_in_an_app():
    control, status_line = slider("Divisor", 0, 3, 1), StatusLine()

    def divide(change):
        with status_line.busy("Dividing…"):
            return 1 / change["new"]

    control.observe(divide, "value")
    (fault,) = sweep_app(App(control, status_line))
    assert fault.startswith("with Divisor = 0") and "ZeroDivisionError" in fault


def test_live_work_shows_its_last_state_and_stops_on_request():
    running = threading.Event()

    def count(watch, endless):
        show = watch(lambda ax, n: drawn.append(n))
        n = 0
        while endless or n < 50:
            show(n := n + 1)
            running.set()
        return "Done."

    drawn = []
    panel = LivePanel(count, "Count", None, {"endless": switch("")})
    panel.start.click()
    panel.thread.join()
    assert drawn[-1] == 50 and "Done." in panel.message.value

    running.clear()
    panel.controls["endless"].value = True
    panel.start.click()
    running.wait()
    assert panel.start.disabled and not panel.stop.disabled
    panel.stop.click()
    panel.thread.join(60)
    assert "Stopped." in panel.message.value and not panel.start.disabled


def test_an_error_in_live_work_is_shown():
    panel = LivePanel(lambda watch: 1 / 0, "Go", None, {})
    panel.start.click()
    panel.thread.join()
    assert "ZeroDivisionError" in panel.message.value and not panel.start.disabled


def test_a_choice_may_hold_arrays_and_tables():
    options = {"a": np.zeros(3), "b": np.ones(3), "c": pd.DataFrame({"x": [1, 2]}), "d": (1, np.ones(2))}
    control = choice("Data", options)
    for name in "bcda":
        control.label = name
        assert control.value is options[name]


def test_a_logarithmic_slider_spans_its_range():
    control = slider("Rate", 0.001, 10, 0.1, log=True)
    assert (control.value, 10**control.min, 10**control.max) == pytest.approx((0.1, 0.001, 10))
