# Your answer. You may edit it: ecglab never overwrites an edit. (format 1, d921325c2152)
import numpy as np


def rr_intervals(beats, fs):
    return np.diff(beats) / fs
