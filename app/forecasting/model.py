"""What a training leaves for later forecasts. A model file holds exactly this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.cleaning.habits import Habits
from app.forecasting.contract import Inputs
from app.forecasting.driver_forecasts.skill import DriverSkill
from app.forecasting.events.days_off import DaysOff
from app.forecasting.inputs.hierarchy import remainder_of
from app.forecasting.methods import method_named
from app.forecasting.state import from_state, stored_as, to_state
from app.timeseries.sun import Coordinates

STATE_FORMAT = 1  # raised only by a change that `FittedModel.read` must convert older files for


@dataclass(frozen=True)
class KnownDrivers:
    """The drivers that a model was trained on, and what they were like then."""

    names: list[str]
    known_ahead: Mask  # (driver)
    normals: Floats  # (driver, step of the day): the usual day, which stands in for missing values
    extremes: Floats  # (driver, 3): the least value, the greatest, and the largest change between two steps


@dataclass(frozen=True)
class ErrorModel:
    """How large some series' errors are expected to be, and how they are distributed."""

    slopes: Floats  # (predictor): how the logarithm of the error's size follows each predictor
    centre: Floats  # (series, predictor): the predictors' means on the held-out days
    knots: Floats  # (knot): lead times, in days or longer steps
    by_lead: Floats  # (series, knot): the logarithm of the error's size, over the volatility
    shapes: Floats  # (series, tabled level): quantiles of the errors over their size
    ordinary_drift: float = 0.55  # of the errors' size, as a logarithm; the default is release 0.1.0's


@dataclass(frozen=True)
class ErrorSample:
    """All nodes' errors at some held-out steps, which show how they move together."""

    errors: Floats  # (node, draw): over the node's mean error; zero where it is not known
    days: int  # that the draws come from


@dataclass(frozen=True)
class Calibration:
    nodes: ErrorModel
    total: ErrorModel | None  # None on a price grid
    sample: ErrorSample | None = None  # None there too, and in a model stored by 0.1.0


@dataclass(frozen=True)
class FittedModel:
    method: str
    method_state: State = field(metadata=stored_as("model"))
    lookback: int  # steps before an origin that the method reads
    end: int  # of the readings that it was trained on
    nodes: list[str]  # that the method was fitted on
    mean_loads: Floats = field(metadata=stored_as("usual"))  # (node): in the last week of training
    load_ranges: Floats = field(metadata=stored_as("range"))  # (node, 2): the least and the greatest
    all_nodes: list[str] = field(metadata=stored_as("seen"))  # with those that were too new or had ended
    habits: Habits  # of all nodes
    drivers: KnownDrivers
    calibration: Calibration
    meters_above: dict[str, str] = field(default_factory=dict)  # node or meter: the group's meter over it
    days_off: DaysOff = field(default_factory=DaysOff)
    validation_errors: Floats | None = None  # (node): WAPE as a share, NaN if unknown. None from 0.1.0
    uniform_weekend: bool = True  # of its calendar. Files of release 0.1.0 lack it, and were fitted so
    driver_skills: list[DriverSkill] = field(default_factory=list)  # of the drivers that are known ahead
    position: Coordinates | None = None
    format: int = STATE_FORMAT

    @classmethod
    def read(cls, state: State | None, former_names: Mapping[str, str] = {}) -> Self | None:
        """A state in a format that this release does not know is no better than none."""
        if not state or state.get("format") != STATE_FORMAT:
            return None
        if not isinstance(state["habits"], dict):  # 0.1.0 stored a table of two sizes for each node
            state = state | {"habits": to_state(Habits.of_sizes(state["seen"], *state["habits"].T))}
        model = from_state(cls, state)
        return model._renamed(former_names) if former_names else model

    def _renamed(self, former_names: Mapping[str, str]) -> Self:
        """Of names that were merged, one serves the load. The others are left out, as deleted nodes are."""
        trained, known = set(self.nodes), {*self.all_nodes, *self.meters_above.values()}
        pairs = [
            (former, present)
            for pair in former_names.items()
            for former, present in (pair, map(remainder_of, pair))
            if former in trained or (former in known and present not in known)
        ]
        pairs.sort(key=lambda pair: pair[0] in trained)
        served_by = {present: former for former, present in pairs}  # the last, so a trained one
        names = served_by | {former: present for present, former in served_by.items()}

        def renamed(name: str) -> str:
            return names.get(name, name)

        return replace(
            self,
            nodes=list(map(renamed, self.nodes)),
            all_nodes=list(map(renamed, self.all_nodes)),
            habits=replace(self.habits, nodes=list(map(renamed, self.habits.nodes))),
            meters_above={renamed(name): renamed(meter) for name, meter in self.meters_above.items()},
            days_off=self.days_off.renamed(renamed),
        )

    @property
    def is_baseline(self) -> bool:
        """It repeats the past, and learns nothing that could go out of date."""
        return self.method.startswith("naive")

    @property
    def price_limits(self) -> tuple[float | None, float | None]:
        """The floor and the cap that a price method was given."""
        floor, cap = self.method_state.get("bounds") or (None, None)
        return floor, cap

    def predict(self, inputs: Inputs, origins: Ints, steps: int) -> Floats:
        """The method's forecasts (origin, node, step)."""
        method = method_named(self.method)
        state = from_state(method.state_type, self.method_state) if method.state_type else self.method_state
        return method.predict(state, inputs, origins, steps)
