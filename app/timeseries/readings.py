"""Readings of any length, and their mean over a grid's intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from xxhash import xxh3_64

from app.timeseries.arrays import Floats, Instants, Ints, Mask
from app.timeseries.clock import Clock


@dataclass(frozen=True)
class Readings:
    """One series, sorted by start, with no overlaps and no missing values."""

    starts: Instants
    seconds: Ints
    values: Floats

    @classmethod
    def empty(cls) -> "Readings":
        return cls(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @classmethod
    def regular(cls, first: int, seconds: int, values: Floats) -> "Readings":
        """Of one length, with no gaps. Such series share their times, so they take a third of the memory."""
        return cls(*_regular_times(first, seconds, len(values)), values)

    @classmethod
    def joined(cls, parts: Sequence["Readings"]) -> "Readings":
        """One after another. There must be at least one."""
        return cls(
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.seconds for part in parts]),
            np.concatenate([part.values for part in parts]),
        )

    @property
    def ends(self) -> Instants:
        return self.starts + self.seconds

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Mask | Ints) -> "Readings":
        return Readings(self.starts[rows], self.seconds[rows], self.values[rows])

    @cached_property
    def digest(self) -> int:
        """64 bits that stand for them."""
        digest = xxh3_64()
        for array in (self.starts, self.seconds, self.values):
            digest.update(np.ascontiguousarray(array).data)
        return digest.intdigest()

    def followed_by(self, later: "Readings") -> "Readings":
        return Readings.joined([self, later])

    def compacted(self) -> "Readings":
        """The same, with shared times if they are regular."""
        if not len(self) or not self.starts.flags.writeable:
            return self
        first, seconds = int(self.starts[0]), int(self.seconds[0])
        is_regular = self.starts[-1] == first + seconds * (len(self) - 1) and (self.seconds == seconds).all()
        return Readings.regular(first, seconds, self.values) if is_regular else self

    @property
    def nbytes(self) -> int:
        """Without shared times."""
        return self.values.nbytes * (3 if self.starts.flags.writeable else 1)


@lru_cache(maxsize=32)
def _regular_times(first: int, seconds: int, count: int) -> tuple[Instants, Ints]:
    starts, lengths = first + seconds * np.arange(count), np.full(count, seconds)
    starts.flags.writeable = lengths.flags.writeable = False
    return starts, lengths


def mean_per_interval(readings: Readings, edges: Instants) -> Floats:
    """The mean between consecutive edges, over the time that readings cover; NaN where they cover none."""
    count = len(edges) - 1
    first = np.maximum(np.searchsorted(edges, readings.starts, side="right") - 1, 0)
    last = np.minimum(np.searchsorted(edges, readings.ends, side="left") - 1, count - 1)
    spans = np.maximum(last - first + 1, 0)
    row = np.repeat(np.arange(len(readings)), spans)
    interval = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans)
    overlap = np.minimum(readings.ends[row], edges[interval + 1])
    overlap -= np.maximum(readings.starts[row], edges[interval])
    covered = np.bincount(interval, overlap, count)
    # Dividing first keeps a lone reading exact to the last digit.
    means = np.bincount(interval, readings.values[row] * (overlap / covered[interval]), count)
    return np.where(covered > 0, means, np.nan)


def edges_between(clock: Clock, first_slot: int, end_slot: int) -> Instants:
    return clock.starts(np.arange(first_slot, end_slot + 1, dtype=np.int64))
