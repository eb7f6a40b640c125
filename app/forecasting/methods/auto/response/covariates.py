"""What all series share over a run of days: the calendar and the weather."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Inputs
from app.forecasting.methods.auto.hourly import MARGIN_DAYS, HourlyLayout, by_hour_of_day, trailing_mean
from app.forecasting.methods.auto.response.day_types import DayTypes, keeps_christmas
from app.forecasting.methods.auto.response.driver_kinds import DriverScales

SPAN_HOURS = (0, 3, 10, 24, 72)  # of the drivers' trailing means: buildings answer to heat slowly
SHORT_SPAN, DAY_SPAN = SPAN_HOURS.index(3), SPAN_HOURS.index(24)


@dataclass(frozen=True)
class Encoding:
    """The occasions and drivers that a model knows, and how it numbers and scales them."""

    occasions: list[str]
    drivers: DriverScales
    rests_at_year_end: bool = True  # as every model of release 0.1.0 assumed

    @classmethod
    def of(cls, inputs: Inputs, layout: HourlyLayout) -> Self:
        days = DayTypes.of(inputs.calendar, layout.first_day + MARGIN_DAYS, layout.days - MARGIN_DAYS)
        rests_at_year_end = keeps_christmas(inputs.calendar, layout.first_day + layout.days)
        return cls(sorted(set(days.names) - {""}), DriverScales.of(inputs), rests_at_year_end)


@dataclass(frozen=True)
class Covariates:
    days: DayTypes
    occasion: Ints  # (day): its place among the model's occasions, or -1
    occasion_count: int
    weather: Floats  # (driver, span, hour of the day, day)
    driver_kinds: Ints  # (driver)

    @classmethod
    def of(cls, inputs: Inputs, layout: HourlyLayout, encoding: Encoding) -> Self:
        days = DayTypes.of(inputs.calendar, layout.first_day, layout.days, encoding.rests_at_year_end)
        places = {name: place for place, name in enumerate(encoding.occasions)}
        drivers = encoding.drivers.scaled(inputs.drivers)
        hourly, _ = layout.tabulate(drivers, np.ones(drivers.shape, dtype=bool))
        spans = [trailing_mean(hourly, hours) if hours else hourly for hours in SPAN_HOURS]
        return cls(
            days=days,
            occasion=np.array([places.get(name, -1) for name in days.names]),
            occasion_count=len(places),
            weather=by_hour_of_day(np.stack(spans, axis=1)),
            driver_kinds=encoding.drivers.kinds,
        )

    def on_occasions(self, values: Floats) -> Floats:
        """(..., occasion) as (..., day), with zero on other days."""
        none = np.zeros((*values.shape[:-1], 1), dtype=np.float32)
        return np.concatenate([values, none], axis=-1)[..., self.occasion]
