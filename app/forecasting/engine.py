"""Train a method on a snapshot, and forecast from what it learned: the whole way, on one page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import State
from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.contract import Runner, Stage
from app.forecasting.driver_forecasts.learning import learn_skills
from app.forecasting.driver_forecasts.observations import with_observations, without_foresight_of_late_drivers
from app.forecasting.events.putting_back import with_events
from app.forecasting.events.taking_out import without_events
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.methods import method_named
from app.forecasting.model import FittedModel
from app.forecasting.notices import texts_of
from app.forecasting.prediction.forecast_notices import forecast_notices
from app.forecasting.prediction.point_forecast import REPLAYED_DAYS, point_forecast
from app.forecasting.prediction.recent_data import recent_data
from app.forecasting.prediction.regrouping import meters_above
from app.forecasting.prediction.scenario import NO_SCENARIO, Scenario, with_changed_drivers
from app.forecasting.preparation.known_drivers import driver_notices, usable_drivers
from app.forecasting.preparation.method_inputs import method_inputs
from app.forecasting.preparation.span import training_span
from app.forecasting.reconciliation.given_total import responses_of, share_out
from app.forecasting.reconciliation.sums import ShownForecast
from app.forecasting.results import Forecast, Trained
from app.forecasting.rowwise import on_threads
from app.forecasting.state import to_state
from app.forecasting.training.holdout import fit_with_holdout
from app.forecasting.training.node_choice import trainable_nodes
from app.forecasting.training.options import checked_options
from app.forecasting.training.validation import validation_of
from app.forecasting.uncertainty.bands import bands_of
from app.forecasting.uncertainty.calibration import calibrate
from app.forecasting.uncertainty.volatility import DAYS_READ
from app.timeseries.clock import Clock

__all__ = ["checked_options", "forecast", "lookback", "train"]

_SPARE_DAYS = 4  # so that cleaning has days to compare the oldest ones with


def train(snapshot: Snapshot, method: str, options: Mapping[str, Any], runner: Runner) -> Trained:
    """Each copy of the loads is let go once the next is made, so the caller should keep none either."""
    all_options, chosen = checked_options(method, options, snapshot.quantity), method_named(method)
    with on_threads(runner.threads):
        history, clock = without_events(training_span(snapshot)), snapshot.calendar.clock
        end, days_off = clock.start(clock.slot(int(history.snapshot.times[-1])) + 1), history.known.days_off
        snapshot = with_observations(training_span(history.teaching))
        snapshot, late_warnings = without_foresight_of_late_drivers(snapshot)

        grid = clean_grid(snapshot)
        runner.progress(0.05)
        nodes, node_warnings = trainable_nodes(grid, snapshot, lookback(None, clock))
        drivers, habits = usable_drivers(snapshot), grid.habits(snapshot.times, clock)
        inputs = method_inputs(snapshot, grid, nodes, np.zeros(len(nodes)), drivers)
        warnings = [*node_warnings, *texts_of(driver_notices(snapshot, inputs)), *late_warnings]
        skills, meters, hierarchy = learn_skills(snapshot, inputs), meters_above(snapshot), snapshot.hierarchy
        del history, snapshot, grid

        typed_options = chosen.options.model_validate(all_options)
        validated = fit_with_holdout(chosen, inputs, typed_options, Stage(runner, 0.05, 0.95))
        validation = validation_of(inputs, validated.holdout, hierarchy)
        calibration = calibrate(inputs, validated.holdout)
    model = FittedModel(
        method=method,
        method_state=to_state(validated.fit.state),
        lookback=int(validated.fit.lookback),
        end=end,
        nodes=nodes,
        mean_loads=inputs.load[:, -7 * clock.per_day :].mean(axis=1),
        load_ranges=np.column_stack([inputs.load.min(axis=1), inputs.load.max(axis=1)]),
        all_nodes=list(habits.nodes),
        habits=habits,
        drivers=drivers,
        calibration=calibration,
        meters_above=meters,
        days_off=days_off,
        position=inputs.position,
        driver_skills=skills,
        uniform_weekend=inputs.calendar.uniform_weekend,
        validation_errors=np.array(list(validation["nodes"].values()), float) / 100,
    )
    runner.progress(1)
    return Trained(
        state=to_state(model),
        options=all_options,
        first=int(inputs.times[0]),
        end=end,
        validation=validation | {"out_of_sample": validated.out_of_sample},
        details=validated.fit.details,
        warnings=[*warnings, *validated.warnings],
    )


def lookback(state: State | None, clock: Clock) -> int:
    """How many steps before the origin `forecast` wants to see."""
    model = FittedModel.read(state)
    read = max(model.lookback if model else 0, DAYS_READ * clock.per_day)
    return read + (REPLAYED_DAYS + _SPARE_DAYS) * clock.per_day


def forecast(
    state: State | None,
    snapshot: Snapshot,
    levels: Sequence[float],
    *,
    skip: int = 0,
    classes: Mapping[str, Sequence[str]] = {},
    scenario: Scenario = NO_SCENARIO,
    with_responses: bool = False,
) -> Forecast:
    """The snapshot's steps from its origin on, less the first `skip`. With no state, from profiles alone."""
    if not all(0 < level < 1 for level in levels):
        raise InvalidInput("Quantile levels lie between 0 and 1, such as 0.1 or 0.975.")
    model, is_load = FittedModel.read(state, snapshot.former_names), snapshot.quantity == "load"
    scenario.check(snapshot.quantity, len(snapshot.times) - snapshot.past - skip)

    history = without_events(snapshot, model.days_off if model else None)
    recent = recent_data(model, history.snapshot)
    steps = slice(recent.lag + skip, None)
    recent = with_changed_drivers(recent, scenario, steps)
    expected = point_forecast(model, recent)
    adjusted = with_events(history, recent.grid.nodes, expected.values, steps)
    bands = bands_of(model, recent, expected)
    shares_out = bool(scenario.total) or with_responses
    bands = bands.moved_to(adjusted.values, adjusted.errors(bands.scales, firm_overrides=shares_out))
    shared = share_out(bands, scenario.total) if scenario.total else None

    shown = ShownForecast(shared or bands, levels, *recent.shown(), steps)
    return Forecast(
        times=recent.times[steps],
        nodes=shown.nodes,
        values=shown.values,
        quantiles=shown.quantiles,
        shares=shown.shares if is_load else None,
        total=shown.total(scenario.total) if is_load else None,
        groups=shown.groups(snapshot.hierarchy) if is_load else {},
        classes=shown.classes(classes),
        hierarchy=snapshot.hierarchy,
        responses=responses_of(bands)[shown.rows, steps] if with_responses else None,
        events=adjusted.events,
        before_events=expected.values[shown.rows, steps] if adjusted.changes_forecast else None,
        fallbacks={
            node: why.value
            for node, why in expected.conditions.items()
            if why.value and node not in history.idle and why not in recent.hidden
        },
        notices=[
            *forecast_notices(model, recent, expected),
            *adjusted.notices,
            *(shared.notices if shared else []),
        ],
        model_failed=expected.replay is None,
    )
