"""Which nodes and groups may pass their capacity, when, and how likely that is."""

import time
from dataclasses import replace
from datetime import timedelta
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.errors import DatabaseDown, Problem
from app.forecasting.inputs.dataset import TOTAL
from app.forecasting.reports.overloads import LEVELS, Direction, Risk, risks
from app.meterfiles.writing import csv_text
from app.services import forecast_reply, forecasts, grids, history
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.services.forecasts import Question
from app.storage import series
from app.storage.tables import Grid, Series
from app.timeseries.arrays import DAY, HOUR, WEEK

DEFAULT_PROBABILITY = 0.1  # the same as P90 passing the capacity
WATCH_SECONDS = 60  # a large grid is too slow to forecast at every scrape
SeriesKind = Literal["node", "group", "total"]


class PeriodAtRisk(BaseModel):
    start: str
    end: str
    probability: float


class Peak(BaseModel):
    timestamp: str
    value: float = Field(description="The forecast, which is negative in reverse flow.")
    loading: float = Field(description="Its size over the capacity: 1 is full.")


class Overload(BaseModel):
    name: str
    kind: SeriesKind
    direction: Direction = Field(description="`reverse` is a load below minus the capacity.")
    capacity: float
    probability: float = Field(description="In the worst interval. It is never given as more than 0.99.")
    hours: float = Field(description="The length of all its periods.")
    peak: Peak
    periods: list[PeriodAtRisk]


class Overloads(BaseModel):
    origin: str
    start: str
    end: str
    unit: str
    checked: int = Field(description="How many nodes and groups have both a capacity and a forecast.")
    unchecked: list[str] = Field(description="Those in service that have a capacity but no forecast.")
    overloads: list[Overload] = Field(description="The most likely first, and then the most loaded.")
    warnings: list[str]


def report(
    backend: Backend, grid: Grid, question: Question, least_probability: float = DEFAULT_PROBABILITY
) -> Overloads:
    """With no period asked for, it covers the next 24 hours by the clock, if the readings reach that far."""
    clock, now, from_now, warnings = grids.clock_of(grid), int(time.time()), False, []
    if (question.origin, question.horizon, question.day) == (None, None, None) and grid.quantity == "load":
        if horizon := _horizon_to_this_time_tomorrow(backend, grid, now):
            question, from_now = replace(question, horizon=horizon), True
        else:
            warnings.append(
                "The readings are too old to reach the next 24 hours. This is the day after them."
            )
    answer = forecasts.forecast(backend, grid, replace(question, levels=LEVELS))
    times, rated = answer.forecast.times, _rated(backend, grid)
    first = int(np.searchsorted(times, clock.floor(now))) if from_now else 0
    edges = clock.isos(np.append(times[first:], clock.start(clock.slot(int(times[-1])) + 1)))
    reply = forecast_reply.build(answer)
    bands, found = _bands_in(reply), []
    for row in rated:
        if row.name in bands and row.capacity:
            kind, band = bands[row.name]
            value, quantiles = band["value"][first:], np.array(list(band["quantiles"].values()))[:, first:]
            for risk in risks(value, quantiles, row.capacity, least_probability):
                found.append(_overload(row, kind, risk, float(value[risk.peak]), edges, clock.step))
    return Overloads(
        origin=reply["origin"],
        start=edges[0],
        end=edges[-1],
        unit=grid.unit,
        checked=sum(row.name in bands for row in rated),
        unchecked=[row.name for row in rated if row.name not in bands and row.retired_at is None],
        overloads=sorted(found, key=lambda each: (-each.probability, -each.peak.loading)),
        warnings=warnings + reply["warnings"],
    )


def coming(backend: Backend, grid: Grid) -> list[Overload] | None:
    """For monitors: those of the next 24 hours, or None if the grid has capacities but no such forecast."""
    capacities = tuple((row.name, row.capacity) for row in _rated(backend, grid))

    def work_out() -> list[Overload] | None:
        try:
            is_recent = _horizon_to_this_time_tomorrow(backend, grid, int(time.time()))
            return report(backend, grid, Question()).overloads if is_recent else None
        except DatabaseDown:
            raise
        except Problem:  # such as a grid that has not been trained
            return None

    key = ("overloads", grid.id, grid.active_model_id, capacities, int(time.time() // WATCH_SECONDS))
    return backend.results.get(key, work_out, lambda found: 2000 * len(found or ())) if capacities else []


def as_csv(found: Overloads) -> bytes:
    """A row per period at risk."""
    header = ["name", "kind", "direction", "capacity", "unit", "start", "end", "probability"]
    rows = (
        (each.name, each.kind, each.direction, each.capacity, found.unit, at.start, at.end, at.probability)
        for each in found.overloads
        for at in each.periods
    )
    return csv_text(header, rows).encode()


def _rated(backend: Backend, grid: Grid) -> list[Series]:
    """The rows that have a capacity. A group's and the total's are among the nodes'."""
    with backend.database.read() as session:
        return series.of_grid(session, grid, "node", Series.capacity > 0) if grid.quantity == "load" else []


def _horizon_to_this_time_tomorrow(backend: Backend, grid: Grid, now: int) -> timedelta | None:
    """From the end of the readings. None if that is further than a forecast goes."""
    with backend.database.read() as session:
        latest = history.latest_end(session, grid)
    clock = grids.clock_of(grid)
    seconds = max(clock.floor(now) + DAY - clock.floor(latest), DAY)
    return timedelta(seconds=seconds) if seconds <= WEEK else None


def _bands_in(reply: Reply) -> dict[str, tuple[SeriesKind, Reply]]:
    by_kind: dict[SeriesKind, Reply] = {
        "node": reply["nodes"],
        "group": reply.get("groups") or {},
        "total": {TOTAL: reply["total"]},
    }
    return {name: (kind, band) for kind, bands in by_kind.items() for name, band in bands.items()}


def _overload(
    row: Series, kind: SeriesKind, risk: Risk, peak: float, edges: list[str], step: int
) -> Overload:
    return Overload(
        name=row.name,
        kind=kind,
        direction=risk.direction,
        capacity=row.capacity or 0,
        probability=max(spell.probability for spell in risk.spells),
        hours=round(sum(spell.end - spell.first for spell in risk.spells) * step / HOUR, 2),
        peak=Peak(timestamp=edges[risk.peak], value=peak, loading=round(risk.loading, 3)),
        periods=[
            PeriodAtRisk(start=edges[spell.first], end=edges[spell.end], probability=spell.probability)
            for spell in risk.spells
        ],
    )
