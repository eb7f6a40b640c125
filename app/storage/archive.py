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
from sqlalchemy import JSON, LargeBinary, MetaData, Table, func, select, text
from sqlalchemy.orm import Session

from app.storage import readings as bulk
from app.storage.grid_copy import tables_of_grids
from app.storage.series import EARLIEST, LATEST
from app.storage.tables import Base
from app.timeseries.readings import Readings

_READINGS = "readings.bin"
_LAST_IDS = "last_ids.json"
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
    archive.writestr(_LAST_IDS, json.dumps({"series": _last_id(session, tables["series"])}))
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
    last_ids = json.loads(archive.read(_LAST_IDS)) if _LAST_IDS in archive.namelist() else {}
    for table in _tables(session):
        _insert(session, table, _rows(archive, table))
        _continue_ids(session, table, last_ids.get(table.name, 0))
    return _load_readings(session, archive)


def grid_names(archive: ZipFile) -> list[str]:
    with archive.open("tables/grids.jsonl") as file:
        return sorted(json.loads(line)["name"] for line in file)


def load_grid(session: Session, archive: ZipFile, name: str) -> None:
    """As `load`, with only the rows that belong to one grid."""
    for table in tables_of_grids(_tables(session)):
        links = [(key.parent.name, set(session.scalars(select(key.column)))) for key in table.foreign_keys]
        _insert(session, table, (row for row in _rows(archive, table) if _belongs(row, links, name)))
    _load_readings(session, archive, only=list(session.scalars(text("SELECT id FROM series"))))


def _belongs(row: dict[str, Any], links: list[tuple[str, set[Any]]], grid_name: str) -> bool:
    if not links:  # a row of `grids`
        return bool(row["name"] == grid_name)
    found = [row[column] in owners for column, owners in links if row[column] is not None]
    return any(found) and all(found)


def _insert(session: Session, table: Table, rows: Iterator[dict[str, Any]]) -> None:
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        session.execute(table.insert(), batch)


def _load_readings(session: Session, archive: ZipFile, only: list[int] | None = None) -> int:
    count = 0
    with archive.open(_READINGS) as file:
        while len(rows := np.frombuffer(file.read(_READINGS_AT_ONCE * _READING.itemsize), _READING)):
            rows = rows if only is None else rows[np.isin(rows["series"], only)]
            bulk.insert(session, rows["series"], Readings(rows["start"], rows["seconds"], rows["value"]))
            count += len(rows)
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
            yield row | {name: base64.b64decode(row[name]) for name in binary if row[name] is not None}


def _last_id(session: Session, table: Table) -> int:
    """The highest that was ever given. Journals name deleted series, whose ids must stay unused."""
    if bulk.is_sqlite(session):
        query = text("SELECT seq FROM sqlite_sequence WHERE name = :name")
    else:
        query = text("SELECT pg_sequence_last_value(pg_get_serial_sequence(:name, 'id'))")
    return session.scalar(query, {"name": table.name}) or 0


def _continue_ids(session: Session, table: Table, last_id: int) -> None:
    """PostgreSQL's counters do not notice ids that are given, and SQLite's know only those."""
    key = table.autoincrement_column
    if key is None:
        return
    counter = {"name": table.name, "last": max(last_id, session.scalar(select(func.max(key))) or 0)}
    if bulk.is_sqlite(session) and last_id:
        session.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), counter)
        session.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), counter)
    elif not bulk.is_sqlite(session) and counter["last"]:
        session.execute(
            select(func.setval(func.pg_get_serial_sequence(table.name, key.name), counter["last"]))
        )
