"""What training and forecasting hand back to their callers."""

from dataclasses import dataclass, field, replace
from typing import Any

from app.forecasting.arrays import Floats, Instants, State
from app.forecasting.inputs.events import AppliedEvent
from app.forecasting.inputs.hierarchy import Hierarchy
from app.forecasting.notices import Notice, texts_of


@dataclass(frozen=True)
class Trained:
    state: State  # all that a forecast needs: the method's name and state, nodes, calibration
    options: dict[str, Any]  # with defaults filled in
    first: int  # the span of data that was used
    end: int
    validation: dict[str, Any]  # JSON: out-of-sample errors
    details: dict[str, Any]  # JSON: what the method chose
    warnings: list[str]


@dataclass(frozen=True)
class Band:
    value: Floats  # (step)
    quantiles: Floats  # (level, step)
    share: Floats  # (step): of the total, NaN where that is too near zero


@dataclass(frozen=True)
class Forecast:
    times: Instants  # (step)
    nodes: tuple[str, ...]
    values: Floats  # (node, step)
    quantiles: Floats  # (node, level, step)
    shares: Floats | None  # (node, step), NaN where the total is too near zero; None on a price grid
    total: Band | None  # None on a price grid
    groups: dict[str, Band]  # those of the hierarchy that hold any of the nodes
    classes: dict[str, Band]  # the sums of the sets of nodes that were asked for
    fallbacks: dict[str, str]  # node: why it got a simpler forecast
    notices: list[Notice]
    model_failed: bool = False  # there was no model or it raised, so every node got a simpler forecast
    hierarchy: Hierarchy = field(default_factory=Hierarchy)
    responses: Floats | None = None  # (node, step), if asked for: the part of a surprise in the total
    events: tuple[AppliedEvent, ...] = ()
    before_events: Floats | None = None  # (node, step), if any event changed the forecast

    @property
    def warnings(self) -> list[str]:
        return texts_of(self.notices)

    def with_notices(self, *notices: Notice) -> "Forecast":
        return replace(self, notices=[*notices, *self.notices])


@dataclass(frozen=True)
class Explanation:
    """Four parts (node, step) that add up to the forecast."""

    times: Instants
    nodes: tuple[str, ...]
    recent_level: Floats
    calendar: Floats
    weather: Floats
    events: Floats
