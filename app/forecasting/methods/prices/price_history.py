"""One node's price and drivers, as the price networks train on them."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.learners.scaling import Scale


@dataclass(frozen=True)
class PriceHistory:
    """Row 0 is the price, and the others are the drivers that it may use."""

    names: list[str]
    drivers: Ints  # each driver row's place among the grid's drivers
    series: Floats  # (row, step)
    known: Mask  # (row, step)
    split: int  # steps before this train, and the others validate

    def scales(self, rows: list[int]) -> list[Scale]:
        return [Scale.spanning(self.series[row]) for row in rows]

    def scaled(self, rows: list[int]) -> Floats:
        return np.array(
            [scale.apply(self.series[row]) for row, scale in zip(rows, self.scales(rows), strict=True)]
        )

    def places(self, rows: list[int]) -> Ints:
        """Among the grid's drivers, of these rows, the first of which is the price."""
        places: Ints = self.drivers[np.array(rows[1:], int) - 1]
        return places

    def split_steps(self, first: int) -> tuple[Ints, Ints]:
        """The steps from `first` on to train and to validate on. Filled prices serve where none was seen."""
        parts = np.arange(first, self.split), np.arange(self.split, self.series.shape[1])
        training, validation = (
            steps[self.known[0, steps]] if self.known[0, steps].any() else steps for steps in parts
        )
        return training, validation
