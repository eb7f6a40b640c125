"""Live accuracy: issued forecasts scored against the readings that have arrived since."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.forecasting.inputs.dataset import TOTAL
from app.forecasting.inputs.events import excluded, known_events
from app.forecasting.inputs.hierarchy import Hierarchy
from app.forecasting.scoring.drift import LEVELS, LiveScores, event_scores, live_scores
from app.forecasting.scoring.partial_totals import sum_like_with_like
from app.services import grids, issued, knowledge, readings
from app.services.backend import Backend
from app.storage import events, former_names, memberships, series
from app.storage.tables import Grid, IssuedForecast, ModelVersion, Series
from app.timeseries.arrays import Floats, Instants, Ints
from app.timeseries.clock import Clock
from app.timeseries.readings import edges_between

DEFAULT_DAYS = 28
MOST_FORECASTS = 2000
_ROUNDING = 1e-4  # of a group's gross load


@dataclass(frozen=True)
class Accuracy:
    grid: Grid
    start: int | None
    end: int | None
    forecasts: int
    total: LiveScores | None
    nodes: dict[str, LiveScores]
    partial_intervals: int = 0
    withdrawn: int = 0
    groups: dict[str, LiveScores] = field(default_factory=dict)


def live(backend: Backend, grid_name: str, days: int = DEFAULT_DAYS) -> Accuracy:
    """Over the last `days` (steps, on a daily or weekly grid) that have both forecasts and readings."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        of_grid = select(
            func.max(IssuedForecast.ends_at), func.count(), func.count(IssuedForecast.withdrawn_at)
        ).where(IssuedForecast.grid_id == grid.id)
        forecast_end, count, withdrawn = session.execute(of_grid).one()
        return backend.results.get(
            ("accuracy", grid.revision, knowledge.latest_issue(backend, grid), count, withdrawn, days),
            lambda: _score(session, grid, forecast_end, days),
            lambda accuracy: 2000 * (len(accuracy.nodes) + len(accuracy.groups)),
        )


def _score(session: Session, grid: Grid, forecast_end: int | None, days: int) -> Accuracy:
    rows = series.nodes_with_readings(session, grid) if forecast_end else []
    if not rows or forecast_end is None:
        return Accuracy(grid, None, None, 0, None, {})
    clock = grids.clock_of(grid)
    end_slot = clock.slot(min(forecast_end, max(row.last_end or 0 for row in rows)))
    edges = edges_between(clock, end_slot - days * clock.per_day, end_slot)
    records = issued.covering(session, grid, int(edges[0]), int(edges[-1]), MOST_FORECASTS)
    records = [record for record in records if record.resolution == grid.resolution]
    if not records:
        return Accuracy(grid, None, None, 0, None, {})
    edges = edges[edges >= min(record.starts_at for record in records)]
    levels = memberships.read(session, grid)
    curves = as_they_stood(clock, records, edges, former_names.of_grid(session, grid), levels)
    leaves = [name for name in curves if name != TOTAL and not levels.is_group(name)]
    sums = {group: under for group, under in levels.rows_by_group(leaves).items() if group in curves}
    curves = {name: curve for name, curve in curves.items() if name in sums or not levels.is_group(name)}
    values = np.array([curves[name][0] for name in leaves], np.float64)
    for group, under in sums.items():
        _leave_out_other_members(curves[group], values[under])
    sums |= {TOTAL: np.arange(len(leaves))} if grid.quantity == "load" and leaves else {}
    metered = {row.name for row in rows}
    summed = {name: under for name, under in sums.items() if name not in metered}
    actual = _to_score(session, grid, rows, leaves, sorted(set(curves) - set(leaves)), edges, summed)
    read = np.array([actual[name] for name in leaves])
    partial = {
        name: sum_like_with_like(values[under], read[under], curves[name], actual[name])
        for name, under in summed.items()
    }
    expected = _validation_errors(session, records[0])
    scores = {}
    for name, curve in curves.items():
        value, quantiles, before_events = curve[0], curve[1:-1], curve[-1]
        scores[name] = live_scores(actual[name], value, quantiles, clock.per_day, expected.get(name))
        scores[name].events = event_scores(actual[name], before_events, value)
    total = scores.pop(TOTAL, None) if grid.quantity == "load" else None
    groups = {group: scores.pop(group) for group in levels.members if group in scores}
    nodes = dict(sorted(scores.items()))
    withdrawn = sum(record.withdrawn_at is not None for record in records)
    start, end = int(edges[0]), int(edges[-1])
    return Accuracy(grid, start, end, len(records), total, nodes, partial.get(TOTAL, 0), withdrawn, groups)


def _to_score(
    session: Session,
    grid: Grid,
    rows: list[Series],
    leaves: list[str],
    sums: list[str],
    edges: Instants,
    unmetered: dict[str, Ints],
) -> dict[str, Floats]:
    """The readings, corrected or left out as the events known now say. `unmetered` has rows of leaves."""
    names = leaves + sums
    known = known_events(events.issues(session, grid, int(edges[0]), int(edges[-1])), int(time.time()))
    read = readings.panel(session, grid, rows, names, edges, known)
    unscored = excluded(names, memberships.read(session, grid), edges, known)
    for row, name in enumerate(sums, len(leaves)):
        if name in unmetered:
            unscored[row] |= unscored[unmetered[name]].any(axis=0)
    return dict(zip(names, np.where(unscored, np.nan, read), strict=True))


def _leave_out_other_members(group: Floats, members: Floats) -> None:
    """A forecast that is not the sum of the group's present members was issued for another group."""
    apart = np.abs(group[0] - np.nansum(members, axis=0))
    group[:, apart > _ROUNDING * np.nansum(np.abs(members), axis=0)] = np.nan


def as_they_stood(
    clock: Clock,
    records: list[IssuedForecast],
    edges: Instants,
    present_names: dict[str, str],
    levels: Hierarchy,
    reply_of: Callable[[IssuedForecast], dict[str, Any]] = issued.reply_of,
) -> dict[str, Floats]:
    """By series: its value, a row per level, and its value before events.

    The last issued counts. But once an interval has begun, withdrawing does not take a forecast out of its
    score, and once it has ended, a new issue does not replace one that was in time.
    """
    curves: dict[str, Floats] = {}
    times, issued_in_time = edges[:-1], np.zeros(len(edges) - 1, dtype=bool)
    for record in reversed(records):
        reply = reply_of(record)
        columns = (
            clock.slot(record.starts_at) - clock.slot(int(times[0])) + np.arange(len(reply["timestamps"]))
        )
        stands = (record.starts_at <= times) & (times < min(record.ends_at, record.withdrawn_at or np.inf))
        in_time = record.issued_at < edges[1:]
        inside = np.isin(columns, np.flatnonzero(stands & (in_time | ~issued_in_time)))
        issued_in_time |= stands & in_time
        unissued = [np.nan] * len(columns)
        renamed = {present_names[old]: band for old, band in reply["nodes"].items() if old in present_names}
        nodes = renamed | {name: band for name, band in reply["nodes"].items() if name not in present_names}
        nodes = {name: band for name, band in nodes.items() if not levels.is_group(name)}
        groups = {present_names.get(name, name): band for name, band in reply.get("groups", {}).items()}
        groups = {name: band for name, band in groups.items() if levels.is_group(name)}
        for name, band in (nodes | groups | ({TOTAL: reply["total"]} if reply["total"] else {})).items():
            if name not in curves:
                curves[name] = np.full((2 + len(LEVELS), len(times)), np.nan, np.float32)
            rows = [band["value"], *(band["quantiles"].get(str(level), unissued) for level in LEVELS)]
            rows.append(band.get("before_events", band["value"]))
            curves[name][:, columns[inside]] = np.array(rows)[:, inside]
    return curves


def _validation_errors(session: Session, record: IssuedForecast) -> dict[str, Any]:
    version = session.get(ModelVersion, record.model_id) if record.model_id else None
    validation = version.validation if version else {}
    return {
        **validation.get("nodes", {}),
        **validation.get("groups", {}),
        TOTAL: validation.get("total_mape"),
    }
