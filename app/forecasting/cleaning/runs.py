"""Stretches of consecutive steps, which every detector reasons about."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import Floats, Ints, Mask

ScalarT = TypeVar("ScalarT", bound=np.generic)


@dataclass(frozen=True)
class Runs:
    row: Ints
    start: Ints
    stop: Ints

    @classmethod
    def of(cls, mask: Mask) -> "Runs":
        """Every stretch of True, in order of row and then time."""
        width = mask.shape[1] + 2
        padded = np.zeros((len(mask), width), bool)
        padded[:, 1:-1] = mask
        flat = padded.ravel()
        edges = np.flatnonzero(flat[1:] != flat[:-1])
        return cls(edges[::2] // width, edges[::2] % width, edges[1::2] % width)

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
        mask = np.zeros(shape, bool)
        offsets = np.arange(self.length.sum()) - np.repeat(np.cumsum(self.length) - self.length, self.length)
        mask[np.repeat(self.row, self.length), np.repeat(self.start, self.length) + offsets] = True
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
        samples = self.start[:, None] + (self.length[:, None] * np.linspace(0.1, 0.9, 8)).astype(np.int64)
        row, found = self.row[:, None, None], np.zeros(len(self), bool)
        for period in (per_day, 7 * per_day):
            steps = samples[:, None] + period * np.array([-2, -1, 1, 2])[:, None]
            inside = np.clip(steps, 0, mask.shape[1] - 1)
            seen = known[row, inside] & (steps == inside)
            same = seen.any(axis=2) & ((seen & ~mask[row, inside]).sum(axis=2) <= seen.sum(axis=2) // 8)
            found |= (self.length < period) & (2 * same.sum(axis=1) > seen.any(axis=2).sum(axis=1))
        return found


def latest_known(known: Mask) -> Ints:
    """For each step, the last step up to it that is known; -1 before the first."""
    return np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), -1), axis=1)


def ends_of(known: Mask) -> Ints:
    """For each row, the step after its last known one; 0 if it has none."""
    return np.where(known.any(axis=1), known.shape[1] - known[:, ::-1].argmax(axis=1), 0)


def held(series: Floats) -> Floats:
    """Each gap keeps the value before it. NaN stays until the first reading."""
    rows = np.flatnonzero(np.isnan(series).any(axis=1))
    if not rows.size:
        return series
    result = series.copy()
    result[rows] = series[rows[:, None], np.maximum(latest_known(~np.isnan(series[rows])), 0)]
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
    """Per row, the median size of some 200 readings."""
    return np.nan_to_num(median_known(np.abs(load[:, :: load.shape[1] // 199 + 1])))
