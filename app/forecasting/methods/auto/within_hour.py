"""From the hourly means that the models forecast, back to the grid's own intervals."""

from dataclasses import dataclass, field

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.contract import Inputs
from app.forecasting.methods.auto.hourly import HOURS, WINDOW_DAYS, HourlyLayout
from app.forecasting.methods.auto.members import MemberForecasts

_FADE_HOURS = 1.5  # over which the last reading's departure from the curve is forgotten
_PRIOR_DAYS = 0.5  # of no habit


@dataclass(frozen=True)
class WithinHour:
    """What a curve through the hourly means misses. It is empty on an hourly grid."""

    habit: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # (node, step of the day), over its size
    memory: Floats = field(
        default_factory=lambda: np.zeros(0)
    )  # (node): how far a reading foretells the next


def fit_within_hour(inputs: Inputs, layout: HourlyLayout, end: int) -> WithinHour:
    """On the weeks before the position `end`."""
    per_hour = layout.steps_per_hour
    if per_hour == 1:
        return WithinHour()
    per_day = HOURS * per_hour
    start = max(end - WINDOW_DAYS * per_day, 0)
    start += -int(layout.step_in_hour[start]) % per_hour
    span = slice(start, start + max((end - start) // per_day, 1) * per_day)
    load, observed = inputs.load[:, span].astype(np.float32), inputs.observed[:, span]

    means = load.reshape(len(load), -1, per_hour).mean(axis=2)
    curve = _interpolated(means, ((np.arange(load.shape[1]) + 0.5) / per_hour - 0.5)[None])
    size = np.abs(load).mean(axis=1, keepdims=True) + 1e-30
    step_of_day = (layout.hours[span] * per_hour + layout.step_in_hour[span]) % per_day
    habit = _habit((load - curve) / size, observed, step_of_day, per_day)

    in_one_step, in_two_hours = (
        np.abs(load[:, lag:] - load[:, :-lag]).mean(axis=1) for lag in (1, 2 * per_hour)
    )
    return WithinHour(habit, np.clip(1 - (in_one_step / (in_two_hours + 1e-30)) ** 2, 0, 1))


def _habit(missed: Floats, observed: Mask, step_of_day: Ints, per_day: int) -> Floats:
    """The mean at each step of the day, shrunk by how much of it could be chance."""
    sums, counts = np.zeros((2, len(missed), per_day), dtype=np.float32)
    for first in range(0, len(step_of_day), per_day):
        day = slice(first, first + per_day)
        sums[:, step_of_day[day]] += missed[:, day] * observed[:, day]
        counts[:, step_of_day[day]] += observed[:, day]
    mean = sums / (counts + _PRIOR_DAYS)
    by_chance = (missed**2 * observed).mean(axis=1) / (counts.mean(axis=1) + 1e-3)
    habit: Floats = mean * np.maximum(1 - by_chance / ((mean**2).mean(axis=1) + 1e-30), 0)[:, None]
    return habit.astype(np.float32)


def on_own_intervals(
    hourly: Floats,
    members: MemberForecasts,
    within_hour: WithinHour,
    inputs: Inputs,
    layout: HourlyLayout,
    steps: Ints,
) -> Floats:
    """Forecasts (node, origin, lead) as (origin, node, step), at the positions `steps` (origin, step)."""
    origins, per_hour = steps[:, 0], layout.steps_per_hour
    if per_hour == 1:
        leads = np.maximum(layout.hours[steps] - layout.hours[origins, None], 0)
        return np.stack([hourly[:, at].take(own, axis=1) for at, own in enumerate(leads)])

    # The curve starts a step early, to be compared with the last reading.
    last_read = np.maximum(origins - 1, 0)
    steps = np.column_stack([last_read, steps])
    hours, in_hour = layout.hours[steps], layout.step_in_hour[steps]
    means = np.concatenate([members.last_hour[:-1], hourly], axis=2)
    curve = _interpolated(means, hours - hours[:, 1:2] + (in_hour + 0.5) / per_hour + 0.5)
    size = np.abs(hourly[..., :HOURS]).mean(axis=2, keepdims=True)
    curve += size * within_hour.habit[:, hours % HOURS * per_hour + in_hour]

    departure = (inputs.load[:, last_read] - curve[..., 0]) * inputs.observed[:, last_read]
    lasting = (departure * within_hour.memory[:, None]).astype(np.float32)
    fade = np.exp(-np.arange(1, steps.shape[1]) / (_FADE_HOURS * per_hour), dtype=np.float32)
    bounded: Floats = np.clip(curve[..., 1:] + lasting[..., None] * fade, members.low[:-1], members.high[:-1])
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
