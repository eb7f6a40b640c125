"""The quality report: what cleaning finds in a grid's readings, by node and period."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field

from app.forecasting.arrays import Mask
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.conditions import Condition, conditions_of
from app.forecasting.cleaning.drivers import sound_values
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import clean_grid, clean_meters
from app.forecasting.cleaning.runs import Runs
from app.forecasting.events.taking_out import without_events
from app.forecasting.inputs.dataset import TOTAL, Snapshot
from app.forecasting.inputs.hierarchy import remainder_of
from app.forecasting.wording import listed
from app.timeseries.readings import edges_between

Kind = Literal[
    "gap",
    "late",
    "late_start",
    "retired",
    "spike",
    "stuck",
    "outage",
    "dead",
    "level_shift",
    "moved",
    "renamed",
    "reversed",
    "wrong_unit",
    "all_zero",
    "export",
    "crosses_zero",
    "driver_gap",
    "driver_spike",
]

_FAULTS: dict[Fault, tuple[Kind, str]] = {
    Fault.SPIKE: ("spike", "Far outside the node's range, or a leap that is soon undone. Left out."),
    Fault.EXCURSION: ("spike", "A leap to another level for some hours, as in a partial outage. Left out."),
    Fault.STUCK: ("stuck", "The same value again and again. Left out."),
    Fault.OUTAGE: ("outage", "Zero or nearly, where the node normally has load. Left out."),
    Fault.DEAD: ("dead", "Zero or faint noise up to the last reading. Forecast as zero."),
    Fault.DIVERTED: ("level_shift", "At another level for some days, and then back. Left out."),
}


class Finding(BaseModel):
    node: str = Field(description="A node, a group, the `total`, or for the kinds that say so, a driver.")
    kind: Kind
    start: AwareDatetime
    end: AwareDatetime
    readings: int = Field(description="Intervals affected.")
    detail: str = Field(description="What was seen, and what forecasts do about it.")


class _Found(NamedTuple):
    """A finding, with its period in steps of the snapshot."""

    node: str
    start: int
    stop: int
    kind: Kind
    detail: str
    readings: int | None = None  # if not every step of the period is affected


def findings(snapshot: Snapshot) -> list[Finding]:
    """In order of node and time."""
    if not snapshot.reported.any():
        return []
    history = without_events(snapshot)
    snapshot = history.snapshot
    grid = clean_grid(snapshot)
    found = list(_in_nodes(grid, snapshot))
    if remainders := set(grid.nodes[len(snapshot.nodes) :]):
        # A remainder has no meter, so its faults are told as those of the meter above it.
        found = [item for item in found if item.node not in remainders or item.kind == "level_shift"]
        groups = [group for group in snapshot.meters if remainder_of(group) in remainders]
        found += _in_nodes(clean_meters(snapshot, groups), snapshot)
    if snapshot.quantity == "load":
        found += _zero_crossings(grid)
    clock = snapshot.calendar.clock
    first = clock.slot(int(snapshot.times[0]))
    edges = edges_between(clock, first, first + len(snapshot.times)).tolist()
    found = [item for item in found if not history.explains(item.node, edges[item.start], edges[item.stop])]
    found += _in_drivers(snapshot)
    return [
        Finding(
            node=item.node,
            kind=item.kind,
            start=clock.moment(edges[item.start]),
            end=clock.moment(edges[item.stop]),
            readings=item.readings or item.stop - item.start,
            detail=item.detail,
        )
        for item in sorted(found, key=lambda item: (item.node, item.start))
    ]


def _in_nodes(grid: Cleaned, snapshot: Snapshot) -> Iterator[_Found]:
    yield from _missing_readings(grid, snapshot)
    for fault, (kind, detail) in _FAULTS.items():
        for row, start, stop in Runs.of(grid.faults == fault.value).listed():
            yield _Found(grid.nodes[row], start, stop, kind, detail)
    yield from _changes(grid, snapshot)
    if snapshot.quantity == "load":
        yield from _zero_or_negative(grid)


def _changes(grid: Cleaned, snapshot: Snapshot) -> Iterator[_Found]:
    for shift in grid.shifts:
        detail = f"The level changed by {shift.change:+.0%} and stayed. Earlier readings are rescaled."
        for transfer in grid.transfers:
            if transfer.explains(shift, snapshot.calendar.clock.per_day):
                opposite = [row for row, change in transfer.changes.items() if change * shift.change < 0]
                detail += f" It is a transfer with {listed([grid.nodes[row] for row in opposite])}."
        yield _Found(grid.nodes[shift.row], shift.start, snapshot.past, "level_shift", detail)
    for move in grid.handovers:
        takers = listed([grid.nodes[row] for row in move.takers]) if move.certain else "other nodes"
        detail = f"Its load goes on in {takers}. Forecast as zero, and its history is added there."
        yield _Found(
            grid.nodes[move.row], move.start, snapshot.past, "renamed" if move.renamed else "moved", detail
        )
    for spell in grid.misreadings:
        detail = f"The readings are the usual load times {spell.factor:g}. Converted back."
        kind: Kind = "reversed" if spell.factor == -1 else "wrong_unit"
        yield _Found(grid.nodes[spell.row], spell.start, spell.stop, kind, detail)


def _missing_readings(grid: Cleaned, snapshot: Snapshot) -> Iterator[_Found]:
    conditions, moved = conditions_of(grid, snapshot), {move.row for move in grid.handovers}
    for row, start, stop in Runs.of(grid.faults == Fault.MISSING.value).listed():
        node = grid.nodes[row]
        if stop == snapshot.past and row in moved:
            continue
        if stop == snapshot.past and conditions.get(node) in (Condition.GONE, Condition.RETIRED):
            yield _Found(node, start, stop, "retired", conditions[node].value)
        elif stop == snapshot.past:
            yield _Found(node, start, stop, "late", Condition.LATE.value)
        elif start == 0:
            detail = "Its readings begin after the grid's. It is fitted on those it has."
            yield _Found(node, start, stop, "late_start", detail)
        else:
            yield _Found(node, start, stop, "gap", "No readings. Filled from similar days.")


def _zero_or_negative(grid: Cleaned) -> Iterator[_Found]:
    for node, values, observed in zip(grid.nodes, grid.values, grid.observed, strict=True):
        exports = observed & (values < 0)
        if observed.any() and not values.any():
            yield _spanning(node, observed, "all_zero", "Nothing but zero. Forecast as zero.")
        elif exports.any():
            yield _spanning(node, exports, "export", "Negative load. Valid, and forecast as it is.")


def _zero_crossings(grid: Cleaned) -> Iterator[_Found]:
    total = np.where(grid.observed, grid.values, np.nan).sum(axis=0)
    if (total < 0).any() and (total > 0).any():
        yield _spanning(TOTAL, total < 0, "crosses_zero", "Valid. Shares are null near zero.")


def _in_drivers(snapshot: Snapshot) -> Iterator[_Found]:
    names, missing = snapshot.driver_names, np.isnan(snapshot.drivers)
    spikes = np.isnan(sound_values(snapshot)) & ~missing
    missing[~snapshot.known_ahead, snapshot.past :] = False
    for row, start, stop in Runs.of(missing).listed():
        detail = "The driver has no values. Filled from the days around."
        yield _Found(names[row], start, stop, "driver_gap", detail)
    for row, start, stop in Runs.of(spikes).listed():
        yield _Found(names[row], start, stop, "driver_spike", "Far outside the driver's range. Left out.")


def _spanning(node: str, affected: Mask, kind: Kind, detail: str) -> _Found:
    steps = np.flatnonzero(affected)
    return _Found(node, int(steps[0]), int(steps[-1]) + 1, kind, detail, len(steps))
