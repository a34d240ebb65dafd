"""Gradient descent, with a fixed learning rate or with one that each step finds for itself."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ecglab.errors import EcgError
from ecglab.wnn._examples import Array

LossAndGradient = Callable[[Array], tuple[float, Array]]

DIVERGENCE_FACTOR = 1e3  # a loss that grows to this many times the first one has diverged
LOSS_OF_ZERO_OUTPUT = 0.5  # at most, for targets from -1 to 1; a smaller first loss counts as this
ROUNDING = 1e-12  # a loss or a gradient below this counts as 0

FIRST_RATE = 0.01  # small enough to be safe while the curvature is unknown
LONGEST_STEP = 1.0  # in scaled parameters; a longer step moves units away from all examples for good
LOSS_MEMORY_STEPS = 20  # the loss may rise, but not above its highest value in this many steps
RATE_CUT, RATE_GROWTH = 4, 2  # factors: after a rejected step, and where the loss curves downwards


def descend_at_fixed_rate(objective: LossAndGradient, parameters: Array, steps: int, rate: float) -> None:
    """Equations 25 to 28 of Pongponsri and Yu. The `objective` sees every point, and keeps the best."""
    first_loss, gradient = objective(parameters)
    loss, highest_loss = first_loss, DIVERGENCE_FACTOR * max(first_loss, LOSS_OF_ZERO_OUTPUT)
    for _ in range(steps):
        with np.errstate(over="ignore", invalid="ignore"):  # a rate that is too high is reported below
            parameters = parameters - rate * gradient
            loss, gradient = objective(parameters)
        if np.isnan(loss) or loss > highest_loss:
            break
    if np.isnan(loss) or loss > first_loss + ROUNDING:
        raise EcgError(
            "Training diverged: the steps overshot, and the error grew. "
            f"The learning rate of {rate:.3g} is too high. Try a tenth of it."
        )


def descend_at_adaptive_rate(objective: LossAndGradient, parameters: Array, steps: int) -> None:
    """Take each learning rate from the curvature of the loss along the last step.

    This is the rule of Barzilai and Borwein, "Two-Point Step Size Gradient Methods".
    """
    loss, gradient = objective(parameters)
    recent_losses = deque([loss], LOSS_MEMORY_STEPS)
    rate = FIRST_RATE
    for _ in range(steps):
        steepest = max(float(np.abs(gradient).max()), ROUNDING)
        rate = min(rate, LONGEST_STEP / steepest)
        step = -rate * gradient
        with np.errstate(over="ignore", invalid="ignore"):
            loss, new_gradient = objective(parameters + step)
        if np.isnan(loss) or loss > max(recent_losses):  # reject the step, and try a shorter one
            rate /= RATE_CUT
            continue
        curvature = float(step @ (new_gradient - gradient))
        rate = float(step @ step) / curvature if curvature > 0 else RATE_GROWTH * rate
        parameters, gradient = parameters + step, new_gradient
        recent_losses.append(loss)
