"""Tells a snapshot's observations from its forecasts, before the drivers are cleaned."""

from dataclasses import replace

import numpy as np

from app.forecasting.arrays import DAY
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.wording import about

_NEVER_FORECAST = (
    "Other drivers have forecasts, but these values have only come after the fact, so the model does not "
    "count on knowing them ahead. To use them, send forecasts too and train again."
)


def with_observations(snapshot: Snapshot) -> Snapshot:
    """A value with no issue time is exact, so once its time has passed it replaces the forecasts of it."""
    clock, past = snapshot.calendar.clock, snapshot.past
    if not (snapshot.issues and past) or clock.step >= DAY:
        return snapshot
    drivers, edges = snapshot.drivers.copy(), snapshot.times[0] + clock.step * np.arange(past + 1)
    for name, issues in snapshot.issues.items():
        observed = issues.overlaid(edges)
        np.copyto(drivers[snapshot.driver_names.index(name), :past], observed, where=~np.isnan(observed))
    return replace(snapshot, drivers=drivers)


def without_foresight_of_late_drivers(snapshot: Snapshot) -> tuple[Snapshot, list[str]]:
    """A model that leans on a driver which nobody forecasts does worse than one without it."""
    late = snapshot.known_ahead & np.array(
        [name in snapshot.late_drivers for name in snapshot.driver_names], bool
    )
    if not (snapshot.issues and late.any()):
        return snapshot, []
    names = [snapshot.driver_names[row] for row in np.flatnonzero(late)]
    return replace(snapshot, known_ahead=snapshot.known_ahead & ~late), [about(names, _NEVER_FORECAST)]
