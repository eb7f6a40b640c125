"""What a forecaster of one series is given, and what it must give back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Ints, Mask, State
from app.forecasting.contract import Fit, OptionsT, Runner, StateT
from app.forecasting.methods.published.patterns import SATURDAY, SUNDAY, calendar_bits
from app.forecasting.state import from_state
from app.timeseries.calendar import LocalTime

_LARGEST_VALIDATION_PART = 3  # validation takes at most one day in this many


@dataclass(frozen=True)
class UnivariateSeries:
    """The total, a node or a factor. It may be constant, zero or negative, but every number is finite."""

    local: LocalTime  # (past + ahead)
    step: int  # seconds
    values: Floats  # (past)
    observed: Mask  # (past): fit and score only on these
    weekend: tuple[int, ...] = (SATURDAY, SUNDAY)

    @property
    def per_day(self) -> int:
        return DAY // self.step

    def bits(self) -> Floats:
        return calendar_bits(self.local, self.weekend)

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


@dataclass(frozen=True)
class UnivariateForecaster(Generic[OptionsT, StateT]):
    """`predict(model, series, origins, steps)` gives (origin, step), reading values before each origin only.

    An origin is a position in the series, at least 1. `candidates` lists changes to the options that are
    tried on validation days.
    """

    name: str  # in the registry
    description: str
    options: type[OptionsT]
    state_type: type[StateT]
    fit: Callable[[UnivariateSeries, OptionsT, Runner], Fit[StateT]]
    predict: Callable[[StateT, UnivariateSeries, Ints, int], Floats]
    candidates: Callable[[OptionsT], list[dict[str, Any]]] = lambda _: []
    finest_step: int = HOUR  # finer grids are averaged to this, and the forecast is refined
    least_days: int = 3

    def predict_stored(self, state: State, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
        return self.predict(from_state(self.state_type, state), series, origins, steps)


def validation_count(wanted: int, days: int) -> int:
    """How many of a series' `days` a search may hold out."""
    return max(min(wanted, days // _LARGEST_VALIDATION_PART), 1)
