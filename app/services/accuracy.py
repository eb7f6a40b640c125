"""Live accuracy: issued forecasts scored against the readings that have arrived since."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.forecasting.inputs.dataset import TOTAL
from app.forecasting.inputs.events import excluded, known_events
from app.forecasting.scoring.drift import LEVELS, LiveScores, event_scores, live_scores
from app.forecasting.scoring.partial_totals import sum_like_with_like
from app.services import grids, issued, knowledge, readings
from app.services.backend import Backend
from app.storage import events, former_names, memberships, series
from app.storage.tables import Grid, IssuedForecast, ModelVersion, Series
from app.timeseries.arrays import Floats, Instants
from app.timeseries.clock import Clock
from app.timeseries.readings import edges_between

DEFAULT_DAYS = 28
MOST_FORECASTS = 2000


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
            lambda accuracy: 2000 * len(accuracy.nodes),
        )


def _score(session: Session, grid: Grid, forecast_end: int | None, days: int) -> Accuracy:
    rows = series.of_grid(session, grid, "node", Series.count > 0) if forecast_end else []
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
    curves = _as_they_stood(clock, records, edges, former_names.of_grid(session, grid))
    is_summed = grid.quantity == "load" and all(row.name != TOTAL for row in rows)
    actual = _to_score(session, grid, rows, list(curves), edges, is_summed=is_summed)
    partial_intervals = _sum_like_with_like(curves, actual) if is_summed else 0
    expected = _validation_errors(session, records[0])
    scores = {}
    for name, curve in curves.items():
        value, quantiles, before_events = curve[0], curve[1:-1], curve[-1]
        scores[name] = live_scores(actual[name], value, quantiles, clock.per_day, expected.get(name))
        scores[name].events = event_scores(actual[name], before_events, value)
    total = scores.pop(TOTAL, None) if grid.quantity == "load" else None
    nodes = dict(sorted(scores.items()))
    withdrawn = sum(record.withdrawn_at is not None for record in records)
    start, end = int(edges[0]), int(edges[-1])
    return Accuracy(grid, start, end, len(records), total, nodes, partial_intervals, withdrawn)


def _to_score(
    session: Session, grid: Grid, rows: list[Series], names: list[str], edges: Instants, *, is_summed: bool
) -> dict[str, Floats]:
    """The readings, corrected or left out as the events known now say."""
    known = known_events(events.issues(session, grid, int(edges[0]), int(edges[-1])), int(time.time()))
    read = readings.panel(session, grid, rows, names, edges, known)
    unscored = excluded(names, memberships.read(session, grid), edges, known)
    if is_summed and TOTAL in names:
        unscored[names.index(TOTAL)] = unscored.any(axis=0)
    return dict(zip(names, np.where(unscored, np.nan, read), strict=True))


def _sum_like_with_like(curves: dict[str, Floats], actual: dict[str, Floats]) -> int:
    names = [name for name in curves if name != TOTAL]
    if not names:
        return 0
    values = np.array([curves[name][0] for name in names], np.float64)
    read = np.array([actual[name] for name in names])
    return sum_like_with_like(values, read, curves[TOTAL], actual[TOTAL])


def _as_they_stood(
    clock: Clock, records: list[IssuedForecast], edges: Instants, present_names: dict[str, str]
) -> dict[str, Floats]:
    """By series: its value, a row per level, and its value before events.

    The last issued counts. But once an interval has begun, withdrawing does not take a forecast out of its
    score, and once it has ended, a new issue does not replace one that was in time.
    """
    curves: dict[str, Floats] = {}
    times, issued_in_time = edges[:-1], np.zeros(len(edges) - 1, dtype=bool)
    for record in reversed(records):
        reply = issued.reply_of(record)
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
        for name, band in (nodes | ({TOTAL: reply["total"]} if reply["total"] else {})).items():
            if name not in curves:
                curves[name] = np.full((2 + len(LEVELS), len(times)), np.nan, np.float32)
            rows = [band["value"], *(band["quantiles"].get(str(level), unissued) for level in LEVELS)]
            rows.append(band.get("before_events", band["value"]))
            curves[name][:, columns[inside]] = np.array(rows)[:, inside]
    return curves


def _validation_errors(session: Session, record: IssuedForecast) -> dict[str, Any]:
    version = session.get(ModelVersion, record.model_id) if record.model_id else None
    validation = version.validation if version else {}
    return {**validation.get("nodes", {}), TOTAL: validation.get("total_mape")}
