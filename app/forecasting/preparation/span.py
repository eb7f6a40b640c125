"""How much history a training needs, and which part of it is used."""

import numpy as np

from app.errors import TooLittleHistory
from app.forecasting.arrays import DAY
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.wording import duration
from app.timeseries.clock import Clock

_LEAST_DAYS = 3
_LEAST_LONG_STEPS = 8  # of a daily or weekly grid
_STRAY_DAYS = 30  # a few readings this long before the others come from a wrong clock or a test


def least_history(clock: Clock) -> int:
    """The steps with readings that a grid, a node or a driver needs to be trained on."""
    return _LEAST_DAYS * clock.per_day if clock.step < DAY else _LEAST_LONG_STEPS


def check_history(steps: int, clock: Clock) -> None:
    if steps < least_history(clock):
        raise TooLittleHistory(
            f"The grid has {duration(steps, clock.step)} of readings, and training needs at least "
            f"{duration(least_history(clock), clock.step)}. Upload more history."
        )


def training_span(snapshot: Snapshot) -> Snapshot:
    """Without the empty time after the last reading, or stray readings from long before the others."""
    clock, steps = snapshot.calendar.clock, np.flatnonzero(snapshot.reported)
    breaks = np.flatnonzero(np.diff(steps[: least_history(clock) + 1]) > _STRAY_DAYS * clock.per_day)
    if breaks.size:
        steps = steps[breaks[-1] + 1 :]
    check_history(len(steps), clock)
    end = int(steps[-1]) + 1
    return snapshot.between(int(steps[0]), end, end)
