"""What a forecasting method is given, and what it must give back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from app.forecasting.arrays import Floats, Instants, Ints, Mask, State
from app.forecasting.inputs.dataset import Quantity
from app.timeseries.calendar import Calendar


@dataclass(frozen=True)
class Inputs:
    """Cleaned data. Every number is finite; the masks tell measured values from filled ones."""

    calendar: Calendar
    quantity: Quantity
    times: Instants  # (past + ahead)
    nodes: tuple[str, ...]
    load: Floats  # (node, past)
    observed: Mask  # (node, past): fit and score only on these
    driver_names: tuple[str, ...]
    drivers: Floats  # (driver, past + ahead)
    driver_known: Mask  # (driver, past + ahead)
    known_ahead: Mask  # (driver): the others may be read only before an origin

    @property
    def past(self) -> int:
        return int(self.load.shape[1])

    def until(self, past: int) -> Self:
        """The first `past` steps alone, to fit on."""
        return replace(
            self,
            times=self.times[:past],
            load=self.load[:, :past],
            observed=self.observed[:, :past],
            drivers=self.drivers[:, :past],
            driver_known=self.driver_known[:, :past],
        )


@dataclass(frozen=True)
class Holdout:
    """Forecasts of the training data by a model that was not fitted on what it forecast."""

    origins: Ints  # (origin): positions in the inputs
    forecasts: Floats  # (origin, node, step); steps past the end of the data are ignored


@dataclass(frozen=True)
class Fit:
    state: State
    lookback: int  # steps before an origin that `predict` reads; it must cope with fewer
    details: dict[str, Any] = field(default_factory=dict)  # JSON, shown in the model's metadata
    holdout: Holdout | None = None  # without one, the method is fitted a second time to get it


class Runner:
    """Where long work reports progress and hands out its independent parts. This one works alone."""

    def progress(self, fraction: float) -> None:
        """Call it about every second: it raises when the job has been cancelled."""

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        """Results in order. `task` is a module-level function, as it may run on a thread or another host."""
        return [task(part) for part in parts]


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    """`predict(state, inputs, origins, steps)` gives loads (origin, node, step) that sum to the total.

    It gets the nodes and drivers that `fit` got, in the same order. `origins` are positions in the inputs,
    at any time of day; each forecast reads loads before its own origin only. `steps` may reach 14 days.
    """

    description: str
    options: type[OptionsT]
    fit: Callable[[Inputs, OptionsT, Runner], Fit]
    predict: Callable[[State, Inputs, Ints, int], Floats]
    quantities: tuple[Quantity, ...] = ("load",)
