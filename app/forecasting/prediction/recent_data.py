"""The weeks before an origin, cleaned and made ready for the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Ints, positions
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.conditions import AT_ZERO, Condition, among, conditions_of
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.contract import Inputs
from app.forecasting.driver_forecasts.correction import correct
from app.forecasting.driver_forecasts.observations import with_observations
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import FittedModel
from app.forecasting.preparation.method_inputs import method_inputs
from app.forecasting.wording import duration

_MOST_LAG_DAYS = 7  # readings that end longer before the origin are too old
_MOST_LAG_LONG_STEPS = 8  # the same on a daily or weekly grid
_LONGEST_FORECAST = 14 * DAY  # what methods can do


@dataclass(frozen=True)
class RecentData:
    """The snapshot's origin is moved back to where the readings end, and the forecast runs on from there."""

    snapshot: Snapshot
    lag: int  # steps from there to the origin that was asked for
    grid: Cleaned
    conditions: dict[str, Condition]
    inputs: Inputs | None  # for the model, if there is one
    driver_errors: Floats | None = None  # (pattern, driver, step): how far its drivers may be off

    @property
    def steps(self) -> int:
        """To forecast, from where the readings end."""
        return len(self.snapshot.times) - self.snapshot.past

    @property
    def times(self) -> Instants:
        """Of those steps."""
        return self.snapshot.times[self.snapshot.past :]

    @property
    def hidden(self) -> Sequence[Condition]:
        """Nodes in these are not in a reply. Zero is no price, so a price that has ended is left out."""
        return AT_ZERO if self.snapshot.quantity == "price" else (Condition.DELETED,)

    def shown(self) -> tuple[tuple[str, ...], Ints]:
        """The nodes of a reply, and their rows."""
        shown = ~among(self.conditions, self.grid.nodes, self.hidden)
        return tuple(compress(self.grid.nodes, shown.tolist())), np.flatnonzero(shown)


def recent_data(model: FittedModel | None, snapshot: Snapshot) -> RecentData:
    lag = _lag(snapshot)
    snapshot = snapshot.between(0, snapshot.past - lag, len(snapshot.times))
    if model is None or model.driver_skills:  # one of release 0.1.0 was trained on the latest issues
        snapshot = with_observations(snapshot)
    if model is None:
        grid = clean_grid(snapshot)
        return RecentData(snapshot, lag, grid, conditions_of(grid, snapshot), None)
    calendar = replace(snapshot.calendar, uniform_weekend=model.uniform_weekend)
    snapshot = replace(snapshot, calendar=calendar, position=model.position)
    grid = clean_grid(snapshot, model.habits)
    grid = _with_absent_nodes(grid, model.all_nodes)
    inputs = method_inputs(snapshot, grid, model.nodes, model.mean_loads, model.drivers)
    inputs, driver_errors = correct(model.driver_skills, snapshot.issues, inputs)
    deleted = set(grid.nodes[len(snapshot.nodes) :]) - snapshot.silent
    conditions = conditions_of(grid, snapshot, model.habits) | dict.fromkeys(deleted, Condition.DELETED)
    return RecentData(snapshot, lag, grid, conditions, inputs, driver_errors)


def _lag(snapshot: Snapshot) -> int:
    clock, reported = snapshot.calendar.clock, np.flatnonzero(snapshot.reported)
    most = _MOST_LAG_DAYS * clock.per_day if clock.step < DAY else _MOST_LAG_LONG_STEPS
    lag = snapshot.past - 1 - int(reported[-1]) if reported.size else most + 1
    if lag > most:
        raise TooLittleHistory(
            f"There is no reading in the {duration(most, clock.step)} before the origin. "
            "Upload newer readings, or choose an origin nearer to the end of those stored."
        )
    steps = lag + len(snapshot.times) - snapshot.past
    if clock.step < DAY and steps * clock.step > _LONGEST_FORECAST + HOUR:  # the hour of a clock change
        raise InvalidInput(
            f"The forecast would end {duration(steps, clock.step)} after the last reading, and "
            f"{_LONGEST_FORECAST // DAY} days is the most. Ask for an earlier or shorter one."
        )
    return lag


def _with_absent_nodes(grid: Cleaned, nodes: list[str]) -> Cleaned:
    """The model needs a row for every node that it knows, even one with no recent reading."""
    absent = tuple(nodes[row] for row in np.flatnonzero(positions(nodes, grid.nodes) < 0).tolist())
    if not absent:
        return grid
    shape = (len(absent), grid.values.shape[1])
    return grid.joined(Cleaned(absent, np.zeros(shape), np.full(shape, Fault.MISSING, np.int8)))
