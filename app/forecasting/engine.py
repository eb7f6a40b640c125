"""Train a method on a snapshot, and forecast from what it learned."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import ValidationError

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import WEEK, Floats, State
from app.forecasting.clock import Clock
from app.forecasting.contract import Inputs, Runner
from app.forecasting.dataset import Quantity, Snapshot
from app.forecasting.methods import method_named
from app.forecasting.results import Band, Forecast, Trained


def checked_options(method: str, options: Mapping[str, Any], quantity: Quantity) -> dict[str, Any]:
    """The options with their defaults filled in."""
    chosen = method_named(method)
    if quantity not in chosen.quantities:
        raise InvalidInput(f"The method {method!r} does not suit a {quantity} grid. See /v1/methods.")
    try:
        checked: dict[str, Any] = chosen.options.model_validate(options).model_dump(mode="json")
    except ValidationError as error:
        faults = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InvalidInput(f"The options of {method!r} are wrong. {faults}.") from None
    return checked


def train(snapshot: Snapshot, method: str, options: Mapping[str, Any], runner: Runner) -> Trained:
    filled = checked_options(method, options, snapshot.quantity)
    clock, past = snapshot.calendar.clock, snapshot.load.shape[1]
    if past < 3 * clock.per_day:
        raise TooLittleHistory(f"There are {past} steps of history, and {3 * clock.per_day} are needed.")
    inputs, chosen = _inputs(snapshot), method_named(method)
    fit = chosen.fit(inputs, chosen.options.model_validate(filled), runner)
    spread = np.abs(inputs.load[:, clock.per_day :] - inputs.load[:, : -clock.per_day]).mean(axis=1)
    state = {"method": method, "model": fit.state, "lookback": fit.lookback, "spread": spread}
    end = clock.start(clock.slot(int(snapshot.times[0])) + past)
    return Trained(state, filled, int(snapshot.times[0]), end, {}, fit.details, [])


def lookback(state: State | None, clock: Clock) -> int:
    """How many steps before the origin `forecast` wants to see."""
    return max(state["lookback"] if state else 0, 4 * WEEK // clock.step)


def forecast(
    state: State | None,
    snapshot: Snapshot,
    levels: Sequence[float],
    *,
    skip: int = 0,
    groups: Mapping[str, Sequence[str]] = {},
) -> Forecast:
    state = state or train(snapshot, "naive-day", {}, Runner()).state
    inputs = _inputs(snapshot)
    steps = len(inputs.times) - inputs.past
    values = method_named(state["method"]).predict(state["model"], inputs, np.array([inputs.past]), steps)
    values = values[0, :, skip:]
    normal = np.array([NormalDist().inv_cdf(level) for level in levels])
    quantiles = values[:, None] + state["spread"][:, None, None] * normal[:, None]
    is_load = snapshot.quantity == "load"
    rows = {name: [inputs.nodes.index(node) for node in members] for name, members in groups.items()}
    return Forecast(
        inputs.times[inputs.past + skip :],
        inputs.nodes,
        values,
        quantiles,
        values / values.sum(axis=0) if is_load else None,
        Band(values.sum(axis=0), quantiles.sum(axis=0)) if is_load else None,
        {name: Band(values[row].sum(axis=0), quantiles[row].sum(axis=0)) for name, row in rows.items()},
        {},
        [],
    )


def _inputs(snapshot: Snapshot) -> Inputs:
    return Inputs(
        snapshot.calendar,
        snapshot.quantity,
        snapshot.times,
        snapshot.nodes,
        _interpolated(snapshot.load),
        np.isfinite(snapshot.load),
        snapshot.driver_names,
        _interpolated(snapshot.drivers),
        np.isfinite(snapshot.drivers),
        snapshot.known_ahead,
    )


def _interpolated(series: Floats) -> Floats:
    filled = np.zeros(series.shape)
    for row, known in enumerate(np.isfinite(series)):
        if known.any():
            filled[row] = np.interp(np.arange(len(known)), np.flatnonzero(known), series[row, known])
    return filled
