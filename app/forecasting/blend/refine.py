"""From the cells that the models forecast, back to the grid's own intervals."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.blend.table import WINDOW, Layout
from app.forecasting.contract import Inputs

_FADE_CELLS = 1.5  # over which the last reading's departure from the curve is forgotten


def fit_detail(inputs: Inputs, layout: Layout, end: int) -> State:
    """What the curve through the cells' means misses, in the weeks before the position `end`.

    That is each node's habit within the cells, as a fraction of its size, and how well a reading foretells
    the next one.
    """
    if layout.parts == 1:
        return {}
    per_day = layout.per_day * layout.parts
    start = max(end - WINDOW * per_day, 0)
    start += -int(layout.part[start]) % layout.parts
    days = max((end - start) // per_day, 1)
    span = slice(start, start + days * per_day)
    load, observed = inputs.load[:, span].astype(np.float32), inputs.observed[:, span]
    means = load.reshape(len(load), -1, layout.parts).mean(axis=2)
    curve = _interpolated(means, ((np.arange(load.shape[1]) + 0.5) / layout.parts - 0.5)[None])
    size = np.abs(load).mean(axis=1, keepdims=True) + 1e-30
    places = (layout.cells[span] * layout.parts + layout.part[span]) % per_day
    habit = _habit((load - curve) / size, observed, places, per_day)
    short, long = (np.abs(load[:, lag:] - load[:, :-lag]).mean(axis=1) for lag in (1, 2 * layout.parts))
    return {"habit": habit, "memory": np.clip(1 - (short / (long + 1e-30)) ** 2, 0, 1)}


def _habit(missed: Floats, observed: Mask, places: Ints, per_day: int) -> Floats:
    """The mean at each time of day, shrunk by how much of it could be chance."""
    sums = np.zeros((2, per_day, len(missed)), dtype=np.float32)
    for day in range(0, len(places), per_day):
        part = slice(day, day + per_day)
        sums[:, places[part]] += np.stack([missed[:, part] * observed[:, part], observed[:, part]]).swapaxes(
            1, 2
        )
    mean = (sums[0] / (sums[1] + 0.5)).T
    chance = (missed**2 * observed).mean(axis=1) / (sums[1].mean(axis=0) + 1e-3)
    habit: Floats = mean * np.maximum(1 - chance / ((mean**2).mean(axis=1) + 1e-30), 0)[:, None]
    return habit.astype(np.float32)


def refined(
    forecast: Floats, members: State, detail: State, inputs: Inputs, layout: Layout, times: Ints
) -> Floats:
    """Forecasts (node, origin, lead) as (origin, node, step), at the positions `times` (origin, step)."""
    origins = times[:, 0]
    if layout.parts == 1:
        leads = np.maximum(layout.cells[times] - layout.cells[origins, None], 0)
        return np.take_along_axis(forecast, leads[None], axis=2).swapaxes(0, 1)
    times = np.column_stack([np.maximum(origins - 1, 0), times])
    cells, part = layout.cells[times], layout.part[times]
    known_and_forecast = np.concatenate([members["last"][:-1], forecast], axis=2)
    curve = _interpolated(known_and_forecast, cells - cells[:, 1:2] + (part + 0.5) / layout.parts + 0.5)
    size = np.abs(forecast[..., : layout.per_day]).mean(axis=2, keepdims=True)
    curve += size * detail["habit"][:, (cells * layout.parts + part) % detail["habit"].shape[1]]
    departure = (inputs.load[:, times[:, 0]] - curve[..., 0]) * inputs.observed[:, times[:, 0]]
    fade = np.exp(-np.arange(1, times.shape[1]) / (_FADE_CELLS * layout.parts), dtype=np.float32)
    curve = curve[..., 1:] + (departure * detail["memory"][:, None]).astype(np.float32)[..., None] * fade
    bounded: Floats = np.clip(curve, members["low"][:-1], members["high"][:-1])
    return bounded.swapaxes(0, 1)


def _interpolated(values: Floats, at: Floats) -> Floats:
    """Straight lines along the last axis. `at` lacks the first axis, or has one entry on it."""
    at = np.clip(at, 0, values.shape[-1] - 1)
    left = np.minimum(at.astype(np.int64), values.shape[-1] - 2)
    weight = (at - left).astype(np.float32)
    left = left.reshape((1,) * (values.ndim - left.ndim) + left.shape)
    before, after = (np.take_along_axis(values, index, axis=-1) for index in (left, left + 1))
    line: Floats = before + (after - before) * weight
    return line
