"""Each stage's transfer function, from its parts. The op amps are taken as ideal."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.polynomial import Polynomial

Parts = Mapping[str, float]

S = Polynomial([0.0, 1.0])
ONE = Polynomial([1.0])
INA333_OHMS = 100e3  # its gain is 1 + 100 kΩ / RG


class Transfer(NamedTuple):
    """A transfer function, as two polynomials in s = 2πi × frequency."""

    numerator: Polynomial
    denominator: Polynomial = ONE

    def at(self, s: Any) -> Any:
        """The gain at one value of s, or at an array of them."""
        return self.numerator(s) / self.denominator(s)


def instrumentation(p: Parts) -> Transfer:
    """An INA333, whose gain is set by R4 and R5 in series."""
    return Transfer(ONE * (1 + INA333_OHMS / (p["R4"] + p["R5"])))


def high_pass(p: Parts) -> Transfer:
    """One capacitor and one resistor."""
    time_constant = p["R8"] * p["C2"]
    return Transfer(S * time_constant, 1 + S * time_constant)


def gain(p: Parts) -> Transfer:
    """A non-inverting amplifier."""
    return Transfer(ONE * (1 + p["R9"] / p["R10"]))


def low_pass(p: Parts) -> Transfer:
    """A Sallen-Key filter with a gain of 1."""
    damping = S * p["C4"] * (p["R11"] + p["R12"])
    return Transfer(ONE, 1 + damping + S**2 * p["R11"] * p["R12"] * p["C3"] * p["C4"])


def notch(p: Parts) -> Transfer:
    """A twin-T whose parts need not match, by Kirchhoff's current law at its two nodes and at the output."""
    g_in, g_out = 1 / p["R13"], 1 / p["R14"]  # the admittances of the arms of the low-pass T
    y_in, y_out = S * p["C5"], S * p["C6"]  # and of the high-pass T
    low_node = g_in + g_out + S * (p["C7"] + p["C8"])  # all the admittance that meets in the middle of each T
    high_node = y_in + y_out + 1 / p["R15"] + 1 / p["R16"]
    numerator = g_in * g_out * high_node + y_in * y_out * low_node
    denominator = (g_out + y_out) * low_node * high_node - g_out**2 * high_node - y_out**2 * low_node
    feedback = p["R18"] / (p["R17"] + p["R18"])
    scale = 1 / numerator.coef[0]
    return Transfer(scale * numerator, scale * ((1 - feedback) * denominator + feedback * numerator))


def leg_drive(p: Parts) -> Transfer:
    """From the mean of the inputs to the voltage on the leg, without its minus sign."""
    return Transfer(ONE * (p["R7"] / p["R6"]), 1 + S * p["R7"] * p["C1"])


# The stages that the ECG passes through, in order.
CHAIN = {
    "instrumentation amplifier": instrumentation,
    "high-pass": high_pass,
    "gain": gain,
    "low-pass": low_pass,
    "notch": notch,
}
