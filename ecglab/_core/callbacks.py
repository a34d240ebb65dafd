"""The convention for long runs, which every trainer and search of ecglab follows.

`seed`
    A whole number from 0 up, and 0 by default. The same seed gives the same result.
`callback`
    Is called with the state of the run after each round. Returning True ends the run, which then gives its
    best result so far. Returning None or False lets it go on.
`progress`
    Belongs to work that cannot end early. It is called with the share that is done, from 0 to 1.
"""

from collections.abc import Callable

import numpy as np

from ecglab._core.validation import check_function, check_integer

Progress = Callable[[float], object]


def random_generator(seed: int) -> np.random.Generator:
    """The source of random numbers for a run with this `seed`."""
    return np.random.default_rng(check_integer("seed", seed, 0))


def asks_to_stop(callback: Callable[..., object] | None, *state: object, only_true: bool = False) -> bool:
    """Show the `state` of a run to its callback, if it has one, and say whether the run should end.

    With `only_true`, other values that count as true, such as the list that `ax.plot` returns, do not end it.
    `bpnn.train` needs that, because programs for releases up to 0.2.0 could return anything to it.
    """
    check_function("callback", callback, optional=True)
    answer = callback(*state) if callable(callback) else None
    return (answer is True or answer is np.True_) if only_true else bool(answer)
