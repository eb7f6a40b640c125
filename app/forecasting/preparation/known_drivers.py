"""Which drivers a model is trained on, and the warnings when they are later missing or unlike themselves."""

import numpy as np

from app.forecasting.arrays import Floats, positions
from app.forecasting.cleaning.drivers import clean_drivers, sound_values
from app.forecasting.cleaning.runs import by_day, ends_of
from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import KnownDrivers
from app.forecasting.preparation.span import least_history
from app.forecasting.wording import about

_NORMAL_DAYS = 14  # that a driver's usual day is the mean of
_WATCHED_DAYS = 2  # before the origin: older faults of a driver hardly move a forecast
_RANGE_MARGIN = 1 / 3  # of a driver's range at training: a new record goes less far beyond it
_LARGEST_CHANGE_TIMES = 2

_ABSENT = "This driver has no recent values, so its usual day at training stands in."
_SHORT = "This driver's values stop too early, so its recent days stand in."
_GAPPY = "This driver's values have gaps or start late. They were filled."
_UNUSED = "The model does not use this driver. Train once it has some history."
_STRANGE = (
    "This driver leaps, or lies far outside its range at training. Check its unit: it moves the forecast."
)


def usable_drivers(snapshot: Snapshot) -> KnownDrivers:
    """The drivers with enough history to learn from."""
    values, clock = sound_values(snapshot), snapshot.calendar.clock
    rows = np.flatnonzero((~np.isnan(values)).sum(axis=1) >= least_history(clock))
    names = tuple(snapshot.driver_names[row] for row in rows.tolist())

    lately = snapshot.between(
        max(snapshot.past - _NORMAL_DAYS * clock.per_day, 0), snapshot.past, snapshot.past
    )
    filled, _ = clean_drivers(lately, names, np.nanmean(values[rows], axis=1, keepdims=True))
    steps_of_day = clock.slots(lately.times[-clock.per_day :]) % clock.per_day
    normals = np.empty((len(names), clock.per_day))
    normals[:, steps_of_day] = by_day(filled, clock.per_day).mean(axis=1)
    return KnownDrivers(list(names), snapshot.known_ahead[rows], normals, _extremes(values[rows]))


def driver_warnings(snapshot: Snapshot, inputs: Inputs) -> list[str]:
    """About drivers that the model needs and lacks, or that the grid has and the model cannot use."""
    known, past = inputs.driver_known, inputs.past
    is_forecast = len(inputs.times) > past
    first = _first_watched(inputs) if is_forecast else 0
    needed_until = np.where(inputs.known_ahead, len(inputs.times), past)

    absent = ~np.any(known, axis=1)
    short = ~absent & (ends_of(known) < needed_until)
    gappy = ~absent & ~short & (known[:, first:].sum(axis=1) < needed_until - first)
    is_new = positions(snapshot.driver_names, inputs.driver_names) < 0
    unused = is_new & ~np.isnan(snapshot.drivers).all(axis=1)
    cases = [
        (inputs.driver_names, absent, _ABSENT),
        (inputs.driver_names, short, _SHORT),
        (inputs.driver_names, gappy, _GAPPY),
        (snapshot.driver_names, unused, _UNUSED),
    ]
    return [
        about([names[row] for row in np.flatnonzero(chosen)], text)
        for names, chosen, text in cases
        if chosen.any()
    ]


def unfamiliar_drivers(drivers: KnownDrivers, inputs: Inputs) -> list[str]:
    """A warning if, around the origin, drivers do what they never did in training."""
    watched = slice(_first_watched(inputs), None)
    lately = np.where(inputs.driver_known[:, watched], inputs.drivers[:, watched], np.nan)
    least, most, change = _extremes(lately).T
    low, high, largest_change = drivers.extremes.T
    margin = (high - low) * _RANGE_MARGIN
    out_of_range = (least < low - margin) | (most > high + margin)
    leaps = change > np.maximum(_LARGEST_CHANGE_TIMES * largest_change, margin)
    names = [inputs.driver_names[row] for row in np.flatnonzero(out_of_range | leaps)]
    return [about(names, _STRANGE)] if names else []


def _first_watched(inputs: Inputs) -> int:
    return max(inputs.past - _WATCHED_DAYS * inputs.calendar.clock.per_day, 0)


def _extremes(drivers: Floats) -> Floats:
    """(driver, 3): the least value, the greatest, and the largest change between two steps."""
    least = np.fmin.reduce(drivers, axis=1, initial=np.nan)
    most = np.fmax.reduce(drivers, axis=1, initial=np.nan)
    largest_change = np.fmax.reduce(np.abs(np.diff(drivers, axis=1)), axis=1, initial=0)
    return np.column_stack([least, most, largest_change])
