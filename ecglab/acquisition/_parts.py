"""The resistors and capacitors of the discrete front end, named as in hardware/frontend/schematic.png."""

NOTCH_OHMS = {50: 47e3, 60: 39e3}  # with 68 nF: 49.8 Hz and 60.0 Hz

# As the parts list asks for them. The capacitors vary most, and they move the notch.
RESISTOR_TOLERANCE = 0.01
CAPACITOR_TOLERANCE = 0.05


def nominal(mains: int) -> dict[str, float]:
    """Ohms and farads of every part that shapes the signal.

    >>> nominal(60)["R13"]
    39000.0
    """
    return {
        # protection: right arm, left arm, right leg
        "R1": 330e3,
        "R2": 330e3,
        "R3": 680e3,
        # the instrumentation amplifier's gain; between them lies the mean of the two inputs
        "R4": 10e3,
        "R5": 10e3,
        # driven right leg
        "R6": 22e3,
        "R7": 1e6,
        "C1": 10e-9,
        # high-pass
        "C2": 1e-6,
        "R8": 3.3e6,
        # gain
        "R9": 820e3,
        "R10": 10e3,
        # low-pass
        "R11": 23.2e3,
        "R12": 23.2e3,
        "C3": 100e-9,
        "C4": 47e-9,
        # twin-T: R13, R14, C5 and C6 are the arms; the other two pairs, each in parallel, are the stems
        **dict.fromkeys(("R13", "R14", "R15", "R16"), NOTCH_OHMS[mains]),
        **dict.fromkeys(("C5", "C6", "C7", "C8"), 68e-9),
        # the share of the output that is fed back to the stems, which narrows the notch
        "R17": 2.2e3,
        "R18": 10e3,
        # level shift
        "R19": 10e3,
        "R20": 10e3,
    }
