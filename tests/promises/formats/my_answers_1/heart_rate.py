# Your answer. You may edit it: ecglab never overwrites an edit. (format 1, 2a0d8100f0c1)
from ecglab.course import mine


MINUTE = 60


def mean(values):
    return sum(values) / len(values)


def heart_rate(beats, fs):
    return MINUTE / mean(mine.rr_intervals(beats, fs))
