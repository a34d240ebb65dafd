"""Our tuned delineator. For each wave, a small network labels each point of a window around the beat.

Read the files in this order:

delineator.py   `delineate` and `delineation_stages`: from a recording to its waves' boundaries and marks
stages.py       the steps for one wave, from its window to its onset, peak and offset
noise.py        filters the signal, and averages each window with similar ones
features.py     the inputs of the networks
networks.py     their classes, their weights and their outputs
boundaries.py   finds the places at which their output changes from one class to the next
p_check.py      a fourth network, which decides whether the wave before a beat is a P wave

data/delineator.md describes the training. The networks were trained with the constants of noise.py,
features.py, stages.py and p_check.py, so train them again if you change one.
"""
