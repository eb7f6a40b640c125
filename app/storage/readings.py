"""Readings in bulk, through each driver's fastest path."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from app.storage import many_rows
from app.storage.database import driver_connection
from app.timeseries.arrays import Instants, Ints
from app.timeseries.readings import Readings

Span = tuple[int, int, int]  # series id, first start, end
Rhythm = tuple[int, int]  # of a series with no gaps and one length: its first start, and that length

_PACKED = np.dtype([("start", ">i8"), ("seconds", ">i4"), ("value", ">f8")])
_PACKED_SPANS = """
    SELECT (
        SELECT string_agg(int8send(start) || int4send(seconds) || float8send(value), '')
        FROM readings WHERE series_id = span.id AND start >= span.low AND start < span.high
    )
    FROM unnest(%s::int[], %s::bigint[], %s::bigint[]) WITH ORDINALITY AS span(id, low, high, position)
    ORDER BY position
"""
_FIRST_SQLITE = "SELECT min(start) FROM readings WHERE series_id = ? AND start >= ? AND start < ?"
_FIRST_POSTGRESQL = """
    SELECT (
        SELECT min(start) FROM readings WHERE series_id = span.id AND start >= span.low AND start < span.high
    )
    FROM unnest(%s::int[], %s::bigint[], %s::bigint[]) WITH ORDINALITY AS span(id, low, high, position)
    ORDER BY position
"""
# OR FAIL spares SQLite a journal for each statement. The transaction is rolled back all the same.
_INSERT_SQLITE = "INSERT OR FAIL INTO readings (series_id, start, seconds, value) VALUES {}"
_DELETE_SQLITE = "DELETE FROM readings WHERE (series_id, start) IN (SELECT column1, column2 FROM (VALUES {}))"
# By row address, so that stale statistics cannot lead the planner to scan the table.
_DELETE_POSTGRESQL = """
    DELETE FROM readings WHERE ctid = ANY(ARRAY(
        SELECT (SELECT ctid FROM readings WHERE series_id = doomed.id AND start = doomed.start)
        FROM unnest(%s::int[], %s::bigint[]) AS doomed(id, start)
    ))
"""
# PostgreSQL's binary COPY: a field count, then each field's size and bytes.
_COPY_ROW = np.dtype(">i2, >i4,>i4, >i4,>i8, >i4,>i4, >i4,>f8")
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_SPANS_PER_QUERY = 200


def fetch(session: Session, spans: Sequence[Span], rhythms: Mapping[int, Rhythm] = {}) -> list[Readings]:
    """For each span, the readings that start within it. `rhythms` are by series id."""
    connection = driver_connection(session)
    if is_sqlite(session):
        return [_fetch_sqlite(connection, span, rhythms.get(span[0])) for span in spans]
    return list(_fetch_postgresql(connection, spans))


def fetch_first(session: Session, spans: Sequence[Span]) -> list[Readings]:
    """For each span, the first reading that starts within it, if any does."""
    connection = driver_connection(session)
    if is_sqlite(session):
        starts = [connection.execute(_FIRST_SQLITE, span).fetchone() for span in spans]
    else:
        columns = [[span[field] for span in spans] for field in range(3)]
        starts = connection.execute(_FIRST_POSTGRESQL, columns, prepare=False).fetchall()
    firsts = [
        (key, low, low if first is None else first + 1)
        for (key, low, _), (first,) in zip(spans, starts, strict=True)
    ]
    return fetch(session, firsts)


def insert(session: Session, series_ids: Ints, added: Readings) -> None:
    """`series_ids` has the series of each reading. None of them may be stored already."""
    if len(added):
        write = _insert_sqlite if is_sqlite(session) else _insert_postgresql
        write(driver_connection(session), series_ids, added)


def delete(session: Session, series_ids: Ints, starts: Instants) -> None:
    if is_sqlite(session):
        many_rows.on_sqlite(driver_connection(session), _DELETE_SQLITE, (series_ids, starts))
    elif len(starts):
        keys = many_rows.array_literal(series_ids), many_rows.array_literal(starts)
        driver_connection(session).execute(_DELETE_POSTGRESQL, keys, prepare=False)


def is_sqlite(session: Session) -> bool:
    return session.get_bind().dialect.name == "sqlite"


def _fetch_sqlite(connection: Any, span: Span, rhythm: Rhythm | None) -> Readings:
    """The driver takes half as long over the values alone."""
    rows = connection.execute(
        f"SELECT {'' if rhythm else 'start, seconds,'} value FROM readings"
        " WHERE series_id = ? AND start >= ? AND start < ? ORDER BY start",
        span,
    )
    numbers = np.fromiter(chain.from_iterable(rows), np.float64)
    if rhythm:
        first, length = rhythm
        skipped = max(-((first - span[1]) // length), 0)
        return Readings.regular(first + length * skipped, length, numbers)
    starts, seconds, values = numbers.reshape(-1, 3).T
    return Readings(starts.astype(np.int64), seconds.astype(np.int64), values.copy())


def _fetch_postgresql(connection: Any, spans: Sequence[Span]) -> Iterator[Readings]:
    for at in range(0, len(spans), _SPANS_PER_QUERY):
        columns = [list(column) for column in zip(*spans[at : at + _SPANS_PER_QUERY], strict=True)]
        for (packed,) in connection.execute(_PACKED_SPANS, columns, binary=True, prepare=False):
            rows = np.frombuffer(packed or b"", _PACKED)
            if (np.diff(rows["start"]) < 0).any():  # the server would sort every time, and more slowly
                rows = rows[np.argsort(rows["start"])]
            yield Readings(
                rows["start"].astype(np.int64), rows["seconds"].astype(np.int64), rows["value"].astype(float)
            )


def _insert_sqlite(connection: Any, series_ids: Ints, added: Readings) -> None:
    many_rows.on_sqlite(connection, _INSERT_SQLITE, (series_ids, added.starts, added.seconds, added.values))


def _insert_postgresql(connection: Any, series_ids: Ints, added: Readings) -> None:
    fields = (4, 4, series_ids, 8, added.starts, 4, added.seconds, 8, added.values)
    rows = np.empty(len(added), _COPY_ROW)
    for name, field in zip(_COPY_ROW.names or (), fields, strict=True):
        rows[name] = field
    statement = "COPY readings (series_id, start, seconds, value) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_HEADER + rows.tobytes() + _COPY_TRAILER)
