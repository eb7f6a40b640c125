"""The expected load of every node: the model's where it can be had, and a simpler one where not."""

import logging
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import DAY, Floats, Ints, Mask, State
from app.forecasting.cleaning.conditions import AT_ZERO, Condition, among, conditions_of
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.cleaning.series import Cleaned, Fault
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.methods import method_named
from app.forecasting.preparation import method_inputs, positions
from app.forecasting.uncertainty.evidence import RECENT
from app.forecasting.wording import duration

STALE_DAYS, STALE_STEPS = (
    7,
    8,
)  # readings that end longer before the origin are too old; the second, for prices
STATE_FORMAT = 1  # a release that changes the layout raises it, and converts older states in `readable`
_LONGEST = 14 * DAY  # what methods can forecast
_ABSURD = 5  # times a node's largest reading


@dataclass(frozen=True)
class Setting:
    """A snapshot whose origin is where its readings end, cleaned."""

    snapshot: Snapshot
    lag: int  # steps from there to the origin that was asked for
    grid: Cleaned
    conditions: dict[str, Condition]
    inputs: Inputs | None  # for the model, if there is one

    @property
    def steps(self) -> int:
        return len(self.snapshot.times) - self.snapshot.past

    def shown(self) -> tuple[tuple[str, ...], Ints]:
        """The nodes of a reply, and their rows. Zero is no price, so a price that has ended is left out."""
        hidden = AT_ZERO if self.snapshot.quantity == "price" else (Condition.DELETED,)
        nodes = tuple(node for node in self.grid.nodes if self.conditions.get(node) not in hidden)
        return nodes, positions(nodes, self.grid.nodes)


@dataclass(frozen=True)
class Outlook:
    """Rows are those of the setting's grid."""

    values: Floats  # (node, step)
    low: Floats  # (node): no value or quantile lies outside these
    high: Floats
    conditions: dict[str, Condition]
    modelled: Mask  # (node)
    tried: Holdout | None  # the model's forecasts from the last few origins, the real one last


def readable(state: State | None) -> State | None:
    """A state in a layout that this release does not know is no better than none."""
    return state if state and state.get("format") == STATE_FORMAT else None


def setting_of(state: State | None, snapshot: Snapshot) -> Setting:
    lag = _lag(snapshot)
    snapshot = snapshot.between(0, snapshot.past - lag, len(snapshot.times))
    if state is None:
        grid = clean_grid(snapshot)
        return Setting(snapshot, lag, grid, conditions_of(grid, snapshot), None)
    grid = clean_grid(snapshot, dict(zip(state["seen"], state["habits"], strict=True)))
    grid = _with_absent(grid, state["seen"])
    inputs = method_inputs(snapshot, grid, state["nodes"], state["usual"], state["drivers"])
    deleted = set(grid.nodes) - {*snapshot.nodes, *snapshot.silent}
    conditions = conditions_of(grid, snapshot) | dict.fromkeys(deleted, Condition.DELETED)
    return Setting(snapshot, lag, grid, conditions, inputs)


def outlook_of(state: State | None, setting: Setting) -> Outlook:
    grid = setting.grid
    values, modelled = np.zeros((len(grid.nodes), setting.steps)), np.zeros(len(grid.nodes), bool)
    trained = positions(state["nodes"] if state else [], grid.nodes)
    least, most = _extremes(state, grid, trained)
    low, high = _limits(state, least, most)
    tried = _tried(state, setting.inputs, setting.steps) if state and setting.inputs else None
    if tried:
        values[trained] = tried.forecasts[-1]
        modelled[trained] = _plausible(values, least, most)[trained]

    at_zero = among(setting.conditions, grid.nodes, AT_ZERO)
    conditions, simple = dict(setting.conditions), ~modelled & ~at_zero
    if simple.any():
        values[simple] = _profile_forecast(setting, simple)
        known = np.isin(np.arange(len(simple)), trained) | (state is None)
        for row in np.flatnonzero(simple).tolist():
            conditions[grid.nodes[row]] = Condition.NO_MODEL if known[row] else Condition.UNTRAINED
    low[at_zero] = high[at_zero] = values[at_zero] = 0
    return Outlook(
        np.clip(values, low[:, None], high[:, None]), low, high, conditions, modelled & ~at_zero, tried
    )


def _lag(snapshot: Snapshot) -> int:
    clock, reported = snapshot.calendar.clock, np.flatnonzero(snapshot.reported)
    most = STALE_DAYS * clock.per_day if clock.step < DAY else STALE_STEPS
    lag = snapshot.past - 1 - int(reported[-1]) if reported.size else most + 1
    if lag > most:
        raise TooLittleHistory(
            f"There is no reading in the {duration(most, clock.step)} before the origin. "
            "Upload newer readings, or choose an origin nearer to the end of those stored."
        )
    ahead = len(snapshot.times) - snapshot.past
    if clock.step < DAY and (lag + ahead) * clock.step > _LONGEST + DAY // 24:
        raise InvalidInput(
            f"The forecast would end {duration(lag + ahead, clock.step)} after the last reading, and "
            f"{_LONGEST // DAY} days is the most. Ask for an earlier or shorter one."
        )
    return lag


def _with_absent(grid: Cleaned, nodes: list[str]) -> Cleaned:
    absent = tuple(node for node, row in zip(nodes, positions(nodes, grid.nodes), strict=True) if row < 0)
    if not absent:
        return grid
    shape = (len(absent), grid.values.shape[1])
    return grid.joined(Cleaned(absent, np.zeros(shape), np.full(shape, Fault.MISSING, np.int8), []))


def _extremes(state: State | None, grid: Cleaned, trained: Ints) -> tuple[Floats, Floats]:
    least, most = grid.values.min(axis=1), grid.values.max(axis=1)
    if state:
        least[trained] = np.minimum(least[trained], state["range"][:, 0])
        most[trained] = np.maximum(most[trained], state["range"][:, 1])
    return least, most


def _plausible(values: Floats, least: Floats, most: Floats) -> Mask:
    """Per node: finite, not many times its largest reading, and not deep into a sign that it never has."""
    largest = np.maximum(most, -least)
    low, high = (np.where(had, _ABSURD, 0.5) * largest for had in (least < 0, most > 0))
    plausible: Mask = (values.min(axis=1) >= -low) & (values.max(axis=1) <= high)
    return plausible


def _limits(state: State | None, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """A node keeps the only sign that it has ever had, and a price keeps within its floor and cap."""
    low, high = np.where(least < 0, -np.inf, 0), np.where((most <= 0) & (least < 0), 0, np.inf)
    floor, cap = (state["model"].get("bounds") if state else None) or (None, None)
    if floor is not None:
        low[:] = floor
    if cap is not None:
        high[:] = cap
    return low, high


def _tried(state: State, inputs: Inputs, steps: int) -> Holdout | None:
    per_day = inputs.calendar.clock.per_day
    origins = inputs.past - per_day * np.arange(RECENT, -1, -1)
    origins = origins[(origins >= 2 * per_day) | (origins == inputs.past)]
    try:
        return Holdout(origins, method_named(state["method"]).predict(state["model"], inputs, origins, steps))
    except Exception:  # dispatch needs a forecast more than it needs this model
        logging.getLogger(__name__).exception("The model of method %s failed to forecast", state["method"])
        return None


def _profile_forecast(setting: Setting, wanted: Mask) -> Floats:
    """The future is one more gap to fill."""
    snapshot, grid = setting.snapshot, setting.grid
    series = np.full((wanted.sum(), len(snapshot.times)), np.nan)
    series[:, : snapshot.past] = grid.values[wanted]
    if snapshot.calendar.clock.step >= DAY:
        return carried(series)[:, snapshot.past :]
    # Of the filled steps, only the latest are kept: they carry how the other nodes have moved since.
    unseen = ~grid.observed[wanted] & (np.arange(snapshot.past) < ends_of(grid.observed[wanted])[:, None])
    series[:, : snapshot.past][unseen] = np.nan
    return filled(series, snapshot.calendar, snapshot.times)[:, snapshot.past :]
