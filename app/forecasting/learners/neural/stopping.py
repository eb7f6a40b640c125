"""Early stopping, for any optimiser."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import Floats


@dataclass(frozen=True)
class Checkpoint:
    weights: Floats
    error: float
    epoch: int  # counted from 1


def keep_best(
    optimiser: Iterable[Floats],
    error_of: Callable[[Floats], float],
    *,
    epochs: int,
    patience: int | None = None,
) -> Checkpoint:
    """The weights with the least error. Stops after `epochs`, or after `patience` of them with no gain."""
    best = None
    with np.errstate(over="ignore", invalid="ignore"):
        for epoch, weights in enumerate(islice(optimiser, epochs), start=1):
            error = error_of(weights)
            if not (np.isfinite(error) and np.isfinite(weights).all()):
                break
            if best is None or error < best.error:
                best = Checkpoint(weights, error, epoch)
            elif patience is not None and epoch - best.epoch >= patience:
                break
    if best is None:
        raise Diverged(
            "Training gave no finite error. Use a smaller network or a lower rate, or another seed."
        )
    return best
