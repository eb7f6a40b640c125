"""Readings in bulk, through each driver's fastest path."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from app.storage.database import driver_connection
from app.timeseries.arrays import Instants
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
# PostgreSQL's binary COPY: a field count, then each field's size and bytes.
_COPY_ROW = np.dtype(">i2, >i4,>i4, >i4,>i8, >i4,>i4, >i4,>f8")
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_SPANS_PER_QUERY = 200


@dataclass(frozen=True)
class Change:
    series_id: int
    removed: Instants  # starts
    added: Readings


def fetch(session: Session, spans: Sequence[Span], rhythms: Mapping[int, Rhythm] = {}) -> list[Readings]:
    """For each span, the readings that start within it. `rhythms` are by series id."""
    connection = driver_connection(session)
    if _is_sqlite(session):
        return [_fetch_sqlite(connection, span, rhythms.get(span[0])) for span in spans]
    return list(_fetch_postgresql(connection, spans))


def apply(session: Session, changes: Sequence[Change]) -> None:
    if changes:
        (_apply_sqlite if _is_sqlite(session) else _apply_postgresql)(driver_connection(session), changes)


def _is_sqlite(session: Session) -> bool:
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
        return Readings(
            first + length * (skipped + np.arange(len(numbers))), np.full(len(numbers), length), numbers
        )
    starts, seconds, values = numbers.reshape(-1, 3).T
    return Readings(starts.astype(np.int64), seconds.astype(np.int64), values.copy())


def _fetch_postgresql(connection: Any, spans: Sequence[Span]) -> Iterator[Readings]:
    for at in range(0, len(spans), _SPANS_PER_QUERY):
        columns = [list(column) for column in zip(*spans[at : at + _SPANS_PER_QUERY], strict=True)]
        for (packed,) in connection.execute(_PACKED_SPANS, columns, binary=True):
            rows = np.frombuffer(packed or b"", _PACKED)
            if (np.diff(rows["start"]) < 0).any():  # the server would sort every time, and more slowly
                rows = rows[np.argsort(rows["start"])]
            yield Readings(
                rows["start"].astype(np.int64), rows["seconds"].astype(np.int64), rows["value"].astype(float)
            )


def _apply_sqlite(connection: Any, changes: Sequence[Change]) -> None:
    for change in changes:
        added, series_id = change.added, repeat(change.series_id)
        if len(change.removed):
            gone = np.setdiff1d(change.removed, added.starts, assume_unique=True)
            connection.executemany(
                "DELETE FROM readings WHERE series_id = ? AND start = ?",
                zip(series_id, gone.tolist(), strict=False),
            )
        connection.executemany(
            "INSERT OR REPLACE INTO readings (series_id, start, seconds, value) VALUES (?, ?, ?, ?)",
            zip(
                series_id, added.starts.tolist(), added.seconds.tolist(), added.values.tolist(), strict=False
            ),
        )


def _apply_postgresql(connection: Any, changes: Sequence[Change]) -> None:
    with connection.cursor() as cursor:
        if removals := [
            (change.series_id, change.removed.tolist()) for change in changes if len(change.removed)
        ]:
            cursor.executemany(
                "DELETE FROM readings WHERE series_id = %s AND start = ANY(%b::bigint[])", removals
            )
        with cursor.copy(
            "COPY readings (series_id, start, seconds, value) FROM STDIN (FORMAT binary)"
        ) as copy:
            copy.write(_COPY_HEADER)
            for change in changes:
                added = change.added
                fields = (4, 4, change.series_id, 8, added.starts, 4, added.seconds, 8, added.values)
                rows = np.empty(len(added), _COPY_ROW)
                for name, field in zip(_COPY_ROW.names or (), fields, strict=True):
                    rows[name] = field
                copy.write(rows.tobytes())
            copy.write(_COPY_TRAILER)
