"""Whether stamps start or end their intervals, where neither an option nor a header says."""

import re
from dataclasses import replace

import numpy as np

from app.meterfiles.layout.evidence import MOST_COMPARED, edge_shown_by, first_numbers
from app.meterfiles.layout.time_columns import TimeColumns
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import Stamps, Times
from app.meterfiles.tables.table import SAMPLE_ROWS, Table
from app.meterfiles.upload import Upload
from app.timeseries.arrays import DAY, HOUR, Ints

_A_DAY_OF_STAMPS = 24


def with_edge(
    stamps: Stamps,
    times: Times,
    zone: str,
    table: Table,
    columns: TimeColumns,
    values: list[int],
    upload: Upload,
) -> Times:
    if upload.is_load and (lag := _lag_behind_the_end(times.wall)):
        why = "Stamps such as 23:59 were taken to end their intervals. If not, set `stamp`."
        return _chosen(replace(times, wall=times.wall + lag), "end", upload, why)
    if (stamps.clock == DAY).any() and not (stamps.clock == 0).any():
        return _chosen(times, "end", upload)
    if columns.is_plain(table):
        if _lead(times.wall) and not times.wall.max() % DAY:
            upload.warn(_after_midnight("start"))
        return _chosen(times, "start", upload)
    if times.dates_only or upload.destination.kind == "driver" or upload.recipe.samples:
        return times
    local = _on_the_grids_clock(times, zone, upload.destination.timezone)
    if edge := _by_register(table, columns, values) or _by_day_column(table, columns, local):
        return _chosen(times, edge, upload)
    wall = times.wall
    if any(clock.min() % DAY == 0 < clock.max() % DAY for clock in (wall, local)):
        return _chosen(times, "start", upload)
    # Whole days in another zone also run from 01:00 to 00:00, but never from 00:15.
    is_whole = _lead(wall) and not wall.max() % DAY and times.offsets[wall.argmin()] != _lead(wall)
    if upload.is_load and (is_whole or any(0 < _lead(clock) < HOUR for clock in (wall, local))):
        is_named = "date" in columns.roles and table.headers[columns.roles["date"]].plain == "timestamp"
        edge = "start" if is_named else "end"
        return _chosen(times, edge, upload, _after_midnight(edge))
    why = "Nothing shows whether the stamps start or end their intervals. If they end them, set `stamp`."
    is_sampled = (wall % 60 > 0).mean() > 0.5
    return _chosen(times, "start", upload, None if is_sampled else why)


def _chosen(times: Times, edge: str, upload: Upload, doubt: str | None = None) -> Times:
    if doubt:
        upload.doubt("stamp", edge, {"start", "end"} - {edge}, doubt)
    upload.settle("stamp", edge)
    return replace(times, at_end=edge == "end")


def _after_midnight(edge: str) -> str:
    return (
        f"The stamps begin one interval after midnight, and were taken to {edge} their intervals. "
        "Set `stamp` to read all uploads alike."
    )


def _lead(wall: Ints) -> int:
    """How long after midnight the stamps begin, if that is just one of their intervals. Else 0."""
    lead = int(wall.min() % DAY)
    if len(wall) < _A_DAY_OF_STAMPS or not 0 < lead <= HOUR or np.ptp(wall) == 0:
        return 0
    different = np.unique(wall)
    is_regular = np.diff(different).min() == lead and not (different % lead).any()
    return lead if is_regular and (len(different) >= _A_DAY_OF_STAMPS or not wall.max() % DAY) else 0


def _lag_behind_the_end(wall: Ints) -> int:
    """A day stamped 00:59 to 23:59, or 00:14:59 to 23:59:59, gives each interval's last minute or second."""
    lag = int(-wall.max() % DAY)
    is_whole_day = len(wall) >= 23 and lag in (1, 60) and wall.min() % DAY < HOUR
    return lag if is_whole_day and not ((wall + lag) % 300).any() else 0


def _on_the_grids_clock(times: Times, zone: str, timezone: str) -> Ints:
    is_bare = times.offsets == zones.NO_OFFSET
    if is_bare.any() and zone != "UTC":
        return times.wall
    instants = times.wall - np.where(is_bare, 0, times.offsets)
    return instants + zones.offsets_at(instants, timezone)


def _by_register(table: Table, columns: TimeColumns, values: list[int]) -> str | None:
    if len(values) != 1 or len(table.names) > 3 * MOST_COMPARED:
        return None
    others = set(range(len(table.names))) - {*values, *columns.used, *columns.spare}
    energy = first_numbers(table, values[0])
    edges = (edge_shown_by(first_numbers(table, at), energy) for at in sorted(others) if not table.worded[at])
    return next(filter(None, edges), None)


def _by_day_column(table: Table, columns: TimeColumns, local: Ints) -> str | None:
    """Beside the stamps, a column of days puts midnight in the day that it ends, or in the one it starts."""
    midnights = np.flatnonzero(local % DAY == 0)[:20]
    if len(local) != len(table) or not len(midnights):
        return None
    # Not only the midnights: a trading day may start at any hour.
    rows = np.union1d(midnights, np.arange(min(len(table), SAMPLE_ROWS)))
    for index in sorted(columns.spare - set(columns.used)):
        cells = [cell or "" for cell in table.block([index], rows)]
        is_daily = all(re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text) for text in table.examples(index))
        if is_daily and not table.headers[index].says(words.BOOKKEEPING):
            for edge, days in (("start", local[rows] // DAY), ("end", (local[rows] - 1) // DAY)):
                if cells == days.astype("datetime64[D]").astype(str).tolist():
                    return edge
    return None
