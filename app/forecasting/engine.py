"""Train a method on a snapshot, and forecast from what it learned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from app.errors import InvalidInput
from app.forecasting.arrays import Floats, State
from app.forecasting.cleaning.conditions import (
    AT_ZERO,
    Condition,
    among,
    condition_warnings,
    conditions_of,
    mending_warnings,
)
from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.cleaning.series import Cleaned, habits
from app.forecasting.contract import Runner
from app.forecasting.fitting import Stage, fitted
from app.forecasting.inputs.dataset import Quantity, Snapshot
from app.forecasting.methods import method_named
from app.forecasting.outlook import STATE_FORMAT, Outlook, Setting, outlook_of, readable, setting_of
from app.forecasting.preparation import (
    driver_warnings,
    least_history,
    method_inputs,
    positions,
    training_span,
    unfamiliar_drivers,
    usable_drivers,
)
from app.forecasting.results import Forecast, Trained
from app.forecasting.uncertainty.bands import calibrate, spread_of
from app.forecasting.uncertainty.evidence import RECENT, WINDOW
from app.forecasting.validation import validation_of
from app.forecasting.wording import about, duration
from app.timeseries.clock import Clock

_IN_SAMPLE = (
    "The history is too short to hold days out for this method, so its validation errors and bands "
    "come from days that it was fitted on, and are too small."
)


def checked_options(method: str, options: Mapping[str, Any], quantity: Quantity) -> dict[str, Any]:
    """The options with their defaults filled in."""
    chosen = method_named(method)
    if quantity not in chosen.quantities:
        raise InvalidInput(f"The method {method!r} does not suit a {quantity} grid. See /v1/methods.")
    try:
        checked: dict[str, Any] = chosen.options.model_validate(options).model_dump(mode="json")
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, ('options', *e['loc'])))}: {e['msg']}" for e in error.errors()
        )
        raise InvalidInput(f"The options do not suit {method!r}. {faults}. See /v1/methods.") from None
    return checked


def train(snapshot: Snapshot, method: str, options: Mapping[str, Any], runner: Runner) -> Trained:
    filled, chosen = checked_options(method, options, snapshot.quantity), method_named(method)
    snapshot = training_span(snapshot)
    clock, grid = snapshot.calendar.clock, clean_grid(snapshot)
    runner.progress(0.05)
    nodes, warnings = _trainable(grid, snapshot)
    drivers = usable_drivers(snapshot)
    inputs = method_inputs(snapshot, grid, nodes, np.zeros(len(nodes)), drivers)
    fit, holdout, honest = fitted(
        chosen, inputs, chosen.options.model_validate(filled), Stage(runner, 0.05, 0.95)
    )
    end = clock.start(clock.slot(int(snapshot.times[-1])) + 1)
    state = {
        "format": STATE_FORMAT,
        "method": method,
        "model": fit.state,
        "lookback": int(fit.lookback),
        "end": end,
        "nodes": nodes,
        "seen": list(grid.nodes),
        "habits": habits(grid.values, clock.per_day),
        "usual": inputs.load[:, -7 * clock.per_day :].mean(axis=1),
        "range": np.column_stack([inputs.load.min(axis=1), inputs.load.max(axis=1)]),
        "drivers": drivers,
        "calibration": calibrate(inputs, holdout),
    }
    validation = validation_of(inputs, holdout) | {"out_of_sample": honest}
    warnings += driver_warnings(snapshot, inputs) + ([] if honest else [_IN_SAMPLE])
    runner.progress(1)
    return Trained(state, filled, int(snapshot.times[0]), end, validation, fit.details, warnings)


def lookback(state: State | None, clock: Clock) -> int:
    """How many steps before the origin `forecast` wants to see."""
    state, own = readable(state), (WINDOW + 7) * clock.per_day
    return max(int(state["lookback"]) if state else 0, own) + (RECENT + 4) * clock.per_day


def forecast(
    state: State | None,
    snapshot: Snapshot,
    levels: Sequence[float],
    *,
    skip: int = 0,
    groups: Mapping[str, Sequence[str]] = {},
) -> Forecast:
    """The snapshot's steps from its origin on, less the first `skip`. With no state, from profiles alone."""
    if not all(0 < level < 1 for level in levels):
        raise InvalidInput("Quantile levels lie between 0 and 1, such as 0.1 or 0.975.")
    state = readable(state)
    setting = setting_of(state, snapshot)
    outlook = outlook_of(state, setting)
    spread = spread_of(state, setting, outlook)
    nodes, rows = setting.shown()
    steps, is_load = slice(setting.lag + skip, None), snapshot.quantity == "load"
    values = outlook.values[rows, steps]
    members = {name: positions(group, setting.grid.nodes) for name, group in groups.items()}
    return Forecast(
        times=snapshot.times[snapshot.past + skip :],
        nodes=nodes,
        values=values,
        quantiles=spread.of_nodes(levels)[rows, :, steps],
        shares=_shares(values) if is_load else None,
        total=spread.of_sum(levels, rows, steps) if is_load else None,
        groups={name: spread.of_sum(levels, found[found >= 0], steps) for name, found in members.items()},
        fallbacks={node: why.value for node in nodes if (why := outlook.conditions.get(node)) and why.value},
        warnings=_warnings(state, setting, outlook),
        model_failed=outlook.tried is None,
    )


def _trainable(grid: Cleaned, snapshot: Snapshot) -> tuple[list[str], list[str]]:
    """The nodes that the method gets, and what to say about the readings."""
    clock, conditions = snapshot.calendar.clock, conditions_of(grid, snapshot)
    # A dead meter may come back, and the model should know it if it does.
    unused = among(conditions, grid.nodes, [kind for kind in AT_ZERO if kind is not Condition.DEAD])
    unused |= ~grid.observed[:, -lookback(None, clock) :].any(axis=1)
    young = ~unused & (grid.observed.sum(axis=1) < least_history(clock) * 0.9)
    chosen = ~unused & ~young
    if not chosen.any():
        chosen, young = (young, chosen) if young.any() else (~chosen, young)
    warnings = condition_warnings(conditions) + mending_warnings(grid, clock, unused, recent=False)
    if young.any():
        least = duration(least_history(clock), clock.step)
        text = f"With under {least} of readings, it is forecast from its profile."
        warnings.append(about([grid.nodes[row] for row in np.flatnonzero(young)], text))
    return [grid.nodes[row] for row in np.flatnonzero(chosen)], warnings


def _shares(values: Floats) -> Floats:
    total, gross = values.sum(axis=0), np.abs(values).sum(axis=0)
    sizeable = np.abs(total) > 0.01 * np.maximum(gross, 0.1 * gross.mean())
    return values / np.where(sizeable, total, np.nan)


def _warnings(state: State | None, setting: Setting, outlook: Outlook) -> list[str]:
    snapshot, grid, clock = setting.snapshot, setting.grid, setting.snapshot.calendar.clock
    warnings = []
    if setting.lag:
        warnings.append(
            f"The readings end {duration(setting.lag, clock.step)} before the origin. "
            "The forecast runs on from there, with wider bands."
        )
    if state and state["end"] > snapshot.times[snapshot.past + setting.lag]:
        warnings.append(
            "The model was trained on readings from after this origin. To measure it, run a backtest."
        )
    known_gone = set(state["seen"]) - set(state["nodes"]) if state else set()
    news = {
        node: why
        for node, why in outlook.conditions.items()
        if not (why is Condition.GONE and node in known_gone)
    }
    warnings += condition_warnings(news)
    warnings += mending_warnings(grid, clock, among(outlook.conditions, grid.nodes, AT_ZERO), recent=True)
    if state and setting.inputs:
        warnings += driver_warnings(snapshot, setting.inputs)
        warnings += unfamiliar_drivers(state["drivers"], setting.inputs)
    return warnings
