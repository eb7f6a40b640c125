"""A forecast in brief: each node's and group's peak, share and loading, in a few columns of hours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.forecasting.inputs.hierarchy import TOTAL
from app.services import forecast_reply, forecast_selection, forecasts, grids
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.services.forecast_selection import Selection
from app.services.forecasts import Question
from app.storage import series
from app.storage.tables import Grid, Series
from app.timeseries.arrays import HOUR, Floats, Instants, Ints
from app.timeseries.clock import Clock

MOST_COLUMNS = 30
_COLUMN_HOURS = (1, 2, 3, 6, 12)


@dataclass(frozen=True)
class Row:
    name: str
    kind: Literal["node", "group"]
    parent: str
    capacity: float | None
    peak: float
    peak_at: str
    upper: float
    loading: float | None
    share: float | None
    fallback: str | None
    values: Floats
    shares: Floats | None


def report(
    backend: Backend, grid: Grid, question: Question, selection: Selection, limit: int | None
) -> Reply:
    answer = forecasts.forecast(backend, grid, question)
    forecast = answer.forecast
    reply = forecast_reply.build(answer, forecast_selection.select(backend, answer, selection))
    reply["groups"].pop(selection.group, None)
    with backend.database.read() as session:
        rated = series.of_grid(session, grid, "node", Series.capacity > 0)
    capacities = {row.name: row.capacity for row in rated}
    firsts = _column_starts(grids.clock_of(grid), forecast.times)

    def row_of(name: str, kind: Literal["node", "group"], band: Reply) -> Row:
        value, share, capacity = band["value"], band["share"], capacities.get(name)
        peak = int(np.argmax(value))
        highest, lowest = np.maximum.reduceat(value, firsts), np.minimum.reduceat(value, firsts)
        return Row(
            name=name,
            kind=kind,
            parent=TOTAL if grid.quantity == "price" else forecast.hierarchy.parent_of(name),
            capacity=capacity,
            peak=float(value[peak]),
            peak_at=reply["timestamps"][peak],
            upper=float(band["quantiles"]["0.9"].max()),
            loading=float(np.abs(value).max() / capacity) if capacity else None,
            share=None if share is None else float(_means(share, firsts[:1])[0]),
            fallback=band.get("fallback"),
            values=np.where(highest >= -lowest, highest, lowest).astype(np.float32),
            shares=None if share is None else _means(share, firsts).astype(np.float32),
        )

    rows = [row_of(name, "group", band) for name, band in reply["groups"].items()]
    rows += [row_of(name, "node", band) for name, band in reply["nodes"].items()]
    rows.sort(key=lambda row: (-(row.loading or 0), -abs(row.peak)))
    columns = [reply["timestamps"][first] for first in firsts]
    heading = forecast_reply.heading(answer.basis, forecast.times)
    return heading | {"columns": columns, "count": len(rows), "rows": rows[:limit]}


def _column_starts(clock: Clock, times: Instants) -> Ints:
    """The first step of each column. Columns start on the local clock, and a repeated hour has its own."""
    local = clock.local(times)
    for hours in _COLUMN_HOURS:
        starts = (local % (hours * HOUR) < clock.step) | (np.arange(len(times)) == 0)
        if starts.sum() <= MOST_COLUMNS:
            break
    return np.flatnonzero(starts)


def _means(values: Floats, firsts: Ints) -> Floats:
    """Of each column's known values. NaN where it has none."""
    known = np.add.reduceat(np.isfinite(values), firsts, dtype=float)
    means: Floats = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(known, known, np.nan)
    return means
