"""Each public function of the methods answers None, a text or NaN in place of an argument by `EcgError`."""

import importlib
import inspect
from typing import get_args

import numpy as np
import pytest

from ecglab import EcgError, bpnn, datasets, files, simulate, wavelets, wnn

MODULES = (
    "analysis beats bpnn classifier datasets denoising features files filters genetic metrics quality rhythm "
    "simulate swarm wavelets waves wnn"
)
BAD_VALUES = {"None": None, "text": "nonsense", "NaN": np.nan}

# docs/reference.md says that these check nothing: bpnn's building blocks, and classes that only hold results.
UNCHECKED = (
    "bpnn.backward bpnn.cross_entropy bpnn.forward bpnn.logits bpnn.softmax "
    "analysis.Analysis beats.Detection beats.Stages bpnn.Epoch bpnn.Layer bpnn.Network classifier.Cascade "
    "filters.ImpulseResult genetic.Evolution genetic.Generation metrics.BeatScore quality.Quality "
    "quality.Stretch rhythm.Variability simulate.Simulation swarm.Flight wavelets.Decomposition waves.Stages "
    "wnn.Adaptation wnn.Training"
)

COEFFICIENT_FUNCTIONS = ("hard", "soft", "noise_level", "sure_risk", "sure_threshold")

FS = 100
HEART = simulate.ecg(3, FS)
NETWORK = wnn.Network("ridge", 1, [1, 0, 1, 0], centres=[0, 0], spreads=[1, 1])
EXAMPLES = [[0.0], [1.0]], ["N", "V"]

# A valid value for each argument that has no default, or whose default takes long.
VALID = {
    **dict.fromkeys(["signal", "clean", "estimate", "noisy", "coefficients", "z"], HEART.signal),
    **dict.fromkeys(["beats", "true", "found", "qrs_on", "qrs_off"], HEART.beats),
    **dict.fromkeys(["inputs", "targets", "readings", "truth", "uniform", "rr", "nn"], (0.7, 0.8, 0.9)),
    **dict.fromkeys(["rounds", "steps", "generations", "epochs", "units", "orders", "size"], 1),
    **dict.fromkeys(["threshold", "thresholds", "sigma", "beta", "snr_db", "offset", "roughness"], 0.5),
    **dict.fromkeys(["fs", "new_fs"], FS),
    **dict.fromkeys(["mains", "frequency"], 25),
    **dict.fromkeys(["fitness", "loss"], np.sum),
    "bands": [HEART.signal],
    "bounds": [(0, 1)],
    "database": "mitdb",
    "files": {"lab.csv": b"time (ms),ECG (uV)\n0,100\n4,920\n8,-210\n"},
    "kind": "white",
    "method": np.negative,
    "name": "mitdb/100",
    "network": NETWORK,
    "parts": wavelets.decompose(HEART.signal, FS),
    "path": "saved.csv",
    "rec": HEART.recording,
    "seconds": 2,
    "waves": HEART.waves,
}
# Where a function means something else by a name, or needs more.
VALID_FOR = {
    "bpnn.load": {"path": "saved.npz"},
    "bpnn.train": {"features": EXAMPLES[0], "labels": EXAMPLES[1]},
    "classifier.class_scores": {"truth": ["N", "V"], "said": ["N", "N"]},
    "classifier.confusion": {"truth": ["N", "V"], "said": ["N", "N"]},
    "classifier.train_cascade": {"first": EXAMPLES, "second": EXAMPLES},
    "files.write": {"overwrite": True},
    "rhythm.normal_intervals": {"labels": ["N"] * 4},
    "simulate.scale_noise": {"noise": HEART.signal},
    "waves.hu_energy": {"window": HEART.signal},
    "wnn.Denoiser": {"taps": np.ones((1, 3)), "direct": np.ones(3)},
    "wnn.Network": vars(NETWORK),
    "wnn.train_denoiser": {"callback": lambda *state: True},
    "wnn.model_beat": {"callback": lambda *state: True},
}
# Values that do work, although the signature does not say so.
ACCEPTED = {
    # NaN is a gap.
    **{(f"denoising.{name}", "coefficients"): ["NaN"] for name in COEFFICIENT_FUNCTIONS},
    ("swarm.laplace_step", "uniform"): ["NaN"],
    ("wnn.wavelet", "z"): ["NaN"],
    ("wnn.wavelet_slope", "z"): ["NaN"],
    # A name that is not known counts as none.
    ("classifier.classify", "lead"): ["text"],
    # None is passed on to a function that takes it.
    ("denoising.spline_shrink", "levels"): ["None"],
    ("simulate.mains", "seed"): ["None"],
    # These are not used while the record is here. The last test has them for a missing record.
    ("datasets.fetch", "progress"): ["text", "NaN"],
    ("datasets.path", "progress"): ["text", "NaN"],
    ("datasets.load_or_simulate", "stand_in"): ["text", "NaN"],
}


def public_callables():
    for module_name in MODULES.split():
        module = importlib.import_module(f"ecglab.{module_name}")
        own = [name for name, value in vars(module).items() if inspect.getmodule(value) is module]
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"{module_name}.{name}"
            is_checked = not (name.startswith("_") or inspect.isabstract(value) or path in UNCHECKED.split())
            if is_checked and (inspect.isfunction(value) or inspect.isclass(value)):
                yield path, value


CALLABLES = dict(public_callables())


def valid_arguments(path):
    parameters = inspect.signature(CALLABLES[path]).parameters.values()
    slow = ("rounds", "steps", "generations", "epochs", "orders")
    needed = [p.name for p in parameters if p.default is p.empty or p.name in slow]
    return {name: VALID.get(name) for name in needed} | VALID_FOR.get(path, {})


def bad_arguments(path):
    """Each argument with each bad value. Any value counts as true or false, and None is often allowed."""
    for name, parameter in inspect.signature(CALLABLES[path]).parameters.items():
        for kind in BAD_VALUES:
            is_optional = kind == "None" and type(None) in get_args(parameter.annotation)
            if not (parameter.annotation is bool or is_optional or kind in ACCEPTED.get((path, name), ())):
                yield name, kind


def outcome(function, arguments):
    try:
        function(**arguments)
    except Exception as error:
        return type(error).__name__
    return "no error"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder with a recording, a network, and a database of one record."""
    folder = tmp_path_factory.mktemp("saved")
    (folder / "mitdb").mkdir()
    for name in ("saved.csv", "mitdb/100.hea"):
        files.write(HEART.recording, folder / name)
    bpnn.train(*EXAMPLES, epochs=1).save(folder / "saved.npz")
    return folder


@pytest.mark.parametrize("path", CALLABLES)
def test_a_bad_argument_is_an_ecg_error(path, saved, monkeypatch):
    monkeypatch.chdir(saved)
    monkeypatch.setenv("ECGLAB_DATA", str(saved))
    function, valid = CALLABLES[path], valid_arguments(path)
    function(**valid)  # or else every call below would be refused for another reason
    outcomes = {
        (name, kind): outcome(function, valid | {name: BAD_VALUES[kind]})
        for name, kind in bad_arguments(path)
    }
    assert {case: result for case, result in outcomes.items() if result != "EcgError"} == {}


@pytest.mark.usefixtures("no_databases")
@pytest.mark.parametrize(
    ("function", "name"),
    [(datasets.fetch, "progress"), (datasets.path, "progress"), (datasets.load_or_simulate, "stand_in")],
)
def test_an_argument_for_a_missing_record_is_checked_too(function, name):
    with pytest.raises(EcgError, match=f"{name} must be"):
        function("mitdb/100", **{name: "nonsense"})
