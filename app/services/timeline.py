"""One series over a range, ready to chart: what was read, beside what had been issued for it."""

import time
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.inputs.events import known_events
from app.forecasting.scoring.drift import LEVELS
from app.services import accuracy, grids, insights, issued, readings
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.storage import events, former_names, memberships
from app.storage.tables import Grid, IssuedForecast
from app.timeseries.arrays import DAY, Floats, Instants, Ints
from app.timeseries.readings import edges_between

MOST_INTERVALS = 400_000
MOST_ISSUED_VALUES = 3_000_000  # an issued forecast is unpacked whole, with all its nodes
_SUSPECT_TIMES = 2  # a sum this many times its usual daily peak may hold a spike
_DAYS_BEFORE = 3  # give that peak, as the range may lie wholly within a spike
_DAYS_AROUND_SPIKE = 14  # tell a spike from a new level
_MOST_SEARCHES = 4
_SEARCH_AGAIN_SECONDS = 600
Stretch = tuple[str, int, int]  # a node, a start and an end


@dataclass(frozen=True)
class Timeline:
    grid: Grid
    times: Instants  # every interval of the range. The curves are NaN where unknown
    actual: Floats
    missing: Ints
    issued: Floats
    issued_quantiles: dict[str, Floats]
    has_all_issues: bool


def of_series(backend: Backend, grid_name: str, name: str, start: datetime, end: datetime) -> Timeline:
    grid = grids.get(backend, grid_name)
    clock, (low, high) = grids.clock_of(grid), grids.range_in(grid, start, end)
    first, after_last = clock.slot(low), clock.slot(high - 1) + 1
    if after_last - first > MOST_INTERVALS:
        raise InvalidInput(f"That range holds over {MOST_INTERVALS:,} intervals. Choose a shorter one.")
    edges = edges_between(clock, first, after_last)
    times = edges[:-1]

    read = backend.results.get(
        ("timeline", grid.revision, name, first, after_last),
        lambda: _without_spikes(backend, grid, name, int(edges[0]), int(edges[-1])),
        lambda curve: 3 * curve.values.nbytes,
    )
    inside = np.isin(read.times, times)
    places = np.searchsorted(times, read.times[inside])
    actual, missing = np.full(len(times), np.nan), np.zeros(len(times), np.int64)
    actual[places] = read.values[inside]
    if read.missing is not None:
        missing[places] = read.missing[inside]

    (value, *quantiles, _), has_all_issues = _as_issued(backend, grid, name, edges)
    by_level = dict(zip(map(str, LEVELS), quantiles, strict=True))
    return Timeline(grid, times, actual, missing, value, by_level, has_all_issues)


def _without_spikes(backend: Backend, grid: Grid, name: str, low: int, high: int) -> readings.Curve:
    """Corrected as the events say. A sum leaves out a meter while it spikes.

    Finding spikes is costly, so only an odd sum is searched.
    """
    clock = grids.clock_of(grid)
    start, end = clock.moment(low - _DAYS_BEFORE * DAY), clock.moment(high)
    with backend.database.read() as session:
        known = known_events(events.issues(session, grid, low - _DAYS_BEFORE * DAY, high), int(time.time()))
    read = readings.of_node(backend, grid.name, name, start, end, partial=True, events=known)
    if not read.is_sum or not len(read.times):
        return read
    days, firsts = np.unique(read.times // DAY, return_index=True)
    peaks = np.maximum.reduceat(np.abs(read.values), firsts)
    usual = np.quantile(peaks, 0.5, method="lower")
    worst = np.argsort(-peaks)[:_MOST_SEARCHES]
    spikes = [
        spike
        for place in worst[peaks[worst] > _SUSPECT_TIMES * usual]
        for spike in _spikes_around(backend, grid, int(days[place]), float(peaks[place]))
        if spike[0] != name
    ]
    if not spikes:
        return read
    return readings.of_node(backend, grid.name, name, start, end, partial=True, events=known, left_out=spikes)


def _spikes_around(backend: Backend, grid: Grid, day: int, peak: float) -> list[Stretch]:
    """As the quality report has them. They are kept while that day's `peak` stays, not only until a post."""
    clock = grids.clock_of(grid)

    def search() -> list[Stretch]:
        start, end = (clock.moment((day + side * _DAYS_AROUND_SPIKE) * DAY) for side in (-1, 1))
        try:
            found = insights.findings(backend, grid.name, start, end)
        except (InvalidInput, TooLittleHistory):  # too much or too little to search
            return []
        return [
            (finding.node, int(finding.start.timestamp()), int(finding.end.timestamp()))
            for finding in found
            if finding.kind == "spike"
        ]

    key = ("spikes", grid.id, grid.base_revision, day, peak, int(time.time()) // _SEARCH_AGAIN_SECONDS)
    return backend.results.get(key, search, lambda spikes: 200 * len(spikes))


def _as_issued(backend: Backend, grid: Grid, name: str, edges: Instants) -> tuple[Floats, bool]:
    """The very curves that live accuracy scores, and whether all the issues were read or only the latest."""
    clock = grids.clock_of(grid)
    with backend.database.read() as session:
        values_per_issue = max(grids.overview_of(session, grid).nodes, 1) * clock.per_day
        most = int(np.clip(MOST_ISSUED_VALUES // values_per_issue, 4, accuracy.MOST_FORECASTS))
        covering = issued.covering(session, grid, int(edges[0]), int(edges[-1]), most + 1)
        records = [record for record in covering[:most] if record.resolution == grid.resolution]
        present, levels = former_names.of_grid(session, grid), memberships.read(session, grid)
        names = (name, *sorted(old for old, new in present.items() if new == name))

        def own_part(record: IssuedForecast) -> Reply:
            return backend.results.get(
                ("issued series", record.id, names),
                lambda: _narrowed(issued.reply_of(record), names),
                lambda reply: 400 * len(reply["timestamps"]),
            )

        curves = accuracy.as_they_stood(clock, records, edges, present, levels, own_part)
    unissued = np.full((2 + len(LEVELS), len(edges) - 1), np.nan, np.float32)
    return curves.get(name, unissued), len(covering) <= most


def _narrowed(reply: Reply, names: tuple[str, ...]) -> Reply:
    return {"timestamps": reply["timestamps"], "total": reply["total"]} | {
        kind: {name: band for name, band in reply.get(kind, {}).items() if name in names}
        for kind in ("nodes", "groups")
    }
