"""The discrete front end of hardware/README.md, from the skin to the converter's counts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import ceil
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import bilinear, lfilter, lfilter_zi, resample_poly

from ecglab._core.gaps import fill_gaps
from ecglab.acquisition import _circuit, _parts
from ecglab.acquisition._circuit import CHAIN, ONE, Transfer
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal, check_rate

Response = NDArray[np.complex128]

STAGES = (
    "protection",
    "instrumentation amplifier",
    "driven leg",
    "high-pass",
    "gain",
    "low-pass",
    "notch",
    "level shift",
)
SUPPLY_V = 5.0  # also the converter's reference
HEADROOM_V = 0.05  # an output comes this close to either rail
COMMON_MODE_GAIN = 1e-4  # the INA333 rejects at least 100 dB at a gain of 10
# Stray capacitances to ground: assumed, at the high end of the usual.
CABLE_F, PIN_F, BODY_F = 100e-12, 10e-12, 200e-12
WET_BODY_OHMS = 1e3  # all that is left between two electrodes if the skin does not resist
ANALOG_HZ = 4000  # continuous time is stepped at least this finely: 40 steps in a period at 100 Hz
SETTLING_S = 0.25  # for the low-pass and the notch to settle before the first sample


class _Arm(NamedTuple):
    """The share of an arm's voltage that reaches the amplifier, and its lead's load on the body."""

    gain: Response
    admittance: Response


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """The discrete front end, with the person and the room that it is used on.

    Attributes
    ----------
    mains
        The frequency of the hum in Hz, 50 or 60. It also picks the notch's resistors.
    parts
        Parts that differ from the schematic, in ohms and farads, such as `{"C5": 75e-9}`.
    off
        Which of the `STAGES` are left out. A plain amplifier on one arm then stands in for the
        instrumentation amplifier, and a wire to the middle of the supply for the leg's driver. Without the
        level shift, the signal swings about 0 V.
    electrodes
        The skin's impedance at the right arm, the left arm and the right leg, taken as plain ohms.
    offset_mv
        The steady voltage in mV between the two electrodes, which act as small batteries.
    hum_ua
        The peak current in µA that the room's wiring sends through the body, by stray capacitance.

    Examples
    --------
    >>> front = FrontEnd(mains=60)
    >>> front.gain
    498.0
    >>> np.abs(front.response([10, 60, 100], "notch")).round(2)
    array([0.99, 0.  , 0.83])
    """

    mains: int = 50
    parts: Mapping[str, float] = field(default_factory=dict)
    off: Collection[str] = ()
    electrodes: tuple[float, float, float] = (20e3, 50e3, 50e3)
    offset_mv: float = 100.0
    hum_ua: float = 0.5

    def __post_init__(self) -> None:
        if self.mains not in _parts.NOTCH_OHMS:
            raise EcgError(f"mains is 50 or 60 (Hz), not {self.mains!r}.")
        object.__setattr__(self, "off", frozenset([self.off] if isinstance(self.off, str) else self.off))
        object.__setattr__(self, "parts", dict(self.parts))
        for stage in self.off:
            _check_stage(stage, STAGES)
        for name, value in self.parts.items():
            if name not in _parts.nominal(self.mains):
                raise EcgError(f"The model has no part {name!r}. It has R1 to R20 and C1 to C8.")
            if not (isinstance(value, Real) and 0 < float(value) < np.inf):
                raise EcgError(f"{name} must be a positive number of ohms or farads, not {value!r}.")
        if np.shape(self.electrodes) != (3,) or not all(0 <= ohms < np.inf for ohms in self.electrodes):
            raise EcgError("electrodes takes three impedances in ohms: right arm, left arm, right leg.")
        if not np.isfinite([self.offset_mv, self.hum_ua]).all():
            raise EcgError("offset_mv and hum_ua must be finite numbers.")

    @property
    def values(self) -> dict[str, float]:
        """Every part's value, in ohms or farads."""
        shorted = dict.fromkeys(("R1", "R2", "R3"), 0.0) if "protection" in self.off else {}
        return {**_parts.nominal(self.mains), **self.parts, **shorted}

    @property
    def gain(self) -> float:
        """The gain of the two amplifiers together."""
        return float(self._transfer("instrumentation amplifier").at(0) * self._transfer("gain").at(0))

    @property
    def rest_v(self) -> float:
        """The output in volts when there is no signal."""
        p = self.values
        return 0.0 if "level shift" in self.off else SUPPLY_V * p["R20"] / (p["R19"] + p["R20"])

    @property
    def fault_ua(self) -> float:
        """The most µA through wet skin, if a broken chip puts 5 V on one lead and 0 V on the others."""
        least, second, third = sorted(self.values[name] for name in ("R1", "R2", "R3"))
        in_parallel = second * third / (second + third) if third > 0 else 0.0
        return 1e6 * SUPPLY_V / (WET_BODY_OHMS + least + in_parallel)

    def with_tolerances(
        self,
        *,
        resistors: float = _parts.RESISTOR_TOLERANCE,
        capacitors: float = _parts.CAPACITOR_TOLERANCE,
        seed: int = 0,
    ) -> "FrontEnd":
        """Make one copy as it might be built, with each part drawn uniformly from within its tolerance.

        Parameters
        ----------
        resistors, capacitors
            The share by which such a part may differ from its value: 0.05 for 5 %.
        seed
            The same seed gives the same copy.

        Returns
        -------
        FrontEnd
            The copy, with every part listed in `parts`.
        """
        if not (0 <= resistors < 1 and 0 <= capacitors < 1):
            raise EcgError("A tolerance is a share from 0 to below 1: 0.05 for 5 %.")
        rng = np.random.default_rng(seed)
        spread = {"R": resistors, "C": capacitors}  # by the first letter of a part's name
        exact = {**_parts.nominal(self.mains), **self.parts}
        built = {name: value * (1 + spread[name[0]] * rng.uniform(-1, 1)) for name, value in exact.items()}
        return replace(self, parts=built)

    def response(self, hertz: ArrayLike, stage: str | None = None) -> Response:
        """The frequency response for the ECG.

        Parameters
        ----------
        hertz
            One frequency or several, in Hz.
        stage
            One of `STAGES` that the ECG passes through, so not "driven leg" or "level shift". The default is
            the whole way from the heart to the output.

        Returns
        -------
        ndarray
            The complex gain at each frequency.
        """
        s = 2j * np.pi * np.asarray(hertz, dtype=float)
        if stage is None:
            return np.prod([self.response(hertz, name) for name in ("protection", *CHAIN)], axis=0)
        _check_stage(stage, ("protection", *CHAIN))
        if stage == "protection":
            right, left = self._arms(s)
            return (right.gain + left.gain) / 2
        return self._transfer(stage).at(s)

    def cmrr_db(self, hertz: ArrayLike) -> Signal:
        """Common-mode rejection: the gain for a voltage between the arms, over that for one on both.

        Parameters
        ----------
        hertz
            One frequency or several, in Hz.

        Returns
        -------
        ndarray
            The ratio in dB at each frequency.

        Examples
        --------
        >>> alike, unlike = FrontEnd(electrodes=(50e3, 50e3, 50e3)), FrontEnd(electrodes=(50e3, 150e3, 50e3))
        >>> round(alike.cmrr_db(50)), round(unlike.cmrr_db(50))
        (96, 49)
        """
        leak = self._common_to_differential(2j * np.pi * np.asarray(hertz, dtype=float))
        return 20 * np.log10(np.abs(self.response(hertz, "protection") / leak))

    def body_volts(self, hertz: ArrayLike) -> Response:
        """The common-mode voltage that a current of `hum_ua` puts on the whole body.

        Parameters
        ----------
        hertz
            One frequency or several, in Hz.

        Returns
        -------
        ndarray
            The complex peak voltage in volts at each frequency.
        """
        s = 2j * np.pi * np.asarray(hertz, dtype=float)
        right, left = self._arms(s)
        loop_gain = 0
        if "driven leg" not in self.off:
            loop_gain = _circuit.leg_drive(self.values).at(s) * (right.gain + left.gain) / 2
        leg_admittance = (1 + loop_gain) / max(self.electrodes[2] + self.values["R3"], WET_BODY_OHMS)
        return 1e-6 * self.hum_ua / (s * BODY_F + right.admittance + left.admittance + leg_admittance)

    def hum_mv(self) -> float:
        """The hum that is left at the output.

        Returns
        -------
        float
            Its peak in mV, divided by the gain so that it can be compared with the ECG.
        """
        chain = self.response(self.mains) / self.response(self.mains, "protection")
        return float(1e3 * abs(self._hum_at_input() * chain) / self.gain)

    def mv_per_count(self, *, bits: int = 10) -> float:
        """The step of the converter, as seen from the skin.

        Parameters
        ----------
        bits
            The resolution of the converter.

        Returns
        -------
        float
            The size of one count in mV.
        """
        return 1e3 * SUPPLY_V / _levels(bits) / self.gain

    def amplify(self, rec: Recording) -> tuple[Signal, Signal]:
        """Pass an ECG through the circuit. Each stage clips at the rails.

        Parameters
        ----------
        rec
            The ECG on the skin, in mV.

        Returns
        -------
        time : ndarray
            Times in seconds, at least 4,000 in each second.
        volts : ndarray
            The output at those times.
        """
        if not isinstance(rec, Recording) or rec.units != "mV":
            raise EcgError('The front end takes a Recording in mV: Recording(signal, fs, units="mV").')
        oversampling = ceil(ANALOG_HZ / rec.fs)
        analog_fs = oversampling * rec.fs
        padding = ceil(SETTLING_S * rec.fs)
        unpadded = slice(padding * oversampling, -padding * oversampling)

        # The input is the ECG, the offset of the electrodes, and the hum.
        ecg = fill_gaps(rec.signal)
        padded = np.pad(ecg - ecg.mean(), padding, mode="reflect")
        time = (np.arange(padded.size * oversampling) - unpadded.start) / analog_fs
        offset = 1e-3 * (ecg.mean() + self.offset_mv)
        hum = np.real(self._hum_at_input() * np.exp(2j * np.pi * self.mains * time))
        volts = 1e-3 * resample_poly(padded, oversampling, 1, window=("kaiser", 8.0)) + offset + hum

        # Voltages count from the resting level. With no level shift, the supply lies either side of 0 V.
        rest_above_rail = SUPPLY_V / 2 if "level shift" in self.off else self.rest_v
        prewarped_fs = np.pi * self.mains / np.tan(np.pi * self.mains / analog_fs)  # exact at the mains
        for stage in CHAIN:
            numerator, denominator = self._transfer(stage)
            if denominator.degree() == 0:
                volts = volts * numerator(0)
            elif (denominator.roots().real >= 0).any():
                raise EcgError(
                    f"With these parts the {stage} oscillates. Bring them closer to the schematic's."
                )
            else:
                b, a = bilinear(numerator.coef[::-1], denominator.coef[::-1], prewarped_fs)
                settled = lfilter_zi(b, a) * volts[unpadded].mean()  # as if it was switched on long ago
                volts, _ = lfilter(b, a, volts, zi=settled)
            if stage != "high-pass":  # which has no amplifier
                volts = np.clip(volts, HEADROOM_V - rest_above_rail, SUPPLY_V - HEADROOM_V - rest_above_rail)
        return time[unpadded], volts[unpadded] + self.rest_v

    def digitize(self, rec: Recording, fs: float, *, bits: int = 10) -> Recording:
        """Pass an ECG through the circuit and the converter. What is left above `fs / 2` is aliased.

        Parameters
        ----------
        rec
            The ECG on the skin, in mV.
        fs
            The converter's sampling rate in Hz.
        bits
            The converter's resolution.

        Returns
        -------
        Recording
            The converter's counts, with the gaps of `rec`.

        Examples
        --------
        >>> flat = Recording(np.zeros(500), 500, units="mV")
        >>> FrontEnd(hum_ua=0).digitize(flat, 250).signal[:3]
        array([512., 512., 512.])
        """
        fs = check_rate(fs)
        levels = _levels(bits)
        time, volts = self.amplify(rec)
        instants = np.arange(max(round(rec.duration * fs), 1)) / fs
        counts = np.clip(np.rint(np.interp(instants, time, volts) / SUPPLY_V * levels), 0, levels - 1)
        counts[np.interp(instants, rec.time, np.isnan(rec.signal)) >= 0.5] = np.nan
        return Recording(counts, fs, "counts", rec.name, lead=rec.lead, origin=rec.origin)

    def _transfer(self, stage: str) -> Transfer:
        bypassed = stage in self.off and stage != "instrumentation amplifier"
        return Transfer(ONE) if bypassed else CHAIN[stage](self.values)

    def _arms(self, s: Response) -> list[_Arm]:
        """The right arm's input, and then the left arm's."""
        arms = []
        for skin_ohms, resistor in zip(self.electrodes[:2], ("R1", "R2"), strict=True):
            past_resistor = 1 / (1 + s * PIN_F * self.values[resistor])
            load = s * CABLE_F + s * PIN_F * past_resistor
            past_skin = 1 / (1 + skin_ohms * load)
            arms.append(_Arm(gain=past_skin * past_resistor, admittance=past_skin * load))
        return arms

    def _common_to_differential(self, s: Response) -> Response:
        """The share of the body's voltage that the amplifier takes for a signal."""
        right, left = self._arms(s)
        if "instrumentation amplifier" in self.off:
            return left.gain
        chip_error = COMMON_MODE_GAIN / self._transfer("instrumentation amplifier").at(0)
        return left.gain - right.gain + chip_error * (left.gain + right.gain) / 2

    def _hum_at_input(self) -> complex:
        return complex(
            self.body_volts(self.mains) * self._common_to_differential(np.asarray(2j * np.pi * self.mains))
        )


def _check_stage(stage: str, known: tuple[str, ...]) -> None:
    if stage not in known:
        raise EcgError(f"{stage!r} is not one of these stages: {', '.join(known)}.")


def _levels(bits: int) -> int:
    if bits not in range(1, 25):
        raise EcgError(f"bits is a whole number from 1 to 24, not {bits!r}.")
    return 2 ** int(bits)
