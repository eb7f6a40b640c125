"""What a training remembers of each node for cleaning, which a forecast's few weeks may not show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import Floats, Mask, positions
from app.forecasting.cleaning.runs import ScalarT

HOURS = 24


@dataclass(frozen=True)
class Habits:
    """Rows follow `nodes`. Zero stands for what is not known."""

    nodes: list[str]
    busy_level: Floats  # the mean size on a busy day of the last weeks
    large_leap: Floats
    usual_day: Floats  # (node, local hour), in the last weeks
    misread: Mask  # its meter had the wrong sign or unit when the training's readings ended
    handed_over: Mask  # its load had gone to other nodes by then
    until: int = 0  # the instant at which those readings ended

    @classmethod
    def of_sizes(cls, nodes: Sequence[str], busy_level: Floats, large_leap: Floats) -> Self:
        """With nothing else known."""
        never = np.zeros(len(nodes), bool)
        return cls(list(nodes), busy_level, large_leap, np.zeros((len(nodes), HOURS)), never, never)

    def of(self, nodes: Sequence[str]) -> "Habits":
        """For these nodes, in this order."""
        if list(nodes) == self.nodes:
            return self
        rows = positions(nodes, self.nodes)

        def chosen(column: NDArray[ScalarT]) -> NDArray[ScalarT]:
            values = np.zeros((len(rows), *column.shape[1:]), column.dtype)
            values[rows >= 0] = column[rows[rows >= 0]]
            return values

        sizes = chosen(self.busy_level), chosen(self.large_leap), chosen(self.usual_day)
        return Habits(list(nodes), *sizes, chosen(self.misread), chosen(self.handed_over), self.until)


NO_HABITS = Habits.of_sizes([], np.zeros(0), np.zeros(0))
