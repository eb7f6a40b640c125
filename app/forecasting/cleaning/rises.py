"""How every node's load changed at one moment, in blocks of some hours."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.runs import TINY, steps_in
from app.forecasting.cleaning.weekly_change import week_before
from app.forecasting.rowwise import by_row

_DAYS_BEFORE = 10  # show what is ordinary for each node


@dataclass(frozen=True)
class Rises:
    """(row). A fall is a negative rise."""

    sudden: Floats  # from the block before the moment to the one after
    ordinary: Floats  # the size of that change at other times
    daily: Floats  # the mean in the day after the moment
    level: Floats  # the mean load that was expected in that day
    seen: Mask  # it has sound readings on both sides of the moment


@dataclass(frozen=True)
class _Blocks:
    now: Ints  # the steps that make them up
    week_ago: Ints
    width: int
    first: int  # the block that begins at the moment
    per_day: int

    def compared(self, values: Floats, newcomers: Mask) -> tuple[Floats, Floats]:
        """(row, block): the residuals, which average zero on the day before, and the expected load."""
        means, expected = (
            values[:, steps].reshape(len(values), -1, self.width).mean(axis=2)
            for steps in (self.now, self.week_ago)
        )
        day_before = slice(self.first - self.per_day // self.width, self.first)
        expected += (means - expected)[:, day_before].mean(axis=1, keepdims=True)
        residuals = np.where(newcomers[:, None], means, means - expected)  # all of a new load is a rise
        residuals[newcomers, : self.first] = 0
        return residuals, expected

    def sudden(self, residuals: Floats) -> tuple[Floats, Floats]:
        changes = np.diff(residuals[..., : self.first + 1], axis=-1)
        return changes[..., -1], np.sqrt(np.mean(changes[..., :-1] ** 2, axis=-1)) + TINY


class Moment:
    """It keeps a few numbers for each row, and works out the blocks of those rows that are asked about."""

    def __init__(
        self, start: int, values: Floats, observed: Mask, newcomers: Mask, per_day: int, hours: int
    ) -> None:
        width = steps_in(hours, per_day)
        before = min(_DAYS_BEFORE * per_day, start - per_day) // width
        after = min(per_day, values.shape[1] - start) // width
        now = np.arange(start - before * width, start + after * width)
        week_ago = week_before(now, per_day)
        read = slice(min(int(week_ago.min()), start - per_day), int(now[-1]) + 1)
        self._values, self._newcomers = values[:, read], newcomers
        self._blocks = _Blocks(now - read.start, week_ago - read.start, width, before, per_day)
        around = observed[:, start - per_day : read.stop]
        self.rises = by_row(_rises, self._values, around, newcomers, blocks=self._blocks)

    def expected_of(self, rows: Ints) -> Floats:
        """(block): their summed load after the moment, had nothing changed."""
        summed: Floats = self._compared(rows)[1][:, self._blocks.first :].sum(axis=0)
        return summed

    def rise_of(self, rows: Ints) -> tuple[Floats, float]:
        """Of their sum: the rise in each block after the moment, and the size of an ordinary change."""
        residuals = self._compared(rows)[0].sum(axis=0)
        return residuals[self._blocks.first :], float(self._blocks.sudden(residuals)[1])

    def _compared(self, rows: Ints) -> tuple[Floats, Floats]:
        return self._blocks.compared(self._values[rows], self._newcomers[rows])


def _rises(values: Floats, observed: Mask, newcomers: Mask, blocks: _Blocks) -> Rises:
    """`observed` begins a day before the moment."""
    residuals, expected = blocks.compared(values, newcomers)
    daily, level = (table[:, blocks.first :].mean(axis=1) for table in (residuals, expected))
    seen = observed[:, : blocks.per_day].any(axis=1) & (observed[:, blocks.per_day :].mean(axis=1) > 0.5)
    return Rises(*blocks.sudden(residuals), daily, level, seen)
