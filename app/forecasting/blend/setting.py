"""What all series share over a run of days: the calendar and the weather."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.blend import weather
from app.forecasting.blend.days import Days
from app.forecasting.blend.table import MARGIN, Layout
from app.forecasting.contract import Inputs


@dataclass(frozen=True)
class Setting:
    """Plain arrays, so that `vars` of it can travel to another worker. `Days` explains the fields."""

    per_day: int
    occasion: Ints  # (day): its place among the model's occasions, or -1
    occasion_count: int
    shares: Floats
    weekday: Ints
    weekend: Floats
    summer_time: Floats
    seasons: Floats
    weather: Floats  # (driver, span, slot, day)
    kinds: Ints  # (driver)

    @classmethod
    def of(cls, inputs: Inputs, layout: Layout, vocabulary: State) -> Self:
        days = Days.of(inputs.calendar, layout.first_day, layout.days)
        places = {name: place for place, name in enumerate(vocabulary["occasions"])}
        drivers = weather.scaled(inputs.drivers, vocabulary["drivers"])
        drivers, _ = layout.tabulate(drivers, np.ones(drivers.shape, dtype=bool))
        return cls(
            per_day=layout.per_day,
            occasion=np.array([places.get(name, -1) for name in days.names]),
            occasion_count=len(places),
            shares=days.shares,
            weekday=days.weekday,
            weekend=days.weekend,
            summer_time=days.summer_time,
            seasons=days.seasons,
            weather=weather.smoothed(drivers, layout.per_day),
            kinds=vocabulary["drivers"]["kinds"],
        )

    def on_occasions(self, values: Floats) -> Floats:
        """(..., occasion) as (..., day), with zero on other days."""
        none = np.zeros((*values.shape[:-1], 1), dtype=np.float32)
        return np.concatenate([values, none], axis=-1)[..., self.occasion]


def vocabulary_of(inputs: Inputs, layout: Layout) -> State:
    """The occasions and drivers that a model fitted on these inputs knows."""
    days = Days.of(inputs.calendar, layout.first_day + MARGIN, layout.days - MARGIN)
    return {"occasions": sorted(set(days.names) - {""}), "drivers": weather.describe(inputs)}
