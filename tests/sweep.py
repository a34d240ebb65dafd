"""Move every control of every explorer to its extremes. It runs inside a notebook's kernel."""

import gc

import ipywidgets

from ecglab._widgets.explorer import Panel
from ecglab.ui import RecordingPicker
from ecglab.ui._live import LivePanel

LIVE_PATIENCE_S = 3  # live work that is still running after this long, and has drawn, gets its Stop pressed


def sweep_all():
    """Returns how many panels there were."""
    panels = [thing for thing in gc.get_objects() if issubclass(type(thing), Panel)]
    faults = [f"{panel.function.__name__}: {fault}" for panel in panels for fault in sweep(panel)]
    assert not faults, "\n".join(faults)
    return len(panels)


def sweep(panel):
    """Yields what is wrong with one panel."""
    live = isinstance(panel, LivePanel)

    def look(patience=0):
        if live:
            _press(panel, patience)
        return bytes(panel.picture.value), panel.error

    first, error = look(LIVE_PATIENCE_S)
    if error or not first:
        yield f"at the start, {error or 'no picture'!r}"
        return
    idle = []
    for name, control in panel.controls.items():
        pictures = {first}
        for setting in _extremes(control):
            picture, error = look()
            pictures.add(picture)
            if error:
                yield f"with {name} = {setting}, {error!r}"
        if len(pictures) == 1:
            idle.append(name)
    for name in idle:  # it may matter only once another control has moved
        others = [control for other, control in panel.controls.items() if other != name]
        if not any(_matters(panel.controls[name], look) for other in others for _ in _extremes(other)):
            yield f"{name} never changes the picture"

    for end in (0, -1) if len(panel.controls) > 1 else ():  # all at their lowest, then all at their highest
        handles = [_settings(control) for control in panel.controls.values()]
        before = [getattr(widget, trait) for widget, trait, _ in handles]
        for widget, trait, settings in handles:
            setattr(widget, trait, settings[end])
        if error := look()[1]:
            yield f"with {panel.values}, {error!r}"
        for (widget, trait, _), value in zip(handles, before, strict=True):
            setattr(widget, trait, value)


def _matters(control, look):
    return len({look()[0] for _ in _extremes(control)}) > 1


def _extremes(control):
    """Puts the control in each of its settings in turn, and then back."""
    widget, trait, settings = _settings(control)
    before = getattr(widget, trait)
    try:
        for setting in settings:
            setattr(widget, trait, setting)
            yield widget.label if trait == "index" else setting
    finally:
        setattr(widget, trait, before)


def _settings(control):
    if isinstance(control, RecordingPicker):  # the first example, a short one with noise, and the last record
        menu = control._menu
        return menu, "index", [0, menu.options.index("Simulated: mains hum"), len(menu.options) - 1]
    if control.has_trait("options"):
        count = len(control.options)
        return control, "index", list(range(count)) if count <= 12 else [0, count // 2, count - 1]
    if isinstance(control, ipywidgets.FloatLogSlider):
        return control, "value", [control.base**control.min, control.base**control.max]
    if control.has_trait("max"):
        return control, "value", [control.min, control.max]
    if isinstance(control.value, bool):
        return control, "value", [False, True]
    raise AssertionError(f"Teach tests/sweep.py to move a {type(control).__name__}.")


def _press(panel, patience):
    panel.picture.value = b""
    panel.start.click()
    panel.thread.join(patience)
    while panel.thread.is_alive() and not panel.picture.value:
        panel.thread.join(0.05)
    panel.thread.join(0.3)
    panel.stop.click()
    panel.thread.join(120)
    assert not panel.thread.is_alive(), f"{panel.function.__name__} does not stop"
