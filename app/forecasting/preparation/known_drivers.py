"""Which drivers a model is trained on, and the notices when they are later missing or unlike themselves."""

import numpy as np

from app.forecasting.arrays import Floats, Mask, positions
from app.forecasting.cleaning.drivers import clean_drivers, sound_values
from app.forecasting.cleaning.runs import by_day, ends_of
from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import KnownDrivers
from app.forecasting.notices import Notice, Severity
from app.forecasting.preparation.span import least_history
from app.forecasting.wording import about

_NORMAL_DAYS = 14  # that a driver's usual day is the mean of
_WATCHED_DAYS = 2  # before the origin: older faults of a driver hardly move a forecast
_RANGE_MARGIN = 1 / 3  # of a driver's range at training: a new record goes less far beyond it
_LARGEST_CHANGE_TIMES = 2

_TEXTS = {
    "driver_absent": "There are no recent values, so the usual day at training stands in. Upload new values.",
    "driver_short": "The values stop too early, so recent days stand in. Upload newer values.",
    "driver_gap": "The values have gaps or start late. They were filled.",
    "driver_unused": "The model does not use these values. Train once they have some history.",
    "driver_unfamiliar": (
        "The values leap, or lie far outside their range at training. Check the unit: it moves the forecast."
    ),
}
_HARMLESS = ("driver_gap", "driver_unused")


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


def driver_notices(snapshot: Snapshot, inputs: Inputs) -> list[Notice]:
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
    return [
        *_notices("driver_absent", inputs.driver_names, absent),
        *_notices("driver_short", inputs.driver_names, short),
        *_notices("driver_gap", inputs.driver_names, gappy),
        *_notices("driver_unused", snapshot.driver_names, unused),
    ]


def unfamiliar_drivers(drivers: KnownDrivers, inputs: Inputs) -> list[Notice]:
    """A notice if, around the origin, drivers do what they never did in training."""
    watched = slice(_first_watched(inputs), None)
    lately = np.where(inputs.driver_known[:, watched], inputs.drivers[:, watched], np.nan)
    least, most, change = _extremes(lately).T
    low, high, largest_change = drivers.extremes.T
    margin = (high - low) * _RANGE_MARGIN
    out_of_range = (least < low - margin) | (most > high + margin)
    leaps = change > np.maximum(_LARGEST_CHANGE_TIMES * largest_change, margin)
    return _notices("driver_unfamiliar", inputs.driver_names, out_of_range | leaps)


def _notices(kind: str, names: tuple[str, ...], chosen: Mask) -> list[Notice]:
    drivers = tuple(names[row] for row in np.flatnonzero(chosen))
    severity = Severity.INFO if kind in _HARMLESS else Severity.WARNING
    return [Notice(kind, about(drivers, _TEXTS[kind]), severity, drivers=drivers)] if drivers else []


def _first_watched(inputs: Inputs) -> int:
    return max(inputs.past - _WATCHED_DAYS * inputs.calendar.clock.per_day, 0)


def _extremes(drivers: Floats) -> Floats:
    """(driver, 3): the least value, the greatest, and the largest change between two steps."""
    least = np.fmin.reduce(drivers, axis=1, initial=np.nan)
    most = np.fmax.reduce(drivers, axis=1, initial=np.nan)
    largest_change = np.fmax.reduce(np.abs(np.diff(drivers, axis=1)), axis=1, initial=0)
    return np.column_stack([least, most, largest_change])
