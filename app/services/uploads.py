"""The record of uploads and of deleted readings: who sent what and when, and what it replaced."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound, TooLarge
from app.meterfiles import Doubt
from app.services import grids
from app.services.backend import Backend
from app.storage import journal
from app.storage.edits import Edit
from app.storage.tables import Grid, UploadRecord
from app.timeseries import lanes, overlaps
from app.timeseries.arrays import Mask
from app.timeseries.readings import Readings

UploadKind = Literal["readings", "drivers", "deletion"]
NAMES_KEPT = 10
_MAX_JOURNAL_BYTES = 400 * 2**20  # either database holds at most 1 GB in a cell, and that counts its hex
_RANDOM_DIGITS = 10  # end an id, so that a mistyped one, or another grid's, undoes nothing


@dataclass
class Entry:
    """A record in the making."""

    kind: UploadKind
    key_id: str
    names: Sequence[str]
    source: str | None = None
    read: int = 0
    changed: int = 0
    replaced: int = 0
    doubts: Sequence[Doubt] = ()
    first_start: int | None = None
    last_start: int | None = None
    last_end: int | None = None
    pages: list[bytes] = field(default_factory=list)
    id: str | None = None  # once it is recorded

    def add_edit(self, edit: Edit, created: Mask) -> None:
        sent = overlaps.spans_of(edit.sent)
        written = sent if len(edit.fresh) == len(edit.sent) else overlaps.spans_of(edit.fresh)
        self.read += len(edit.sent)
        self.changed += len(edit.fresh)
        self._add(journal.Page(edit.series.ids, created, sent, written, edit.replaced), edit.sent)

    def add_deletion(self, series_id: int, deleted: Readings) -> None:
        spans = overlaps.spans_of(deleted)
        self.changed += len(deleted)
        if len(deleted):
            self._add(journal.Page(np.array([series_id]), np.array([False]), spans, spans, deleted), deleted)

    def _add(self, page: journal.Page, concerned: Readings) -> None:
        starts = lanes.true_starts(concerned)
        first, last, end = int(starts.min()), int(starts.max()), int((starts + concerned.seconds).max())
        self.first_start = first if self.first_start is None else min(self.first_start, first)
        self.last_start = last if self.last_start is None else max(self.last_start, last)
        self.last_end = end if self.last_end is None else max(self.last_end, end)
        self.replaced += len(page.replaced)
        self.pages.append(journal.packed(page))
        if sum(map(len, self.pages)) > _MAX_JOURNAL_BYTES:
            raise TooLarge("That replaces more readings than one undo can bring back. Do it in parts.")


def record(session: Session, grid: Grid, entries: Sequence[Entry]) -> None:
    """Gives each entry its id. The grid must be locked."""
    rows, now = [], time.time()
    for number, entry in enumerate(entries, grid.last_change + 1):
        entry.id = f"{number:x}{secrets.token_hex(_RANDOM_DIGITS // 2)}"
        rows.append(
            {
                "grid_id": grid.id,
                "number": number,
                "id": entry.id,
                "kind": entry.kind,
                "received_at": now,
                "key_id": entry.key_id,
                "source": entry.source,
                "names": entry.names[:NAMES_KEPT],
                "series_count": len(entry.names),
                "read": entry.read,
                "changed": entry.changed,
                "replaced": entry.replaced,
                "first_start": entry.first_start,
                "last_end": entry.last_end,
                "doubts": len(entry.doubts),
                "doubt_texts": [doubt.why for doubt in entry.doubts] or None,
                "journal": b"".join(entry.pages),
            }
        )
    session.connection().execute(insert(UploadRecord), rows)
    grid.last_change += len(entries)
    if any(entry.changed for entry in entries):
        grids.mark_uploaded_to(grid)


def refusal_of(doubts: Sequence[Doubt]) -> InvalidInput:
    """What `strict` answers."""
    listed = " ".join(f"`{doubt.option}`: {doubt.why}" for doubt in doubts)
    return InvalidInput(
        f"The upload is in doubt, so nothing was stored. {listed} Settle that, or leave `strict` out."
    )


def find(session: Session, grid: Grid, upload_id: str) -> UploadRecord:
    found = session.get(UploadRecord, (grid.id, _number_in(upload_id)))
    if found is None or found.id != upload_id:
        raise NotFound(
            f"Grid {grid.name!r} has no upload {upload_id!r}, or none recent enough to be on record. "
            f"GET /v1/grids/{grid.name}/uploads lists them."
        )
    return found


def accept(backend: Backend, grid_name: str, upload_id: str, key_id: str) -> tuple[Grid, UploadRecord]:
    """Notes that its doubts were looked at. The first to do so stays on the record."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        found = find(session, grid, upload_id)
        if found.undone_at is not None:
            raise Conflict(f"Upload {upload_id!r} is undone, so there is nothing to accept.")
        if found.accepted_at is None:
            found.accepted_at, found.accepted_by = time.time(), key_id
        return grid, found


def listing(
    backend: Backend, grid_name: str, *, limit: int, before: str | None, doubtful: bool, replacing: bool
) -> tuple[Grid, list[UploadRecord]]:
    """The newest first."""
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        query = select(UploadRecord).where(UploadRecord.grid_id == grid.id)
        if before is not None:
            query = query.where(UploadRecord.number < find(session, grid, before).number)
        if doubtful:
            query = query.where(UploadRecord.doubts > 0)
        if replacing:
            query = query.where(UploadRecord.replaced > 0)
        return grid, list(session.scalars(query.order_by(UploadRecord.number.desc()).limit(limit)))


def _number_in(upload_id: str) -> int:
    """0, which no upload has, for text that is no id."""
    try:
        return int(upload_id[:-_RANDOM_DIGITS][:15], 16)
    except ValueError:
        return 0
