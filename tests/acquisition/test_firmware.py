"""The sketch itself, compiled and run in simavr."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from ecglab import datasets, detect_beats
from ecglab._core.bundle import HARDWARE
from ecglab.acquisition import FrontEnd, Stream, VirtualBoard, decode
from ecglab.acquisition.protocol import Data, Parser
from ecglab.metrics import score_beats

SKETCH = HARDWARE / "firmware" / "ecglab_board" / "ecglab_board.ino"
# As Debian and Ubuntu install them.
ARDUINO, BUILDER = ("/usr/share/arduino/hardware", "/usr/share/arduino-builder")
BENCH_HZ = 10_000


class Board(NamedTuple):
    name: str
    chip: str = "atmega328p"
    clock_hz: int = 16_000_000
    supply_mv: int = 5000
    d10_bit: int = 2


UNO, SLOW_MINI = Board("uno"), Board("pro:cpu=8MHzatmega328", clock_hz=8_000_000, supply_mv=3300)
OTHER_BOARDS = [
    Board("nano:cpu=atmega328"),
    Board("mega:cpu=atmega2560", chip="atmega2560", d10_bit=4),
    Board("pro:cpu=16MHzatmega328"),
    SLOW_MINI,
]


class Bench:
    def __init__(self, folder, builder, compiler):
        self.folder, self.builder = folder, builder
        self.program = folder / "bench"
        source = Path(__file__).with_name("bench.c")
        subprocess.run([compiler, "-O2", source, "-o", self.program, "-lsimavr", "-lelf"], check=True)
        (folder / SKETCH.stem).mkdir()

    def build(self, in_loop="", board=UNO, flags="", **settings):
        """Compile the sketch with its settings edited, as a user would edit them."""
        text = SKETCH.read_text(encoding="utf-8").replace("void loop() {", "void loop() {" + in_loop)
        for name, value in settings.items():
            text, found = re.subn(rf"(const \w+ {name} = )\w+;", rf"\g<1>{value};", text)
            assert found == 1
        sketch = self.folder / SKETCH.stem / SKETCH.name
        sketch.write_text(text, encoding="utf-8")
        self.board = board
        self.built = self.folder / re.sub(
            r"\W", "_", f"build {board.name} {flags}"
        )  # keeps each compiled core
        self.built.mkdir(exist_ok=True)
        command = [self.builder, "-compile", "-hardware", ARDUINO, "-hardware", BUILDER, "-tools", "/usr/bin"]
        command += ["-fqbn", f"arduino:avr:{board.name}", "-warnings", "all", "-build-path", self.built]
        flags += " -DDECIMAL_DIG=__DECIMAL_DIG__"  # for Debian's core
        command += ["-prefs", f"compiler.cpp.extra_flags={flags.strip()}", sketch]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        assert not re.search(r"\.ino:\d+:\d+: warning", done.stderr), done.stderr

    def run(self, words, uart=subprocess.PIPE):
        """The bytes sent, and the second at which each sample was taken."""
        np.asarray(words).round().astype("<u2").tofile(self.folder / "signal")
        files = [self.built / f"{SKETCH.name}.elf", self.folder / "signal", self.folder / "log"]
        command = [self.program, *files, *map(str, self.board[1:])]
        done = subprocess.run(command, stdout=uart, check=True, timeout=300)
        return done.stdout, np.loadtxt(self.folder / "log")[
            1:
        ] / self.board.clock_hz  # the first only warms up


@pytest.fixture(scope="module")
def bench(program, tmp_path_factory):
    program("simavr")
    return Bench(tmp_path_factory.mktemp("firmware"), program("arduino-builder"), program("cc"))


def ramp(seconds):
    return np.linspace(500, 4500, round(seconds * BENCH_HZ))


def test_a_real_ecg_goes_through_the_sketch_and_pyserial_with_its_beats_and_no_loss(bench, terminal, until):
    ecg = datasets.example().cut(0, 20)
    time, volts = FrontEnd().amplify(ecg)
    millivolts = 1e3 * np.interp(np.arange(20 * BENCH_HZ) / BENCH_HZ, time, volts)
    bench.build()
    board, device = terminal
    with Stream(device) as stream:
        _, taken = bench.run(millivolts, board)
        until(lambda: stream.status.samples >= len(taken) // 10 * 10 - 10)  # the last frame may be on its way
    status, rec = stream.status, stream.recording()

    assert (status.format, rec.fs, rec.units) == ("frames", 250, "counts")
    assert (status.lost, status.corrupt, status.stray_bytes, status.resets) == (0, 0, 0, 0)
    assert rec.signal.size >= 4980
    at_the_pin = millivolts[(taken[: rec.signal.size] * BENCH_HZ).astype(int)]
    assert np.abs(rec.signal - at_the_pin * 1024 / 5000).max() < 2
    score = score_beats(detect_beats(ecg.signal, ecg.fs) * 250 / ecg.fs, detect_beats(rec.signal, 250), 250)
    assert score.hits > 30
    assert (score.missed.size, score.false.size) == (0, 0)


@pytest.mark.parametrize(("rate", "baud"), [(250, 9600), (300, 9600), (500, 115200), (1000, 115200)])
def test_each_rate_is_kept_announced_and_fits_the_link(bench, rate, baud):
    bench.build(RATE_HZ=rate, BAUD=baud)
    sent, taken = bench.run(ramp(2))
    rec = decode(sent)
    assert rec.fs == rate
    assert np.abs(np.diff(taken) - 1 / rate).max() < 20e-6
    assert (len(taken) - 1) / np.ptp(taken) == pytest.approx(rate, rel=1e-4)
    assert not np.isnan(rec.signal).any()
    assert rec.duration > 1.85
    assert 10 * len(sent) / rec.duration < baud


def test_the_virtual_board_sends_the_same_bytes(bench):
    expected = VirtualBoard(fs=360, faults=["lead_off"], after=1.2).transmit(2)
    words = np.concatenate([frame.words for frame in Parser().feed(expected) if isinstance(frame, Data)])
    # simavr reads floor(mV × 1023 / 5000). Each level is held from well before its sample to well after.
    levels = np.ceil((words & 0x3FF) * 5000 / 1023) + (words & 0xC000)
    which = np.rint(np.arange(round(2.05 * BENCH_HZ)) / BENCH_HZ * 360).astype(int) - 1
    bench.build(RATE_HZ=360, BAUD=115200, GAIN=498)
    sent, _ = bench.run(levels.take(which, mode="clip"))
    assert sent[: len(expected)] == expected


@pytest.mark.parametrize("plain_text", ["false", "true"])
def test_either_lead_off_pin_makes_a_gap(bench, plain_text):
    words = ramp(2)
    words[5020:7020] += 0x8000
    words[12020:13020] += 0x4000
    bench.build(PLAIN_TEXT=plain_text, BAUD=115200)
    sent, _ = bench.run(words)
    assert (re.fullmatch(rb"((\d+|!)\r\n)+", sent) is not None) == (plain_text == "true")
    gaps = np.flatnonzero(np.isnan(decode(sent, fs=250).signal))
    assert gaps.tolist() == [*range(125, 175), *range(300, 325)]


def test_the_ring_rides_out_a_short_delay_and_the_counter_shows_a_long_one(bench):
    bench.build("if (millis() == 200) delay(500); if (millis() == 1500) delay(1000);", BAUD=115200)
    sent, taken = bench.run(ramp(3))
    signal = decode(sent).signal
    gaps = np.flatnonzero(np.isnan(signal)) / 250
    assert 2.0 < gaps.min() < gaps.max() < 2.55
    line = (500 + 4000 * taken[: signal.size] / 3) * 1024 / 5000
    assert np.nanmax(np.abs(signal - line)) < 2  # what follows the gap is in its place


@pytest.mark.parametrize("settings", [{"RATE_HZ": 500}, {"PLAIN_TEXT": "true"}])
def test_settings_that_overrun_the_link_do_not_compile(bench, settings):
    with pytest.raises(RuntimeError, match="BAUD is too low"):
        bench.build(**settings)


@pytest.mark.parametrize("board", OTHER_BOARDS, ids=lambda board: board.name)
def test_each_supported_board_has_the_right_rate_millivolts_and_lead_off_pins(bench, board):
    millivolts = np.linspace(300, 3000, BENCH_HZ)
    words = millivolts.copy()
    words[2005:3005] += 0x8000
    words[6005:7005] += 0x4000
    bench.build(board=board, RATE_HZ=1000, BAUD=57600, GAIN=1100, REST_MV=1650)
    sent, taken = bench.run(words)
    rec = decode(sent)
    assert (rec.fs, rec.units) == (1000, "mV")
    assert rec.duration > 0.95
    assert (len(taken) - 1) / np.ptp(taken) == pytest.approx(1000, rel=1e-4)
    at = (taken[: rec.signal.size] * BENCH_HZ).astype(int)
    np.testing.assert_array_equal(np.isnan(rec.signal), words[at] >= 0x4000)
    two_counts = 2 * board.supply_mv / 1024 / 1100
    assert np.nanmax(np.abs(rec.signal - (millivolts[at] - 1650) / 1100)) < two_counts


@pytest.mark.parametrize(
    ("options", "words"),
    [
        # The LGT8F core compiles for the ATmega328P too, and its pins_arduino.h defines this name.
        ({"flags": "-D__LGT8FX8P__"}, "LGT8F328P is not supported"),
        ({"board": Board("leonardo")}, "This board is not supported"),
        ({"board": Board("nano:cpu=atmega168")}, "This board is not supported"),
        ({"board": Board("lilypad:cpu=atmega328")}, "supply voltage is not known"),
        ({"board": SLOW_MINI, "BAUD": 115200}, "BAUD is too high"),
    ],
)
def test_other_boards_are_refused_in_words(bench, options, words):
    with pytest.raises(RuntimeError, match=rf"error: .*{words}"):
        bench.build(**options)
