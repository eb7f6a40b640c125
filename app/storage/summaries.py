"""What each `series` row says of its readings, read and written for thousands of series at once.

These go past the ORM, which would take ten times as long as the database does. PostgreSQL plans each
afresh: a plan kept from when the table was small would scan it for every name.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from app.storage import many_rows, tables
from app.storage.database import driver_connection
from app.storage.readings import is_sqlite
from app.storage.tables import Series
from app.timeseries import lanes
from app.timeseries.arrays import Floats, Instants, Ints
from app.timeseries.readings import Readings

NO_SUCH_SERIES = 0  # as an id
# Each gives a name's position and the fields of `Summaries`, for the names that it finds.
_NAMED_SQLITE = """
    WITH wanted(position, label) AS (VALUES {})
    SELECT group_concat(printf(
        '%d %d %d %d %d %s', position, id, last_end, last_seconds, longest_seconds, ifnull(last_value, 'nan')
    ), ' ')
    FROM wanted CROSS JOIN series WHERE grid_id = ? AND kind = ? AND issued_at = ? AND name = label
"""
# The LIMIT makes it one index probe for each name, whatever the statistics say of the grid's size.
_NAMED_POSTGRESQL = """
    SELECT string_agg(
        float8send(position - 1) || float8send(id) || float8send(coalesce(last_end, 0))
        || float8send(coalesce(last_seconds, 0)) || float8send(longest_seconds)
        || float8send(coalesce(last_value, 'NaN')), ''
    )
    FROM json_array_elements_text(%s::json) WITH ORDINALITY AS wanted(label, position), LATERAL (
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
_GROWTH = "new(id, growth, first, until, seconds, shortest, longest, change, value)"
_GROW_SQLITE = f"""
    WITH {_GROWTH} AS (VALUES {{}}) UPDATE OR FAIL series SET {_GROWN} FROM new WHERE series.id = new.id
"""
_GROW_POSTGRESQL = f"""
    UPDATE series SET {_GROWN}
    FROM unnest({"%s::bigint[], " * 8} %s::float8[]) AS {_GROWTH}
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
    find = _find_sqlite if is_sqlite(session) else _find_postgresql
    found = find(driver_connection(session), names, (grid_id, kind, issued_at))
    table = np.tile([NO_SUCH_SERIES, 0, 0, 0, np.nan], (len(names), 1))
    table[found[:, 0].astype(np.int64)] = found[:, 1:]
    return _from_table(table)


def of_rows(rows: Iterable[Series]) -> Summaries:
    fields = [(row.id, row.last_end, row.last_seconds, row.longest_seconds, row.last_value) for row in rows]
    return _from_table(np.array(fields, float).reshape(-1, 5))  # None becomes NaN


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
    connection = driver_connection(session)
    if is_sqlite(session):
        many_rows.on_sqlite(connection, _GROW_SQLITE, fields)
    else:
        connection.execute(_GROW_POSTGRESQL, list(map(many_rows.array_literal, fields)), prepare=False)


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


def _find_sqlite(connection: Any, names: Sequence[str], key: tuple[int, str, int]) -> Floats:
    rows = many_rows.on_sqlite(connection, _NAMED_SQLITE, (np.arange(len(names)), names), *key)
    return np.fromstring(" ".join(text for (text,) in rows if text), sep=" ").reshape(-1, 6)


def _find_postgresql(connection: Any, names: Sequence[str], key: tuple[int, str, int]) -> Floats:
    listed = orjson.dumps(names).decode()
    [packed] = connection.execute(_NAMED_POSTGRESQL, (listed, *key), binary=True, prepare=False).fetchone()
    return np.frombuffer(packed or b"", ">f8").reshape(-1, 6)


def _from_table(table: Floats) -> Summaries:
    ids, last_ends, last_seconds, longest_seconds = np.nan_to_num(table[:, :4]).astype(np.int64).T
    return Summaries(ids, last_ends, last_seconds, longest_seconds, table[:, 4])
