"""The model of the front end against ngspice and closed forms."""

import re
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from ecglab import EcgError, Recording, datasets, detect_beats
from ecglab._core.bundle import HARDWARE
from ecglab.acquisition import STAGES, FrontEnd, picture

NETLIST = (HARDWARE / "frontend" / "frontend.cir").read_text(encoding="utf-8")
README = (HARDWARE / "README.md").read_text(encoding="utf-8")
SWEEP = "ac dec 200 0.01 1000"
HUM = {"Vheart heart 0 dc 0 ac 1": "Vheart heart 0 dc 0", "body dc 0 ac 0": "body dc 0 ac 0.5u"}
NODES = {
    "protection": ("v(heart)", "v(inp)-v(inn)"),
    "instrumentation amplifier": ("v(inp)-v(inn)", "v(amplified)"),
    "high-pass": ("v(amplified)", "v(centred)"),
    "gain": ("v(centred)", "v(big)"),
    "low-pass": ("v(big)", "v(smooth)"),
    "notch": ("v(smooth)", "v(out)"),
}


@pytest.fixture
def spice(program, tmp_path):
    """Runs the shipped netlist, with some text replaced. Returns the sweep's axis, then each expression."""

    def run(analysis, *expressions, edits=None, parts=None):
        text = NETLIST[: NETLIST.index(".control")]
        for old, new in (edits or {}).items():
            assert old in text
            text = text.replace(old, new)
        for name, value in (parts or {}).items():
            text, found = re.subn(rf"(?m)^({name} \S+ \S+) \S+$", rf"\g<1> {value}", text)
            assert found == 1
        lets = "".join(f"let y{i} = {expression}\n" for i, expression in enumerate(expressions))
        names = " ".join(f"y{i}" for i in range(len(expressions)))
        text += f".control\nset wr_singlescale\n{analysis}\n{lets}wrdata out.txt {names}\nquit\n.endc\n.end\n"
        (tmp_path / "test.cir").write_text(text, encoding="utf-8")
        subprocess.run([program("ngspice"), "-b", "test.cir"], cwd=tmp_path, capture_output=True, check=True)
        axis, *columns = np.loadtxt(tmp_path / "out.txt").T
        if analysis.startswith("ac"):
            columns = [
                real + 1j * imaginary for real, imaginary in zip(columns[::2], columns[1::2], strict=True)
            ]
        return axis, *columns

    return run


def db(x):
    return 20 * np.log10(np.abs(x))


def sine(hertz, mv=1.0, seconds=4, fs=2000):
    return Recording(mv * np.sin(2 * np.pi * hertz * np.arange(seconds * fs) / fs), fs, "mV")


def amplitude(rec, hertz):
    return 2 * np.mean(rec.signal * np.exp(-2j * np.pi * hertz * rec.time))


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_response_agrees_with_ngspice_outside_the_notch_floor(spice, mains, seed):
    front = FrontEnd(mains=mains) if seed is None else FrontEnd(mains=mains).with_tolerances(seed=seed)
    edits = {"notch=47k": "notch=39k"} if mains == 60 else {}
    hertz, out = spice(SWEEP, "v(out)", edits=edits, parts=front.parts)
    outside = db(front.response(hertz, "notch")) > -40
    assert outside.mean() > 0.99
    ratio = (front.response(hertz) / out)[outside]
    assert np.abs(db(ratio)).max() < 0.5
    assert np.abs(np.angle(ratio, deg=True)).max() < 10  # at 1 kHz a real op amp lags


def test_each_stage_agrees_with_ngspice(spice):
    hertz, *stages = spice(SWEEP, *(f"({after})/({before})" for before, after in NODES.values()))
    for name, theirs in zip(NODES, stages, strict=True):
        assert np.abs(db(FrontEnd().response(hertz, name) / theirs))[db(theirs) > -40].max() < 0.1, name


@pytest.mark.parametrize("skin", [(20e3, 50e3, 50e3), (300e3, 10e3, 100e3), (50e3, 50e3, 50e3)])
@pytest.mark.parametrize("driven", [True, False])
def test_common_mode_agrees_with_ngspice(spice, skin, driven):
    front = FrontEnd(electrodes=skin, off=[] if driven else ["driven leg"])
    edits = {**HUM, "skin_ra=20k skin_la=50k skin_rl=50k": "skin_ra={} skin_la={} skin_rl={}".format(*skin)}
    edits |= {} if driven else {"R3 drive": "R3 mid"}
    hertz, body, amplified, out = spice("ac lin 26 10 260", "v(body)", "v(amplified)", "v(out)", edits=edits)
    assert np.abs(db(front.body_volts(hertz) / body)).max() < 0.1
    assert np.abs(front.cmrr_db(hertz) - db(6 * body / amplified)).max() < 0.5
    assert front.hum_mv() == pytest.approx(1e3 * abs(out[hertz == 50][0]) / 498, rel=0.1)


@pytest.mark.parametrize("body_farads", ["50p", "200p", "1n"])
def test_the_leg_drive_is_stable(spice, body_farads):
    kick = {
        "body dc 0 ac 0": "body pulse(0 0.1u 1m 1u 1u 1)",
        "Cbody body 0 200p": f"Cbody body 0 {body_farads}",
    }
    time, body = spice("tran 20u 60m", "v(body)", edits=kick)
    assert np.ptp(body[time > 0.04]) < 0.01 * np.ptp(body)


@pytest.mark.parametrize("offset_mv", [0, 300, 500])
def test_clipping_agrees_with_ngspice(spice, offset_mv):
    source = {"heart 0 dc 0 ac 1": f"heart 0 sin({offset_mv}m 8m 10)"}
    when, theirs = spice("tran 0.2m 0.5", "v(out)", edits=source)
    time, ours = FrontEnd(offset_mv=offset_mv, hum_ua=0).amplify(sine(10, 8))
    assert np.abs(np.interp(when, time, ours) - theirs)[when > 0.1].max() < 0.08
    assert np.ptp(ours) > 4.8 if offset_mv < 400 else np.ptp(ours) < 0.01


def test_the_netlist_as_shipped_prints_its_figures(program, tmp_path):
    command = [program("ngspice"), "-b", HARDWARE / "frontend" / "frontend.cir"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    figures = {name: float(value) for name, value in re.findall(r"(?m)^(\w+hz)\s+=\s+(\S+)", printed)}
    expected = {"gain_10hz": 492, "high_pass_hz": 0.0482, "notch_hz": 49.8, "gain_250hz": 78.5}
    assert figures == pytest.approx(expected, rel=0.005)


def stated(build):
    """The numbers in each cell of the build's row in the README's table of pass bands."""
    cells = re.search(rf"(?m)^\| {build} \|(.*)\|$", README)[1].split("|")
    return [[float(number) for number in re.findall(r"[\d.]+", cell)] for cell in cells]


def half_power_points(hertz, gain):
    return hertz[np.flatnonzero(np.diff(np.abs(gain) > 2**-0.5))]


@pytest.mark.parametrize(
    ("build", "edits"),
    [
        ("Notch at 50 Hz", {}),
        ("Notch at 60 Hz", {"notch=47k": "notch=39k"}),
        (
            "No notch",  # rewired as the README says
            {
                **dict.fromkeys(re.findall(r"(?m)^(?:R1[3-8]|C[5-8]) .*", NETLIST), ""),
                "R21 notched": "R21 smooth",
                "XU3C tee": "XU3C mid",
                "XU3D share": "XU3D mid",
            },
        ),
    ],
)
def test_the_stated_bands_are_those_of_the_circuit(spice, build, edits):
    band, notch, _ = stated(build)
    hertz, whole, of_notch = spice("ac dec 2000 0.01 1000", "v(out)/498", "v(out)/v(smooth)", edits=edits)
    low, high = half_power_points(hertz, whole)  # only two, so the gain does not come back above the notch
    assert [round(low, 2), round(high)] == band
    assert half_power_points(hertz, of_notch).round().tolist() == notch


def test_the_comparison_of_the_routes_states_the_same_band():
    found = re.search(r"(?m)^\| Passes \|.*\| ([\d.]+) to (\d+) Hz with the 50 Hz notch", README)
    assert [float(number) for number in found.groups()] == stated("Notch at 50 Hz")[0]


@pytest.mark.parametrize(
    ("build", "options"),
    [("Notch at 50 Hz", {}), ("Notch at 60 Hz", {"mains": 60}), ("No notch", {"off": ["notch"]})],
)
def test_the_stated_loss_of_the_r_wave_is_that_of_the_model(build, options):
    ecg, front = datasets.example().cut(0, 60), FrontEnd(hum_ua=0, **options)
    beats = detect_beats(ecg.signal, ecg.fs)[2:-2] / ecg.fs

    def heights(time, signal):
        """Each R wave's top, above the level just before its QRS complex."""
        edges = np.searchsorted(time, beats[:, None] + [-0.1, -0.06, -0.03, 0.04])
        return np.array([signal[c:d].max() - np.median(signal[a:b]) for a, b, c, d in edges])

    fine = resample_poly(ecg.signal, 10, 1)  # a peak may lie between two samples
    before = heights(np.arange(fine.size) / (10 * ecg.fs), fine)
    time, volts = front.amplify(ecg)
    loss = 1 - np.median(heights(time, 1e3 * volts / front.gain) / before)
    assert [round(100 * loss)] == stated(build)[2]


def test_netlist_parts_list_and_model_have_the_same_values():
    scale = {"k": 1e3, "Meg": 1e6, "M": 1e6, "n": 1e-9, "u": 1e-6, "µ": 1e-6}
    text = NETLIST.replace("{notch}", "47k")
    lines = re.findall(r"(?m)^([RC]\d+) \S+ \S+ ([\d.]+)(\w+)$", text)
    in_netlist = {name: float(number) * scale[prefix] for name, number, prefix in lines}
    rows = re.findall(r"(?m)^\| ([RC]\d[RC\d, ]*) \| ([\d.]+) (\w)[ΩF]", README)
    listed = {
        name: float(number) * scale[prefix] for names, number, prefix in rows for name in names.split(", ")
    }
    assert {name: listed[name] for name in in_netlist} == pytest.approx(in_netlist)
    assert {name: in_netlist[name] for name in FrontEnd().values} == pytest.approx(FrontEnd().values)


def test_a_broken_chip_drives_under_ten_microamperes():
    assert FrontEnd().fault_ua == pytest.approx(5e6 / (1e3 + 330e3 + 1 / (1 / 330e3 + 1 / 680e3)))
    assert (
        FrontEnd(parts={"R1": 0.99 * 330e3, "R2": 0.99 * 330e3, "R3": 0.99 * 680e3}).fault_ua * 5.25 / 5 < 10
    )
    assert FrontEnd(off=["protection"]).fault_ua == pytest.approx(5000)


@pytest.mark.parametrize("hertz", [1, 17, 45, 80])
def test_samples_follow_the_response(hertz):
    front = FrontEnd(hum_ua=0)
    got = amplitude(front.digitize(sine(hertz), 500, bits=16).cut(1, 3), hertz) * front.mv_per_count(bits=16)
    assert got == pytest.approx(-1j * front.response(hertz) / front.gain, abs=0.01)


def test_hum_in_the_samples_is_the_hum_foretold():
    front = FrontEnd(mains=60, off=["notch"], electrodes=(10e3, 200e3, 50e3))
    got = amplitude(front.digitize(sine(1, 0), 600, bits=16), 60) * front.mv_per_count(bits=16)
    assert abs(got) == pytest.approx(front.hum_mv(), rel=0.01)


def test_what_lies_above_half_the_rate_comes_back_lower():
    sizes = []
    for off in (["low-pass"], []):
        front = FrontEnd(off=off, hum_ua=0)
        sizes.append(abs(amplitude(front.digitize(sine(240), 250), 10)) * front.mv_per_count())
    assert sizes[0] == pytest.approx(1, abs=0.03)
    assert sizes[1] == pytest.approx(1 / np.hypot(1, 2.4**2), abs=0.01)  # a Butterworth filter's


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_rounding_error_is_a_step_over_root_twelve(bits):
    front, ecg = FrontEnd(), datasets.example().cut(0, 10)
    coarse, fine = (front.digitize(ecg, 360, bits=b).signal / 2 ** (b - bits) for b in (bits, 24))
    assert np.std(coarse - fine) == pytest.approx(12**-0.5, rel=0.05)


def test_each_stage_is_needed():
    ecg = datasets.example().cut(0, 5)
    counts = {stage: FrontEnd(off=[stage]).digitize(ecg, 250).signal for stage in STAGES}
    assert counts["high-pass"].min() > 1000
    assert np.ptp(counts["gain"]) < 6
    assert np.mean(counts["level shift"] == 0) > 0.4
    assert FrontEnd(off=["instrumentation amplifier"]).hum_mv() > 500 * FrontEnd().hum_mv()
    assert FrontEnd(off=["driven leg"]).hum_mv() > 10 * FrontEnd().hum_mv()
    assert FrontEnd(off=["notch"]).hum_mv() > 50 * FrontEnd().hum_mv()


@given(st.sets(st.sampled_from(STAGES)), st.integers(0, 99), st.sampled_from([128, 360, 1000.5]))
def test_any_build_gives_counts_in_range_and_keeps_gaps(off, seed, fs):
    signal = 20 * np.random.default_rng(seed).normal(size=round(fs))
    signal[round(0.4 * fs) : round(0.6 * fs)] = np.nan
    counts = FrontEnd(off=off).with_tolerances(seed=seed).digitize(Recording(signal, fs, "mV"), 250).signal
    assert np.isnan(counts).sum() == pytest.approx(50, abs=2)
    assert 0 <= np.nanmin(counts) <= np.nanmax(counts) <= 1023


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda: FrontEnd(mains=55), "50 or 60"),
        (lambda: FrontEnd(off=["notsh"]), "not one of"),
        (lambda: FrontEnd(parts={"R99": 1}), "no part"),
        (lambda: FrontEnd(parts={"R1": 0}), "positive"),
        (lambda: FrontEnd(electrodes=(1, 2)), "three"),
        (lambda: FrontEnd().digitize(Recording([1, 2], 250, "counts"), 250), "in mV"),
        (lambda: FrontEnd().digitize(sine(1), 250, bits=0), "bits"),
        (lambda: picture("nothing"), "schematic"),
    ],
)
def test_bad_input_is_explained(job, words):
    with pytest.raises(EcgError, match=words):
        job()
