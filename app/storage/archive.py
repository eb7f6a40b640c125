"""Tables to and from a zip file, in a form that suits either database.

Tables are read as the database has them, so an archive keeps the schema of the release that wrote it.
"""

import base64
import json
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any
from zipfile import ZipFile

import numpy as np
from sqlalchemy import JSON, Integer, LargeBinary, MetaData, Table, func, select
from sqlalchemy.orm import Session

from app.storage import readings as bulk
from app.storage.series import EARLIEST, LATEST
from app.storage.tables import Base
from app.timeseries.readings import Readings

_READINGS = "readings.bin"
_READING = np.dtype([("series", "<i4"), ("start", "<i8"), ("seconds", "<i4"), ("value", "<f8")])
_READINGS_AT_ONCE = 500_000
_ROWS_AT_ONCE = 100


def dump(session: Session, archive: ZipFile, without_models: Collection[str]) -> int:
    """Returns how many readings it wrote."""
    tables = {table.name: table for table in _tables(session)}
    for name, table in tables.items():
        rows = select(table).execution_options(yield_per=_ROWS_AT_ONCE)
        if name == "model_versions":
            rows = rows.where(table.c.id.not_in(without_models))
        with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as file:
            for row in session.execute(rows).mappings():
                file.write(json.dumps(dict(row), default=_as_text).encode() + b"\n")
    count = 0
    with archive.open(_READINGS, "w", force_zip64=True) as file:
        for series_id in session.scalars(select(tables["series"].c.id)).all():
            [found] = bulk.fetch(session, [(series_id, EARLIEST, LATEST)])
            columns = np.full(len(found), series_id), found.starts, found.seconds, found.values
            file.write(np.rec.fromarrays(list(columns), dtype=_READING).tobytes())
            count += len(found)
    return count


def load(session: Session, archive: ZipFile) -> int:
    """Into empty tables of the archive's own schema. Returns how many readings it stored."""
    for table in _tables(session):
        rows = _rows(archive, table)
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            session.execute(table.insert(), batch)
        _continue_ids(session, table)
    count = 0
    with archive.open(_READINGS) as file:
        while len(packed := np.frombuffer(file.read(_READINGS_AT_ONCE * _READING.itemsize), _READING)):
            bulk.insert(
                session, packed["series"], Readings(packed["start"], packed["seconds"], packed["value"])
            )
            count += len(packed)
    return count


def _tables(session: Session) -> list[Table]:
    """Owners first. Readings take the bulk path, and workers are not worth keeping."""
    ours, found = set(Base.metadata.tables) - {"readings", "workers"}, MetaData()
    found.reflect(session.connection(), only=lambda name, _: name in ours)
    for table in found.tables.values():
        for column in table.columns:
            if isinstance(column.type, JSON):
                column.type.none_as_null = True
    return found.sorted_tables


def _as_text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _rows(archive: ZipFile, table: Table) -> Iterator[dict[str, Any]]:
    binary = [column.name for column in table.columns if isinstance(column.type, LargeBinary)]
    with archive.open(f"tables/{table.name}.jsonl") as file:
        for row in map(json.loads, file):
            yield row | {name: base64.b64decode(row[name]) for name in binary}


def _continue_ids(session: Session, table: Table) -> None:
    """PostgreSQL's counters do not notice ids that are given."""
    key = table.c.get("id")
    if session.get_bind().dialect.name == "postgresql" and key is not None and isinstance(key.type, Integer):
        session.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), func.max(key))))
