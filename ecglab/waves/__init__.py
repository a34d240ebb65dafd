"""Mark the waves of each beat: where P, QRS and T begin, peak and end.

`hu_waves` is a paper's method, which finds the peaks. `delineate` is our tuned method, which finds all the
`MARKS`, and `delineation_stages` shows how it does that.

>>> import ecglab
>>> heart = ecglab.simulate.ecg(10, 500)
>>> waves = delineate(heart.signal, 500, heart.beats)
>>> bool(abs(waves.t_off - heart.waves.t_off).median() < 0.02 * 500)
True
"""

from ecglab.waves._hu_windows import hu_energy, hu_waves
from ecglab.waves._tuned.delineator import MARKS, delineate, delineation_stages
from ecglab.waves._tuned.stages import Stages

__all__ = ["MARKS", "Stages", "delineate", "delineation_stages", "hu_energy", "hu_waves"]
