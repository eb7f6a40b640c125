"""iRprop+ (Igel and Hüsken): a step size per weight, steered by the sign of its derivative alone."""

from collections.abc import Callable, Iterator

import numpy as np

from app.forecasting.arrays import Floats

GROWTH, SHRINKAGE = 1.2, 0.5
LEAST_STEP, MOST_STEP = 1e-6, 50.0
FIRST_STEP = 0.0125


def irprop_plus(
    loss_and_gradient: Callable[[Floats], tuple[float, Floats]],
    weights: Floats,
    *,
    first_step: float = FIRST_STEP,
) -> Iterator[Floats]:
    """The weights after each epoch, without end."""
    steps = np.full_like(weights, first_step)
    last_sign, last_change, last_loss = np.zeros_like(weights), np.zeros_like(weights), np.inf
    while True:
        loss, gradient = loss_and_gradient(weights)
        sign = np.sign(gradient)
        agreement = sign * last_sign
        overshot = agreement < 0
        steps = np.where(agreement > 0, np.minimum(steps * GROWTH, MOST_STEP), steps)
        steps = np.where(overshot, np.maximum(steps * SHRINKAGE, LEAST_STEP), steps)
        # A weight that overshot is put back only if the whole error rose.
        change = np.where(overshot, -last_change if loss > last_loss else 0.0, -sign * steps)
        weights = weights + change
        last_sign, last_change, last_loss = np.where(overshot, 0.0, sign), change, loss
        yield weights
