"""Why a forecast is what it is, found the same way for every method."""

from dataclasses import replace

import numpy as np

from app.forecasting.arrays import DAY, Floats, State
from app.forecasting.cleaning.conditions import AT_ZERO, among
from app.forecasting.cleaning.runs import by_day
from app.forecasting.contract import Inputs
from app.forecasting.events.putting_back import with_events
from app.forecasting.events.taking_out import without_events
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import FittedModel
from app.forecasting.prediction.point_forecast import point_forecast
from app.forecasting.prediction.recent_data import recent_data
from app.forecasting.results import Explanation


def explain(state: State | None, snapshot: Snapshot, *, skip: int = 0) -> Explanation:
    """Last week's mean; what drivers change by differing from last week's; events; the rest, the calendar."""
    model = FittedModel.read(state, snapshot.former_names)
    history = without_events(snapshot, model.days_off if model else None)
    recent = recent_data(model, history.snapshot)
    values = plain = point_forecast(model, recent).values
    if recent.inputs and recent.inputs.driver_names:
        plain = point_forecast(model, replace(recent, inputs=_with_usual_drivers(recent.inputs))).values
    clock, grid = snapshot.calendar.clock, recent.grid
    level = _last_week(grid.values, clock.per_day if clock.step < DAY else 0).mean(axis=1, keepdims=True)
    level[among(recent.conditions, grid.nodes, AT_ZERO)] = 0
    (nodes, rows), steps = recent.shown(), slice(recent.lag + skip, None)
    return Explanation(
        times=snapshot.times[snapshot.past + skip :],
        nodes=nodes,
        recent_level=np.broadcast_to(level, values.shape)[rows, steps],
        calendar=(plain - level)[rows, steps],
        weather=(values - plain)[rows, steps],
        events=(with_events(history, grid.nodes, values, steps).values - values)[rows, steps],
    )


def _last_week(series: Floats, per_day: int) -> Floats:
    """Or the last step alone, on a grid with no steps within a day."""
    return series[:, -max(7 * per_day, 1) :]


def _with_usual_drivers(inputs: Inputs) -> Inputs:
    """Drivers known ahead repeat last week's mean day. The others, read before the origin, always have."""
    past, per_day = inputs.past, inputs.calendar.clock.per_day
    if past < per_day:
        return inputs
    usual = by_day(_last_week(inputs.drivers[:, :past], per_day), per_day).mean(axis=1)
    steps = np.arange(len(inputs.times)) - past
    replaced = (steps >= 0) | ~inputs.known_ahead[:, None]
    return replace(inputs, drivers=np.where(replaced, usual[:, steps % per_day], inputs.drivers))
