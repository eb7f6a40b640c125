"""What a forecaster of one series is given, and what it must give back."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from typing import Any, Generic, Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Ints, Mask, State
from app.forecasting.contract import Fit, OptionsT, Runner
from app.forecasting.methods import MODULES, method_named
from app.forecasting.methods.published.multinodal.patterns import SUNDAY, calendar_bits
from app.timeseries.calendar import LocalTime


@dataclass(frozen=True)
class Series:
    """The total, a node or a factor. It may be constant, zero or negative, but every number is finite."""

    local: LocalTime  # (past + ahead)
    step: int  # seconds
    values: Floats  # (past)
    observed: Mask  # (past): fit and score only on these
    rest_day: int = SUNDAY  # the weekday that holidays resemble

    @property
    def per_day(self) -> int:
        return DAY // self.step

    def bits(self, *, holiday: bool = False) -> Floats:
        return calendar_bits(self.local, self.rest_day, holiday=holiday)

    def until(self, past: int) -> Self:
        return replace(self, values=self.values[:past], observed=self.observed[:past])

    def day_origins(self, days: int) -> Ints:
        """The starts of the last whole 24 hours, up to `days` of them, that have a day before them."""
        count = min(days, len(self.values) // self.per_day - 1)
        return len(self.values) - self.per_day * np.arange(count, 0, -1)

    def day_error(self, origins: Ints, forecasts: Floats) -> float:
        """The mean absolute error of forecasts (origin, step), where the series was observed."""
        positions = origins[:, None] + np.arange(forecasts.shape[1])
        errors = np.abs(forecasts - self.values[positions])
        observed = self.observed[positions]
        return float(errors[observed].mean() if observed.any() else errors.mean())

    def packed(self) -> State:
        return asdict(self)

    @classmethod
    def unpacked(cls, state: State) -> Self:
        fields: State = state | {"local": LocalTime(**state["local"])}
        return cls(**fields)


@dataclass(frozen=True)
class Forecaster(Generic[OptionsT]):
    """`predict(state, series, origins, steps)` gives (origin, step), reading values before each origin only.

    An origin is a position in the series, at least 1. `candidates` lists changes to the options that are
    tried on validation days. The method's module holds this object as `FORECASTER`.
    """

    name: str  # in the registry
    options: type[OptionsT]
    fit: Callable[[Series, OptionsT, Runner], Fit]
    predict: Callable[[State, Series, Ints, int], Floats]
    candidates: Callable[[OptionsT], list[dict[str, Any]]] = lambda _: []
    finest_step: int = HOUR  # finer grids are averaged to this, and the forecast is refined
    least_days: int = 3


def forecaster_named(name: str) -> Forecaster[Any]:
    method_named(name)
    forecaster: Forecaster[Any] = import_module(f"app.forecasting.methods.{MODULES[name]}").FORECASTER
    return forecaster
