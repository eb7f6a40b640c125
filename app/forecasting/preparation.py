"""From a snapshot to the inputs of a method, in the same way for training and for forecasting."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.errors import TooLittleHistory
from app.forecasting.arrays import DAY, Floats, Ints, Mask, State
from app.forecasting.cleaning.drivers import clean_drivers, sound_values
from app.forecasting.cleaning.runs import by_day, ends_of
from app.forecasting.cleaning.series import Cleaned
from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.wording import about, duration
from app.timeseries.clock import Clock
from app.timeseries.readings import edges_between


def least_history(clock: Clock) -> int:
    """The steps with readings that a grid, a node or a driver needs to be trained on."""
    return 3 * clock.per_day if clock.step < DAY else 8


def check_history(steps: int, clock: Clock) -> None:
    if steps < least_history(clock):
        raise TooLittleHistory(
            f"The grid has {duration(steps, clock.step)} of readings, and training needs at least "
            f"{duration(least_history(clock), clock.step)}. Upload more history."
        )


def training_span(snapshot: Snapshot) -> Snapshot:
    """Without the empty time after the last reading, or stray readings from long before the others."""
    clock, steps = snapshot.calendar.clock, np.flatnonzero(snapshot.reported)
    breaks = np.flatnonzero(np.diff(steps[: least_history(clock) + 1]) > 30 * clock.per_day)
    steps = steps[breaks[-1] + 1 :] if breaks.size else steps
    check_history(len(steps), clock)
    return snapshot.between(int(steps[0]), int(steps[-1]) + 1, int(steps[-1]) + 1)


def usable_drivers(snapshot: Snapshot) -> State:
    """The drivers with enough history to learn from, and the usual day of each."""
    values, clock = sound_values(snapshot), snapshot.calendar.clock
    rows = np.flatnonzero((~np.isnan(values)).sum(axis=1) >= least_history(clock))
    latest = snapshot.between(max(snapshot.past - 14 * clock.per_day, 0), snapshot.past, snapshot.past)
    names = tuple(snapshot.driver_names[row] for row in rows.tolist())
    recent = clean_drivers(latest, names, np.nanmean(values[rows], axis=1, keepdims=True))[0]
    normals = np.empty((len(names), clock.per_day))
    normals[:, clock.slots(latest.times[-clock.per_day :]) % clock.per_day] = by_day(
        recent, clock.per_day
    ).mean(axis=1)
    return {
        "names": list(names),
        "known_ahead": snapshot.known_ahead[rows],
        "normals": normals,
        "extremes": _extremes(values[rows]),
    }


def _extremes(drivers: Floats) -> Floats:
    """(driver, 3): the least value, the greatest, and the largest change between two steps."""
    changes = np.abs(np.diff(drivers, axis=1))
    least, most = (extreme.reduce(drivers, axis=1, initial=np.nan) for extreme in (np.fmin, np.fmax))
    return np.column_stack([least, most, np.fmax.reduce(changes, axis=1, initial=0)])


def positions(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """Where each wanted name is among the names; -1 if it is not."""
    index = {name: row for row, name in enumerate(names)}
    return np.array([index.get(name, -1) for name in wanted], np.int64)


def method_inputs(
    snapshot: Snapshot, grid: Cleaned, nodes: Sequence[str], usual: Floats, drivers: State
) -> Inputs:
    """A node with no sound reading is held at its `usual` level, so that it does not disturb the others."""
    load, observed = grid.values, grid.observed
    if tuple(nodes) != grid.nodes:
        rows = positions(nodes, grid.nodes)
        load, observed = load[rows], observed[rows] & (rows >= 0)[:, None]
    if not (seen := observed.any(axis=1, keepdims=True)).all():
        load = np.where(seen, load, usual[:, None])
    names = tuple(drivers["names"])
    values, known = clean_drivers(snapshot, names, drivers["normals"])
    return Inputs(
        snapshot.calendar,
        snapshot.quantity,
        snapshot.times,
        tuple(nodes),
        load,
        observed,
        names,
        values,
        known,
        drivers["known_ahead"],
    )


def extended(inputs: Inputs, steps: int) -> Inputs:
    """With times that reach `steps` further, and the drivers' last day repeated over them."""
    clock, count = inputs.calendar.clock, len(inputs.times)
    first = clock.slot(int(inputs.times[0]))
    source = np.concatenate([np.arange(count), count - clock.per_day + np.arange(steps) % clock.per_day])
    return replace(
        inputs,
        times=edges_between(clock, first, first + count + steps - 1),
        drivers=inputs.drivers[:, source],
        driver_known=np.pad(inputs.driver_known, ((0, 0), (0, steps))),
    )


def holidays_of(inputs: Inputs, first: int) -> Mask:
    """From the step `first` on."""
    clock = inputs.calendar.clock
    return inputs.calendar.is_holiday(clock.local(inputs.times[first:]) // DAY) & (clock.step <= DAY)


def driver_warnings(snapshot: Snapshot, inputs: Inputs) -> list[str]:
    """About drivers that the model needs and lacks, or that it has and cannot use."""
    known, past, per_day = inputs.driver_known, inputs.past, inputs.calendar.clock.per_day
    needed = np.where(inputs.known_ahead, len(inputs.times), past)
    absent = ~np.any(known, axis=1)
    short = ~absent & (ends_of(known) < needed)
    first = max(past - 2 * per_day, 0) if len(inputs.times) > past else 0
    gappy = ~absent & ~short & (known[:, first:].sum(axis=1) < needed - first)
    given = ~np.isnan(snapshot.drivers).all(axis=1) & (
        positions(snapshot.driver_names, inputs.driver_names) < 0
    )
    cases = [
        (
            inputs.driver_names,
            absent,
            "This driver has no recent values, so its usual day at training stands in.",
        ),
        (inputs.driver_names, short, "This driver's values stop too early, so its recent days stand in."),
        (inputs.driver_names, gappy, "This driver's values have gaps or start late. They were filled."),
        (snapshot.driver_names, given, "The model does not use this driver. Train once it has some history."),
    ]
    return [
        about([names[row] for row in np.flatnonzero(chosen)], text)
        for names, chosen, text in cases
        if chosen.any()
    ]


def unfamiliar_drivers(drivers: State, inputs: Inputs) -> list[str]:
    """A warning if, from two days before the origin on, drivers do what they never did in training."""
    span = slice(max(inputs.past - 2 * inputs.calendar.clock.per_day, 0), None)
    lately = np.where(inputs.driver_known[:, span], inputs.drivers[:, span], np.nan)
    least, most, change = _extremes(lately).T
    low, high, largest_change = drivers["extremes"].T
    margin = (high - low) / 3
    strange = (
        (least < low - margin) | (most > high + margin) | (change > np.maximum(2 * largest_change, margin))
    )
    names = [inputs.driver_names[row] for row in np.flatnonzero(strange)]
    text = (
        "This driver leaps, or lies far outside its range at training. Check its unit: it moves the forecast."
    )
    return [about(names, text)] if names else []
