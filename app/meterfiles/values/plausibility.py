"""Doubts that only the finished load can raise. They change no value."""

from itertools import islice

import numpy as np

from app.meterfiles.names import TOTAL
from app.meterfiles.spelling import zones
from app.meterfiles.upload import Upload, quoted
from app.timeseries.arrays import DAY, HOUR, WEEK, Floats
from app.timeseries.readings import Readings

_COMPARED = 200  # readings
_PROOF = 12  # different values
_MOST_SHAPES = 3  # series
_SAME_SHAPE, _OTHER_SHAPE = 0.9, 0.6  # correlations of two mean days

Series = dict[str, Readings]


def doubt_implausible(series: Series, upload: Upload) -> None:
    is_saved = bool(upload.recipe.layouts)
    if not is_saved:
        _doubt_copies(series, upload)
    if is_saved or upload.recipe.timezone is None:
        _doubt_shifted(series, upload)
    for name, readings in series.items():
        _doubt_placeholders(name, readings.values, upload)


def _doubt_copies(series: Series, upload: Upload) -> None:
    """One load under two names, such as a country and its only bidding zone."""
    seen: dict[bytes, str] = {}
    for name, readings in series.items():
        values = readings.values[:_COMPARED]
        twin = seen.setdefault(values.tobytes(), name)
        is_new = twin != name and name not in upload.destination.known_intervals
        if is_new and TOTAL not in (name, twin) and len(np.unique(values)) >= _PROOF:
            why = f"{quoted(name)} has the same values as {quoted(twin)}, and both count."
            upload.doubt("ignore_node", "", [name, twin], f"{why} If it is a copy, name it in `ignore_node`.")
            return


def _doubt_placeholders(name: str, values: Floats, upload: Upload) -> None:
    """A report of today has zeros for the hours to come."""
    if len(values) > _PROOF and not values[-2:].any():
        count = np.count_nonzero(values)
        if count >= _PROOF and values[:count].min() > 0.1 * values.max():
            why = f"{quoted(name)} ends in {len(values) - count} zeros, which were stored."
            upload.doubt("missing", "", ["0"], f"{why} If they stand for no data, name 0 in `missing`.")


def _doubt_shifted(series: Series, upload: Upload) -> None:
    """A source that moves to UTC keeps its layout, but its days no longer have the stored shape."""
    stored, known = upload.destination.stored, upload.destination.known_intervals
    if stored is None:
        return
    long = (name for name, own in series.items() if own.ends[-1] - own.starts[0] >= DAY and name in known)
    shifts = []
    for name in islice(long, _MOST_SHAPES):
        start = int(series[name].starts[0])
        new = _mean_day(series[name][series[name].starts < start + WEEK], upload)
        old = _mean_day(stored(name, start - WEEK, start + WEEK), upload)
        fits = np.array([np.roll(old, hours) @ new for hours in range(24)])
        if not (fits.max() > _SAME_SHAPE and fits[0] < _OTHER_SHAPE):
            return
        shifts.append((int(fits.argmax()) + 12) % 24 - 12)
    if shifts and np.ptp(shifts) <= 1:
        shift = f"{abs(shifts[0])} hours {'later' if shifts[0] > 0 else 'earlier'}"
        why = f"The load rises and falls {shift} in the day than the stored readings do."
        upload.doubt("timezone", upload.timezone, [], f"{why} Check the stamps' zone, and set `timezone`.")


def _mean_day(readings: Readings, upload: Upload) -> Floats:
    """By local hour, with no mean and a length of one. NaN unless every hour has a reading."""
    if not len(readings):
        return np.full(24, np.nan)
    hours = (readings.starts + zones.offsets_at(readings.starts, upload.destination.timezone)) % DAY // HOUR
    day = np.bincount(hours, readings.values, 24) / np.bincount(hours, minlength=24)
    shape: Floats = (day - day.mean()) / np.linalg.norm(day - day.mean())
    return shape
