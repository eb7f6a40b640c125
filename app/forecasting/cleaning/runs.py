"""Runs of consecutive steps, which every detector reasons about, and a few helpers for series with gaps."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import Floats, Ints, Mask

ScalarT = TypeVar("ScalarT", bound=np.generic)

_LAST_STEPS = 8  # nearly all rows end within them, and need no longer search
TINY = 1e-30  # keeps a divisor above zero
_SAMPLE_POINTS = np.linspace(0.1, 0.9, 8)  # along a run, clear of its edges, which move from day to day
_NEARBY_PERIODS = np.array([-2, -1, 1, 2])
_SAMPLED_READINGS = 199  # enough for a median


@dataclass(frozen=True)
class Runs:
    """Each run covers the steps from `start` to before `stop` in one row of a table (row, step)."""

    row: Ints
    start: Ints
    stop: Ints

    @classmethod
    def of(cls, mask: Mask) -> "Runs":
        """Every run of True, in order of row and then time."""
        width = mask.shape[1] + 2
        padded = np.zeros((len(mask), width), bool)
        padded[:, 1:-1] = mask
        flat = padded.ravel()
        edges = np.flatnonzero(flat[1:] != flat[:-1])
        starts, stops = edges[::2], edges[1::2]
        return cls(starts // width, starts % width, stops % width)

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Mask) -> "Runs":
        return Runs(self.row[chosen], self.start[chosen], self.stop[chosen])

    @property
    def length(self) -> Ints:
        return self.stop - self.start

    def listed(self) -> list[tuple[int, int, int]]:
        return list(zip(self.row.tolist(), self.start.tolist(), self.stop.tolist(), strict=True))

    def mask(self, shape: tuple[int, ...]) -> Mask:
        length = self.length
        steps_into_run = np.arange(length.sum()) - np.repeat(np.cumsum(length) - length, length)
        mask = np.zeros(shape, bool)
        mask[np.repeat(self.row, length), np.repeat(self.start, length) + steps_into_run] = True
        return mask

    def count(self, mask: Mask) -> Ints:
        """How many steps of each run are True."""
        if mask.all():
            return self.length
        totals = np.zeros((len(mask), mask.shape[1] + 1), np.int32)
        np.cumsum(mask, axis=1, out=totals[:, 1:])
        return (totals[self.row, self.stop] - totals[self.row, self.start]).astype(np.int64)

    def recur(self, mask: Mask, known: Mask, per_day: int) -> Mask:
        """Whether the mask also holds at each run's time on most nearby days, or in most nearby weeks."""
        return self._recur_every(per_day, mask, known) | self._recur_every(7 * per_day, mask, known)

    def _recur_every(self, period: int, mask: Mask, known: Mask) -> Mask:
        samples = self.start[:, None] + (self.length[:, None] * _SAMPLE_POINTS).astype(np.int64)
        steps = samples[:, None] + period * _NEARBY_PERIODS[:, None]  # (run, nearby period, sample)
        inside = np.clip(steps, 0, mask.shape[1] - 1)
        row = self.row[:, None, None]
        seen = known[row, inside] & (steps == inside)
        misses = (seen & ~mask[row, inside]).sum(axis=2)
        allowed_misses = seen.sum(axis=2) // len(_SAMPLE_POINTS)  # one, if every sample was seen
        comparable = seen.any(axis=2)
        alike = comparable & (misses <= allowed_misses)
        mostly_alike: Mask = alike.sum(axis=1) > comparable.sum(axis=1) / 2
        return mostly_alike & (self.length < period)


def steps_in(hours: int, per_day: int) -> int:
    return hours * per_day // 24


def latest_known(known: Mask) -> Ints:
    """For each step, the last step up to it that is known; -1 before the first."""
    return np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), -1), axis=1)


def ends_of(known: Mask) -> Ints:
    """For each row, the step after its last known one; 0 if it has none."""
    ends, rows = np.zeros(len(known), np.int64), np.arange(len(known))
    for width in (_LAST_STEPS, known.shape[1]) if known.size else ():
        backwards = known[rows, -width:][:, ::-1]
        found = backwards.any(axis=1)
        ends[rows[found]] = known.shape[1] - backwards.argmax(axis=1)[found]
        rows = rows[~found]
    return ends


def forward_filled(series: Floats) -> Floats:
    """Each gap keeps the value before it. NaN stays until the first reading."""
    rows = np.flatnonzero(np.isnan(series).any(axis=1))
    if not rows.size:
        return series
    source = np.maximum(latest_known(~np.isnan(series[rows])), 0)
    result = series.copy()
    result[rows] = series[rows[:, None], source]
    return result


def median_known(values: Floats) -> Floats:
    """Of a series or of each row, leaving NaN out. Faster than NumPy's, and silent if all are NaN."""
    ordered = np.sort(values, axis=-1)
    count = (~np.isnan(values)).sum(axis=-1)
    rows = (np.arange(len(values)),) if values.ndim == 2 else ()
    median: Floats = (ordered[*rows, (count - 1) // 2] + ordered[*rows, count // 2]) / 2
    return median


def by_day(series: NDArray[ScalarT], per_day: int) -> NDArray[ScalarT]:
    """(row, day, step) in blocks of 24 hours counted back from the end. Any odd start is left out."""
    days = series.shape[1] // per_day
    return series[:, series.shape[1] - days * per_day :].reshape(len(series), days, per_day)


def typical_size(load: Floats) -> Floats:
    """Per row, the median magnitude of a sample of its readings."""
    stride = load.shape[1] // _SAMPLED_READINGS + 1
    return np.nan_to_num(median_known(np.abs(load[:, ::stride])))
