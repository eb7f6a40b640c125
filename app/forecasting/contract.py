"""What a forecasting method is given, and what it must give back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self

import numpy as np
from pydantic import BaseModel, ConfigDict
from typing_extensions import TypeVar

from app.forecasting.arrays import Floats, Instants, Ints, Mask, State, mean_size
from app.forecasting.inputs.dataset import Quantity
from app.forecasting.rowwise import by_row
from app.timeseries.calendar import Calendar
from app.timeseries.readings import edges_between
from app.timeseries.sun import Coordinates, elevation_sine

StateT = TypeVar("StateT", default=State)
_LEAST_SHARE_OBSERVED = 0.9  # of the grid's load, for its total to count as observed
_SIZE_DAYS = 14
SUN = "sun"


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
    position: Coordinates | None = None  # of the grid, as it was at the training
    # (driver, step): how each goes on from its last value, over the day after `times`; NaN where not known.
    drivers_beyond: Floats | None = None

    @property
    def past(self) -> int:
        return int(self.load.shape[1])

    def until(self, past: int) -> Self:
        """The first `past` steps alone, to fit on."""
        return self.between(0, past)

    def between(self, start: int, end: int) -> Self:
        """The steps from position `start` to before `end`."""
        span = slice(start, end)
        return replace(
            self,
            times=self.times[span],
            load=self.load[:, span],
            observed=self.observed[:, span],
            drivers=self.drivers[:, span],
            driver_known=self.driver_known[:, span],
            drivers_beyond=self.drivers_beyond if end >= len(self.times) else None,
        )

    def extended(self, steps: int) -> Self:
        """With times that reach `steps` further, over which drivers repeat their last day unless known."""
        clock, count = self.calendar.clock, len(self.times)
        first = clock.slot(int(self.times[0]))
        last_day_again = count - clock.per_day + np.arange(steps) % clock.per_day
        further = self.drivers[:, last_day_again]
        if self.drivers_beyond is not None:
            known, next_day = (
                self.drivers[:, -1:] + self.drivers_beyond[:, :steps],
                further[:, : clock.per_day],
            )
            next_day[:] = np.where(np.isnan(known), next_day, known)
        return replace(
            self,
            times=edges_between(clock, first, first + count + steps - 1),
            drivers=np.hstack([self.drivers, further]),
            drivers_beyond=None,
            driver_known=np.pad(self.driver_known, ((0, 0), (0, steps))),
        )

    def with_sun(self) -> Self:
        """Where the grid has a position, with the sine of the sun's height as one more driver."""
        if self.position is None or SUN in self.driver_names:
            return self
        sine = elevation_sine(self.times + self.calendar.clock.step // 2, *self.position)
        return replace(
            self,
            driver_names=(*self.driver_names, SUN),
            drivers=np.vstack([self.drivers, np.maximum(sine, 0)]),
            driver_known=np.vstack([self.driver_known, np.ones(len(sine), bool)]),
            known_ahead=np.append(self.known_ahead, True),
            drivers_beyond=None,
        )

    def observed_size(self, sizes: Floats) -> Floats:
        """(past): the sum of the observed nodes' sizes."""
        whole = self.observed.all(axis=1)
        size: Floats = sizes[whole].sum() + np.einsum("n,nt->t", sizes[~whole], self.observed[~whole])
        return size

    def summed(self) -> Self:
        """The total as the only node. It counts as observed where nodes with most of the load were."""
        size = by_row(mean_size, self.load[:, -_SIZE_DAYS * self.calendar.clock.per_day :])
        size = size * self.observed.any(axis=1)
        observed = self.observed_size(size) >= _LEAST_SHARE_OBSERVED * size.sum()
        return replace(self, load=self.load.sum(axis=0, keepdims=True), observed=observed[None])


@dataclass(frozen=True)
class Holdout:
    """Forecasts of the training data by a model that was not fitted on what it forecast."""

    origins: Ints  # (origin): positions in the inputs
    forecasts: Floats  # (origin, node, step); steps past the end of the data are ignored

    def summed(self) -> Self:
        """The total as the only node."""
        return replace(self, forecasts=self.forecasts.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Fit(Generic[StateT]):
    state: StateT  # plain dicts and arrays, or dataclasses of them if the method names its `state_type`
    lookback: int  # steps before an origin that `predict` reads; it must cope with fewer
    details: dict[str, Any] = field(default_factory=dict)  # JSON, shown in the model's metadata
    holdout: Holdout | None = None  # without one, the method is fitted a second time to get it


class Runner:
    """Where long work reports progress and hands out its independent parts. This one works alone."""

    threads = 1  # for work that is too closely tied to be handed out

    def progress(self, fraction: float) -> None:
        """Call it about every second: it raises when the job has been cancelled."""

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        """Results in order. `task` is a module-level function, as it may run on a thread or another host."""
        return [task(part) for part in parts]


class Stage(Runner):
    """A runner for one part of a job, whose progress covers a part of the whole and never goes back."""

    def __init__(self, whole: Runner, start: float, end: float) -> None:
        self.whole, self.start, self.end = whole, start, end
        self.threads, self.reached = whole.threads, 0.0

    def progress(self, fraction: float) -> None:
        self.reached = min(max(self.reached, fraction), 1)
        self.whole.progress(min(self.start + self.reached * (self.end - self.start), self.end))

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        return self.whole.map(task, parts)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Method(Generic[OptionsT, StateT]):
    """`predict(state, inputs, origins, steps)` gives loads (origin, node, step) that sum to the total.

    It gets the nodes and drivers that `fit` got, in the same order. `origins` are positions in the inputs,
    at any time of day; each forecast reads loads before its own origin only. `steps` may reach 14 days.
    """

    description: str
    options: type[OptionsT]
    fit: Callable[[Inputs, OptionsT, Runner], Fit[StateT]]
    predict: Callable[[StateT, Inputs, Ints, int], Floats]
    quantities: tuple[Quantity, ...] = ("load",)
    state_type: type[StateT] | None = None  # the dataclass that `predict` gets back from a stored model
