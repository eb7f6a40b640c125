"""Compare trained models on the same days."""

from collections.abc import Sequence

import numpy as np

from app.forecasting import engine
from app.forecasting.arrays import Floats, State
from app.forecasting.events.known import cut_for_forecast
from app.forecasting.inputs.dataset import TOTAL, Dataset
from app.forecasting.inputs.events import corrected, excluded, known_events
from app.timeseries.readings import Readings, edges_between, mean_per_interval


def mean_errors(dataset: Dataset, origins: Sequence[int], states: Sequence[State]) -> list[float | None]:
    """For each model, the nodes' absolute errors over their readings, in percent, a day from each origin."""
    clock, dataset = dataset.calendar.clock, dataset.in_hindsight()
    series = dataset.nodes or dataset.meters or {TOTAL: Readings.empty()}
    edges = edges_between(clock, clock.slot(origins[0]), clock.slot(origins[-1]) + clock.per_day)
    actual = np.array([mean_per_interval(readings, edges) for readings in series.values()])
    events = known_events(dataset.events, origins[0])
    actual = corrected(actual, list(series), edges, events)
    actual[excluded(list(series), dataset.hierarchy, edges, events)] = np.nan
    forecasts = np.array(
        [np.hstack([_day(dataset, origin, state, list(series)) for origin in origins]) for state in states]
    )
    errors = np.abs(forecasts - actual)
    # An error that every model shares and that dwarfs the node's load is a corrupt reading, not a forecast's.
    scored = np.isfinite(errors).all(axis=0)
    scored &= errors.min(axis=0) <= 10 * np.nan_to_num(np.abs(forecasts)).max(axis=(0, 2))[:, None]
    load = np.abs(actual[scored]).sum()
    return [float(100 * error[scored].sum() / load) if load > 0 else None for error in errors]


def _day(dataset: Dataset, origin: int, state: State, names: list[str]) -> Floats:
    clock = dataset.calendar.clock
    forecast = engine.forecast(
        state, cut_for_forecast(dataset, origin, clock.per_day, engine.lookback(state, clock)), [0.5]
    )
    values = dict(zip(forecast.nodes, forecast.values, strict=True))
    values |= {group: band.value for group, band in forecast.groups.items()}
    if forecast.total:
        values[TOTAL] = forecast.total.value
    return np.array([values.get(name, np.full(clock.per_day, np.nan)) for name in names])
