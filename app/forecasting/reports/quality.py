"""The quality report: what cleaning finds in a grid's readings, by node and period."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field

from app.forecasting.arrays import Mask
from app.forecasting.cleaning.conditions import Condition, conditions_of
from app.forecasting.cleaning.drivers import sound_values
from app.forecasting.cleaning.grid import clean_grid, clean_total
from app.forecasting.cleaning.runs import Runs
from app.forecasting.cleaning.series import Cleaned, Fault
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot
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
    "all_zero",
    "export",
    "crosses_zero",
    "driver_gap",
    "driver_spike",
]
_Found = tuple[str, Kind, int, int, int, str]  # node, kind, first step, end step, readings, detail

_FAULTS: dict[Fault, tuple[Kind, str]] = {
    Fault.MISSING: ("gap", "No readings. Filled from similar days."),
    Fault.SPIKE: ("spike", "Far outside the node's range, or a leap that is soon undone. Left out."),
    Fault.EXCURSION: ("spike", "A leap to another level for some hours, as in a partial outage. Left out."),
    Fault.STUCK: ("stuck", "The same value again and again. Left out."),
    Fault.OUTAGE: ("outage", "Zero or nearly, where the node normally has load. Left out."),
    Fault.DEAD: ("dead", "Zero or faint noise up to the last reading. Forecast as zero."),
    Fault.DIVERTED: ("level_shift", "At another level for some days, and then back. Left out."),
}


class Finding(BaseModel):
    node: str = Field(description="A node, the `total`, or for the kinds that say so, a driver.")
    kind: Kind
    start: AwareDatetime
    end: AwareDatetime
    readings: int = Field(description="Intervals affected.")
    detail: str = Field(description="What was seen, and what forecasts do about it.")


def findings(snapshot: Snapshot) -> list[Finding]:
    """In order of node and time."""
    if not snapshot.reported.any():
        return []
    grid, total = clean_grid(snapshot), snapshot.metered_total
    found = [*_in_series(grid, snapshot), *_in_drivers(snapshot)]
    if REMAINDER in grid.nodes and total is not None:
        found = [item for item in found if item[0] != REMAINDER or item[1] == "level_shift"]
        found += _in_series(clean_total(snapshot, total), snapshot)
    if snapshot.quantity == "load":
        summed = np.where(grid.observed, grid.values, np.nan).sum(axis=0)
        if (summed < 0).any() and (summed > 0).any():
            found.append(_spanning(TOTAL, "crosses_zero", summed < 0, "Valid. Shares are null near zero."))
    clock = snapshot.calendar.clock
    first = clock.slot(int(snapshot.times[0]))
    edges = edges_between(clock, first, first + len(snapshot.times)).tolist()
    return [
        Finding(
            node=node,
            kind=kind,
            start=clock.moment(edges[start]),
            end=clock.moment(edges[stop]),
            readings=readings,
            detail=detail,
        )
        for node, kind, start, stop, readings, detail in sorted(found, key=lambda item: (item[0], item[2]))
    ]


def _in_series(grid: Cleaned, snapshot: Snapshot) -> Iterator[_Found]:
    conditions, steps = conditions_of(grid, snapshot), snapshot.past
    for fault, (kind, detail) in _FAULTS.items():
        for row, start, stop in Runs.of(grid.faults == fault.value).listed():
            node, told = grid.nodes[row], (kind, detail)
            if fault is Fault.MISSING and stop == steps:
                ended = conditions.get(node) in (Condition.GONE, Condition.RETIRED)
                told = ("retired", conditions[node].value) if ended else ("late", Condition.LATE.value)
            elif fault is Fault.MISSING and start == 0:
                told = ("late_start", "Its readings begin after the grid's. It is fitted on those it has.")
            yield node, told[0], start, stop, stop - start, told[1]
    for shift in grid.shifts:
        detail = f"The level changed by {shift.change:+.0%} and stayed. Earlier readings are rescaled."
        yield grid.nodes[shift.row], "level_shift", shift.start, steps, steps - shift.start, detail
    if snapshot.quantity == "price":
        return
    for node, values, sound in zip(grid.nodes, grid.values, grid.observed, strict=True):
        if sound.any() and not values.any():
            yield _spanning(node, "all_zero", sound, "Nothing but zero. Forecast as zero.")
        elif (exports := sound & (values < 0)).any():
            yield _spanning(node, "export", exports, "Negative load. Valid, and forecast as it is.")


def _in_drivers(snapshot: Snapshot) -> Iterator[_Found]:
    missing = np.isnan(snapshot.drivers)
    spikes = np.isnan(sound_values(snapshot)) & ~missing
    missing[~snapshot.known_ahead, snapshot.past :] = False
    cases: list[tuple[Mask, Kind, str]] = [
        (missing, "driver_gap", "The driver has no values. Filled from the days around."),
        (spikes, "driver_spike", "Far outside the driver's range. Left out."),
    ]
    for mask, kind, detail in cases:
        for row, start, stop in Runs.of(mask).listed():
            yield snapshot.driver_names[row], kind, start, stop, stop - start, detail


def _spanning(node: str, kind: Kind, mask: Mask, detail: str) -> _Found:
    steps = np.flatnonzero(mask)
    return node, kind, int(steps[0]), int(steps[-1]) + 1, len(steps), detail
