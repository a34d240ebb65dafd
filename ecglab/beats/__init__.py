"""Find the heartbeats in an ECG.

`hu_difference` and `zhang_spline` are the papers' detectors. `StreamingDetector` follows a live signal.
`detect_beats` is our tuned detector, and `run_detector` shows its intermediate results.
"""

from ecglab.beats._hu_difference import hu_difference
from ecglab.beats._pan_tompkins import StreamingDetector
from ecglab.beats._stages import Stages
from ecglab.beats._tuned._detector import Detection, detect_beats, run_detector
from ecglab.beats._zhang_spline import zhang_spline

__all__ = [
    "Detection",
    "Stages",
    "StreamingDetector",
    "detect_beats",
    "hu_difference",
    "run_detector",
    "zhang_spline",
]
