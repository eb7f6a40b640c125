"""The expected load of every node: the model's where it can be had, and a simpler one where not."""

import logging
from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, Mask, positions
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.conditions import AT_ZERO, Condition, among
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import FittedModel
from app.forecasting.prediction.recent_data import RecentData
from app.forecasting.prediction.regrouping import redefined_remainders
from app.forecasting.rowwise import by_row

REPLAYED_DAYS = 3  # the model also forecasts from this many days back, to show how well it does lately
_LEAST_DAYS_BEFORE_REPLAY = 2
# A forecast is not believed beyond these multiples of a node's largest reading.
_MOST_IN_USUAL_SIGN, _MOST_IN_NEW_SIGN = 5, 0.5


@dataclass(frozen=True)
class PointForecast:
    """Rows are those of the cleaned grid, and steps run from where its readings end."""

    values: Floats  # (node, step)
    low: Floats  # (node): no value or quantile lies outside these
    high: Floats
    conditions: dict[str, Condition]
    modelled: Mask  # (node): the value is the model's
    replay: (
        Holdout | None
    )  # the model's forecasts from the last few days, the real one last; None if it failed


def point_forecast(model: FittedModel | None, recent: RecentData) -> PointForecast:
    grid = recent.grid
    values = np.zeros((len(grid.nodes), recent.steps))
    modelled = np.zeros(len(grid.nodes), bool)
    trained = positions(model.nodes if model else [], grid.nodes)
    least, most = _extremes(model, grid, trained)

    replay = _replay(model, recent.inputs, recent.steps) if model and recent.inputs else None
    if replay:
        values[trained] = replay.forecasts[-1]
        modelled[trained] = _plausible(values, least, most)[trained]

    untrained = np.zeros(len(grid.nodes), bool)
    if model:
        untrained = np.bincount(trained, minlength=len(values)) == 0
        untrained |= redefined_remainders(model, recent.snapshot, grid.nodes)
        modelled &= ~untrained

    conditions = dict(recent.conditions)
    at_zero = among(conditions, grid.nodes, AT_ZERO)
    from_profile = ~modelled & ~at_zero
    if from_profile.any():
        values[from_profile] = _profile_forecast(recent, from_profile)
        for row in np.flatnonzero(from_profile).tolist():
            conditions[grid.nodes[row]] = Condition.UNTRAINED if untrained[row] else Condition.NO_MODEL

    low, high = _limits(model, least, most)
    low[at_zero] = high[at_zero] = values[at_zero] = 0
    values = np.clip(values, low[:, None], high[:, None])
    return PointForecast(values, low, high, conditions, modelled & ~at_zero, replay)


def _replay(model: FittedModel, inputs: Inputs, steps: int) -> Holdout | None:
    per_day = inputs.calendar.clock.per_day
    origins = inputs.past - per_day * np.arange(REPLAYED_DAYS, -1, -1)
    origins = origins[(origins >= _LEAST_DAYS_BEFORE_REPLAY * per_day) | (origins == inputs.past)]
    try:
        return Holdout(origins, model.predict(inputs, origins, steps))
    except Exception:  # dispatch needs a forecast more than it needs this model
        logging.getLogger(__name__).exception("The model of method %s failed to forecast", model.method)
        return None


def _extremes(model: FittedModel | None, grid: Cleaned, trained: Ints) -> tuple[Floats, Floats]:
    """Each node's least and greatest reading, lately or in training."""
    least, most = (by_row(extreme, grid.values, axis=1).copy() for extreme in (np.min, np.max))
    if model:
        least[trained] = np.minimum(least[trained], model.load_ranges[:, 0])
        most[trained] = np.maximum(most[trained], model.load_ranges[:, 1])
    return least, most


def _plausible(values: Floats, least: Floats, most: Floats) -> Mask:
    """Per node: finite, not many times its largest reading, and not deep into a sign that it never has."""
    largest = np.maximum(most, -least)
    lowest = -np.where(least < 0, _MOST_IN_USUAL_SIGN, _MOST_IN_NEW_SIGN) * largest
    highest = np.where(most > 0, _MOST_IN_USUAL_SIGN, _MOST_IN_NEW_SIGN) * largest
    plausible: Mask = (values.min(axis=1) >= lowest) & (values.max(axis=1) <= highest)
    return plausible


def _limits(model: FittedModel | None, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """A node keeps the only sign that it has ever had, and a price keeps within its floor and cap."""
    exports = least < 0
    low = np.where(exports, -np.inf, 0)
    high = np.where(exports & (most <= 0), 0, np.inf)
    floor, cap = model.price_limits if model else (None, None)
    if floor is not None:
        low[:] = floor
    if cap is not None:
        high[:] = cap
    return low, high


def _profile_forecast(recent: RecentData, wanted: Mask) -> Floats:
    """The forecast that needs no model: the future is one more gap to fill."""
    snapshot, past, observed = recent.snapshot, recent.snapshot.past, recent.grid.observed[wanted]
    series = np.full((wanted.sum(), len(snapshot.times)), np.nan)
    series[:, :past] = recent.grid.values[wanted]
    if snapshot.calendar.clock.step >= DAY:
        return carried(series)[:, past:]
    # Of the filled steps, only the latest are kept: they carry how the other nodes have moved since.
    earlier_gaps = ~observed & (np.arange(past) < ends_of(observed)[:, None])
    series[:, :past][earlier_gaps] = np.nan
    return filled(series, snapshot.calendar, snapshot.times)[:, past:]
