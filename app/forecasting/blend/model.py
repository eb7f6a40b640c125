"""Fit the blend: each series' response, then the pooled models, then the weights on held-out days."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.errors import TooLittleHistory
from app.forecasting.arrays import Ints, State
from app.forecasting.blend import examples, mixing, network, pooled
from app.forecasting.blend.forecasts import LOOKBACK_DAYS, Forecasts
from app.forecasting.blend.members import ALTERNATIVES
from app.forecasting.blend.refine import fit_detail
from app.forecasting.blend.response import EARLY, WHOLE, fit_block, joined
from app.forecasting.blend.setting import vocabulary_of
from app.forecasting.blend.stretch import Stretch, between
from app.forecasting.blend.table import MARGIN, Layout
from app.forecasting.blend.window import Scene
from app.forecasting.contract import Fit, Holdout, Inputs, Runner, Stage

_MOST_DAYS = 4 * 365  # older ones would have next to no weight
_MOST_HELD_DAYS = 56
_SAMPLED_NODES, _SAMPLED_CELLS = 256, 800_000  # at most, that the pooled models learn from
_NETWORK_STEPS, _EXAMPLES_PER_STEP = 1000, 40
_NETWORK_DAYS = 60  # with fewer, it would learn those days by heart
_HOLDOUT_CELLS, _CHEAP_CELLS = 1_500_000, 220_000


def fit(inputs: Inputs, runner: Runner) -> Fit:
    clock = inputs.calendar.clock
    if inputs.past < 2 * clock.per_day:
        raise TooLittleHistory("`auto` needs two days of readings. Upload more, or train `naive-day`.")
    dropped = max(inputs.past - _MOST_DAYS * clock.per_day, 0)
    inputs = between(inputs, dropped, inputs.past)
    layout = Layout.of(clock, inputs.times)
    sizes = np.array([np.abs(load).mean() for load in inputs.load]) + 1e-30
    state = {"vocabulary": vocabulary_of(inputs, layout), "shares": sizes / sizes.sum()}
    stretch = Stretch(inputs, layout, state)
    last_day = (int(layout.cells[-1]) + 1) // layout.per_day
    held = max(last_day - min(max((last_day - MARGIN) // 5, 1), _MOST_HELD_DAYS), MARGIN + 1)
    first_held = int(np.argmax(layout.cells >= held * layout.per_day))

    sampled = _sampled(stretch)
    response = joined(runner.map(fit_block, _response_parts(stretch, held, sampled, Stage(runner, 0, 0.6))))
    early, whole = _fit_pooled(stretch, response, sampled, held, Stage(runner, 0.6, 0.8))
    trial = state | {"response": _version(response, EARLY), "pooled": early}
    trial["detail"] = fit_detail(inputs, layout, first_held)
    mix, holdout = _hold_out(trial, inputs, first_held, Stage(runner, 0.8, 1))
    state |= mix | {"response": _version(response, WHOLE), "pooled": whole}
    state["detail"] = fit_detail(inputs, layout, inputs.past)
    runner.progress(1)
    details = _details(state, inputs, last_day - held)
    return Fit(
        state, LOOKBACK_DAYS * clock.per_day, details, Holdout(holdout.origins + dropped, holdout.forecasts)
    )


def _sampled(stretch: Stretch) -> Ints:
    """The series that the pooled models learn from: nodes spread over the grid, and the total."""
    inputs, layout = stretch.inputs, stretch.layout
    readings = np.array(
        [np.count_nonzero(load[seen]) for load, seen in zip(inputs.load, inputs.observed, strict=True)]
    )
    fit_for_it = np.flatnonzero(readings >= np.median(readings) / 4)
    count = min(len(fit_for_it), _SAMPLED_NODES, _SAMPLED_CELLS // (layout.days * layout.per_day))
    return np.append(fit_for_it[np.arange(count) * len(fit_for_it) // count], stretch.count - 1)


def _response_parts(stretch: Stretch, held: int, sampled: Ints, runner: Runner) -> Iterator[State]:
    for series, part in stretch.parts():
        runner.progress(series[0] / stretch.count)
        yield part | {"held": held, "crossed": np.isin(series, sampled)}


def _version(response: State, version: int) -> State:
    kept = {key: response[key] for key in ("mixes", "rest", "shapes")}
    return kept | {"coefficients": response["coefficients"][:, [version]]}


def _fit_pooled(
    stretch: Stretch, response: State, sampled: Ints, held: int, runner: Runner
) -> tuple[State, State]:
    """Without the held-out days, and with them. The network never sees them: its weight is set on them."""
    crossed = {key: array[sampled] for key, array in response.items() if key != "folds"}
    crossed["coefficients"] = np.concatenate([crossed["coefficients"], response["folds"]], axis=1)
    scene = Scene.of(*stretch.table(sampled), crossed, stretch.identity(sampled), stretch.setting)
    runner.progress(0.1)
    drawn = examples.draw(scene, int(stretch.layout.cells[-1]) + 1, held)
    runner.progress(0.5)
    days = max(int((scene.seen > 0.5).any(axis=0).sum()) // scene.per_day, 1)
    early, whole = (
        pooled.fit(drawn, chosen, days, len(sampled)) for chosen in (drawn.early, drawn.weight > 0)
    )
    signals = drawn.signals[drawn.early]
    layers = network.fit(
        network.inputs_of(signals, drawn.context[drawn.early]),
        signals,
        pooled.errors_of(early, drawn)[drawn.early],
        drawn.weight[drawn.early],
        steps=min(_NETWORK_STEPS, len(signals) // _EXAMPLES_PER_STEP, 8 * (days - _NETWORK_DAYS)),
    )
    return {"network": layers, "linear": early}, {"network": layers, "linear": whole}


def _hold_out(trial: State, inputs: Inputs, first: int, runner: Runner) -> tuple[State, Holdout]:
    """The blend's weights, and its forecasts of the held-out days."""
    per_day = inputs.calendar.clock.per_day
    origins, days_ahead = _holdout_plan(inputs, first)
    steps = days_ahead * per_day
    forecasts = Forecasts(trial, inputs.extended(steps), origins, steps, runner)
    leads = 2 * forecasts.stretch.layout.per_day - 2
    members = {key: array[..., :leads] for key, array in forecasts.members.items()}
    cells = forecasts.origins[:, None] + np.arange(leads)
    actual, seen = (array[:, cells] for array in forecasts.stretch.table(np.arange(len(inputs.nodes) + 1)))
    days = min((inputs.past - first) // per_day + 1, 2 * len(origins))
    weights = mixing.fit_weights(members, actual, seen > 0.5, days)
    global_weight = mixing.fit_global_weight(
        mixing.blended(members, weights), members, actual, seen > 0.5, days
    )
    mix = {"weights": weights, "global_weight": global_weight}
    return mix, Holdout(origins, forecasts.nodes(trial | mix))


def _holdout_plan(inputs: Inputs, first: int) -> tuple[Ints, int]:
    """Origins that work their way round the clock, fewer on a large grid; and how many days each covers."""
    per_day = inputs.calendar.clock.per_day
    hours, daily_cells = (inputs.past - first) * 24 // per_day, len(inputs.nodes) * min(per_day, 48)
    most = min(max(_HOLDOUT_CELLS // (2 * daily_cells), 12), 60)
    gap = next((gap for gap in (5, 7, 11, 17, 23, 31, 41, 55, 79) if hours <= gap * most), 113)
    origins = np.arange(first, inputs.past, gap * per_day // 24)
    return origins, 7 if hours > 7 * 24 and 7 * len(origins) * daily_cells <= _CHEAP_CELLS else 2


def _details(state: State, inputs: Inputs, held_days: int) -> dict[str, Any]:
    drivers = state["vocabulary"]["drivers"]
    names = np.array(inputs.driver_names, dtype=object)[drivers["used"]]
    weights = state["weights"][:-1].mean(axis=0).tolist()
    return {
        "held_out_days": held_days,
        "global_weight": round(state["global_weight"], 2),
        "mean_weights": {name: round(weight, 2) for name, weight in zip(ALTERNATIVES, weights, strict=True)},
        "driver_kinds": [names[drivers["kinds"] == kind].tolist() for kind in np.unique(drivers["kinds"])],
        "unused_drivers": [name for name in inputs.driver_names if name not in set(names)],
    }
