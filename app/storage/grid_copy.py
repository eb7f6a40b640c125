"""Copy a grid between databases by walking the schema, so that a new table needs no code here.

A table belongs to a grid if its foreign keys lead to `grids`.
"""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from sqlalchemy import Table, select
from sqlalchemy.orm import Session

from app.storage import journal
from app.storage import readings as bulk
from app.storage.series import EARLIEST, LATEST
from app.storage.tables import Base, Grid, Series, UploadRecord

_ROWS_AT_ONCE = 100

_NewIds = Mapping[str, dict[int, int]]  # by table, and by old id


def tables_of_grids(owners_first: Iterable[Table]) -> list[Table]:
    found: list[Table] = []
    for table in owners_first:
        if table.name == Grid.__tablename__ or any(key.column.table in found for key in table.foreign_keys):
            found.append(table)
    return found


def copy(source: Session, target: Session) -> tuple[int, dict[str, str]]:
    """All of a database's one grid. Returns the count of readings, and each text id that had to change.

    Numbered rows get the target's next numbers. Text ids stay, unless the target has them already.
    """
    tables = tables_of_grids(Base.metadata.sorted_tables)
    new_ids: _NewIds = defaultdict(dict)
    new_texts = {old: uuid.uuid4().hex for table in tables for old in _ids_in_both(source, target, table)}
    for table in tables:
        stored = source.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE)).mappings()
        for batch in stored.partitions():
            rows = [_relinked(table, _with_texts(dict(row), new_texts), new_ids) for row in batch]
            _insert(target, table, rows, new_ids[table.name])
    count = 0
    for old_id, new_id in new_ids[Series.__tablename__].items():
        [readings] = bulk.fetch(source, [(old_id, EARLIEST, LATEST)])
        bulk.insert(target, np.full(len(readings), new_id), readings)
        count += len(readings)
    return count, new_texts


def _ids_in_both(source: Session, target: Session, table: Table) -> set[str]:
    """There are some when a grid is restored under another name, beside itself."""
    key, *others = table.primary_key
    if others or key.type.python_type is not str:
        return set()
    return set(source.scalars(select(key))) & set(target.scalars(select(key)))


def _with_texts(value: Any, new_texts: Mapping[str, str]) -> Any:
    """Text ids are random, so wherever one appears, in a column or in JSON, it is that id."""
    if not new_texts:
        return value
    if isinstance(value, dict):
        return {key: _with_texts(inner, new_texts) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_texts(inner, new_texts) for inner in value]
    return new_texts.get(value, value) if isinstance(value, str) else value


def _relinked(table: Table, row: dict[str, Any], new_ids: _NewIds) -> dict[str, Any]:
    for key in table.foreign_keys:
        owner, old = key.column.table, row[key.parent.name]
        if old is not None and key.column.name == "id" and owner.autoincrement_column is not None:
            row[key.parent.name] = new_ids[owner.name][old]
        elif old is not None and key.column.name == "grid_id":  # part of a key of several columns
            [row[key.parent.name]] = new_ids[Grid.__tablename__].values()
    if table.name == UploadRecord.__tablename__:
        row["journal"] = journal.renumbered(row["journal"], new_ids[Series.__tablename__])
    return row


def _insert(target: Session, table: Table, rows: list[dict[str, Any]], new_ids: dict[int, int]) -> None:
    key = table.autoincrement_column
    if key is None:
        target.execute(table.insert(), rows)
        return
    old_ids = [row.pop(key.name) for row in rows]
    inserted = target.scalars(table.insert().returning(key, sort_by_parameter_order=True), rows)
    new_ids.update(zip(old_ids, inserted, strict=True))
