"""What each `series` row says of its readings, read and written for thousands of series at once.

These go past the ORM, which would take ten times as long as the database does.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from app.storage import tables
from app.storage.database import driver_connection
from app.storage.readings import is_sqlite
from app.storage.tables import Series
from app.timeseries import lanes
from app.timeseries.arrays import Floats, Instants, Ints, blocks
from app.timeseries.readings import Readings

NO_SUCH_SERIES = 0  # as an id
_NAMES_PER_QUERY = 500
_COLUMNS = "id, last_end, last_seconds, longest_seconds, last_value"
_NAMED_SQLITE = f"""
    SELECT name, {_COLUMNS} FROM series WHERE grid_id = ? AND kind = ? AND issued_at = ? AND name IN ({{}})
"""
# The LIMIT makes it one index probe for each name, whatever the statistics say of the grid's size.
_NAMED_POSTGRESQL = f"""
    SELECT name, {_COLUMNS} FROM unnest(%b::text[]) AS wanted(label), LATERAL (
        SELECT * FROM series WHERE grid_id = %s AND kind = %s AND issued_at = %s AND name = label LIMIT 1
    ) AS found
"""

# A comparison with an empty series' null is not true, so each CASE takes the new value then.
_GROWN = """
    count = count + new.growth,
    rewrites = rewrites + CASE WHEN new.first < last_end THEN 1 ELSE 0 END,
    first_start = CASE WHEN first_start < new.first THEN first_start ELSE new.first END,
    last_end = CASE WHEN last_end > new.until THEN last_end ELSE new.until END,
    last_seconds = CASE WHEN last_end > new.until THEN last_seconds ELSE new.seconds END,
    last_value = CASE WHEN last_end > new.until THEN last_value ELSE new.value END,
    shortest_seconds = CASE WHEN shortest_seconds < new.shortest THEN shortest_seconds ELSE new.shortest END,
    longest_seconds = CASE WHEN longest_seconds > new.longest THEN longest_seconds ELSE new.longest END,
    last_change = CASE WHEN last_change > new.change THEN last_change ELSE new.change END
"""
_GROWTH_FIELDS = ("id", "growth", "first", "until", "seconds", "shortest", "longest", "change", "value")
_GROW_SQLITE = re.sub(
    r"new\.(\w+)",
    lambda field: f"?{_GROWTH_FIELDS.index(field[1]) + 1}",
    f"UPDATE series SET {_GROWN} WHERE id = new.id",
)
_GROW_POSTGRESQL = f"""
    UPDATE series SET {_GROWN}
    FROM unnest({"%b::bigint[], " * 8} %b::float8[]) AS new({", ".join(_GROWTH_FIELDS)})
    WHERE series.id = new.id
"""


@dataclass(frozen=True)
class Summaries:
    """An entry for each series. One with no readings has lengths of 0, and no last value."""

    ids: Ints
    last_ends: Instants
    last_seconds: Ints
    longest_seconds: Ints
    last_values: Floats  # NaN where unknown

    def __getitem__(self, series: slice | Ints) -> "Summaries":
        return Summaries(*(column[series] for column in vars(self).values()))


def named(session: Session, grid_id: int, kind: str, issued_at: int, names: Sequence[str]) -> Summaries:
    """In the order of the names."""
    connection = driver_connection(session)
    if is_sqlite(session):
        found = []
        for batch in (names[at] for at in blocks(len(names), _NAMES_PER_QUERY)):
            query = _NAMED_SQLITE.format(", ".join("?" * len(batch)))
            found += connection.execute(query, (grid_id, kind, issued_at, *batch))
    else:
        found = connection.execute(
            _NAMED_POSTGRESQL, (names, grid_id, kind, issued_at), binary=True
        ).fetchall()
    by_name = {row[0]: row[1:] for row in found}
    missing = (NO_SUCH_SERIES, None, None, None, None)
    return _from_tuples([by_name.get(name, missing) for name in names])


def of_rows(rows: Iterable[Series]) -> Summaries:
    return _from_tuples(
        [(row.id, row.last_end, row.last_seconds, row.longest_seconds, row.last_value) for row in rows]
    )


def grow(session: Session, ids: Ints, added: Readings, removed: Ints, change: int) -> None:
    """Count readings in, laid out in lanes. They cover the time of those `removed`, a count for each lane."""
    if not len(added):
        return
    filled, firsts, lasts = lanes.occupied(added)
    starts = lanes.true_starts(added)
    fields = (
        ids[filled],
        lasts - firsts + 1 - removed[filled],
        starts[firsts],
        starts[lasts] + added.seconds[lasts],
        added.seconds[lasts],
        np.minimum.reduceat(added.seconds, firsts),
        np.maximum.reduceat(added.seconds, firsts),
        np.full(len(filled), change),
        added.values[lasts],
    )
    columns = [field.tolist() for field in fields]
    if is_sqlite(session):
        driver_connection(session).executemany(_GROW_SQLITE, zip(*columns, strict=True))
    else:
        driver_connection(session).execute(_GROW_POSTGRESQL, columns)


def shrink(session: Session, ids: Ints, removed: Ints) -> None:
    """Count readings out, once they are deleted, and look up each series' first and last again."""
    stored = tables.readings.c
    own = select().where(stored.series_id == bindparam("series")).limit(1)
    first, last = own.order_by(stored.start), own.order_by(stored.start.desc())
    statement = update(Series).where(Series.id == bindparam("series"))
    statement = statement.values(
        count=Series.count - bindparam("removed"),
        rewrites=Series.rewrites + 1,
        first_start=first.add_columns(stored.start).scalar_subquery(),
        last_end=last.add_columns(stored.start + stored.seconds).scalar_subquery(),
        last_seconds=last.add_columns(stored.seconds).scalar_subquery(),
        last_value=last.add_columns(stored.value).scalar_subquery(),
    )
    counts = zip(ids.tolist(), removed.tolist(), strict=True)
    if shrunk := [{"series": series, "removed": count} for series, count in counts if count]:
        session.connection().execute(statement, shrunk)


def _from_tuples(rows: list[tuple[Any, ...]]) -> Summaries:
    table = np.array(rows, float).reshape(-1, 5)  # None becomes NaN
    ids, last_ends, last_seconds, longest_seconds = np.nan_to_num(table[:, :4]).astype(np.int64).T
    return Summaries(ids, last_ends, last_seconds, longest_seconds, table[:, 4])
