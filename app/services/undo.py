"""Undo an upload or a deletion, leaving the readings as if it had never been made.

Where a later upload gave values for the same intervals, those stay. Its journal then takes over what this
one replaced there, so uploads can be undone in any order.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, undefer

from app.errors import Conflict
from app.services import events, grids, uploads
from app.services.backend import Backend
from app.storage import edits, former_names, journal, series, summaries
from app.storage.journal import Page
from app.storage.tables import Grid, Series, UploadRecord
from app.timeseries import lanes, overlaps
from app.timeseries.arrays import Ints, blocks
from app.timeseries.readings import Readings

_LATER_UPLOADS_NAMED = 5
_AT_ONCE = 500  # records read, or series removed


@dataclass
class Undoing:
    grid: Grid
    record: UploadRecord
    restored: int = 0  # readings brought back
    removed: int = 0  # readings taken away, with nothing in their place
    removed_series: list[str] = field(default_factory=list)
    outlived_by: dict[str, None] = field(default_factory=dict)  # ids of later uploads, in order
    lost_series: int = 0

    @property
    def warnings(self) -> list[str]:
        said = []
        if later := list(self.outlived_by):
            more = len(later) - _LATER_UPLOADS_NAMED
            named = ", ".join(later[:_LATER_UPLOADS_NAMED]) + (f" and {more:,} more" if more > 0 else "")
            said.append(
                f"Some intervals were sent again or deleted since, and stay as they are. See {named}."
            )
        elif not self.restored and not self.removed and not self.lost_series:
            said.append("Nothing changed: it had left the readings as they were. Look for an earlier upload.")
        if self.lost_series:
            said.append(f"Its series that were deleted or merged since are left out: {self.lost_series:,}.")
        return said


def undo(backend: Backend, grid_name: str, upload_id: str, key_id: str) -> Undoing:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        record = uploads.find(session, grid, upload_id)
        if record.undone_at is not None:
            raise Conflict(f"Upload {upload_id!r} is undone already. To have it back, send it again.")
        undoing, created = Undoing(grid, record), set[int]()
        for page in journal.pages(record.journal):
            _restore(session, undoing, _less_later_uploads(session, undoing, page))
            # A driver is nothing without values, whichever upload made it.
            created.update((page.ids if record.kind == "drivers" else page.ids[page.created]).tolist())
        _remove_emptied(session, undoing, created)
        record.undone_at, record.undone_by, record.journal = time.time(), key_id, b""
        grids.mark_changed(grid)
        return undoing


def _later(
    session: Session, record: UploadRecord, *conditions: ColumnElement[bool]
) -> Iterable[UploadRecord]:
    """In order. They come a few at a time, as a day of single posts may follow."""
    query = select(UploadRecord).options(undefer(UploadRecord.journal)).order_by(UploadRecord.number)
    query = query.where(UploadRecord.grid_id == record.grid_id, UploadRecord.undone_at.is_(None), *conditions)
    after = record.number
    while batch := session.scalars(query.where(UploadRecord.number > after).limit(_AT_ONCE)).all():
        yield from batch
        after = batch[-1].number


def _less_later_uploads(session: Session, undoing: Undoing, page: Page) -> Page:
    """The page without the intervals that were sent again, which are handed to the uploads that did so."""
    record, lane_by_id = undoing.record, {key: lane for lane, key in enumerate(page.ids.tolist())}
    lane_by_id.pop(summaries.NO_SUCH_SERIES, None)
    at_the_same_time = UploadRecord.first_start < record.last_end, UploadRecord.last_end > record.first_start
    for later in _later(session, record, *at_the_same_time):
        theirs, taken_over = list(journal.pages(later.journal)), False
        for at, their_page in enumerate(theirs):
            our_lanes = np.array([lane_by_id.get(key, -1) for key in their_page.ids.tolist()])
            if (our_lanes < 0).all():
                continue
            shared = overlaps.within(page.written, lanes.renumbered(their_page.sent, our_lanes))
            if len(shared):
                theirs[at], taken_over = _taking_over(their_page, page, our_lanes, shared), True
                page = replace(page, written=overlaps.outside(page.written, shared))
        if taken_over:
            later.journal = b"".join(map(journal.packed, theirs))
            undoing.outlived_by[later.id] = None
    return page


def _taking_over(theirs: Page, ours: Page, our_lanes: Ints, shared: Readings) -> Page:
    """Their page, as it would be had our upload never been made. `shared` is in our lanes."""
    in_both = our_lanes >= 0
    their_lanes = np.full(len(ours.ids), -1)
    their_lanes[our_lanes[in_both]] = np.flatnonzero(in_both)
    replaced_by_us = lanes.renumbered(overlaps.within(ours.replaced, shared), their_lanes)
    shared = lanes.renumbered(shared, their_lanes)
    return replace(
        theirs,
        created=theirs.created | (in_both & ours.created[our_lanes]),
        written=overlaps.spans_of(overlaps.overlaid(theirs.written, shared)),
        replaced=overlaps.overlaid(overlaps.outside(theirs.replaced, shared), replaced_by_us),
    )


def _restore(session: Session, undoing: Undoing, page: Page) -> None:
    """Put what was replaced back, over the time that was written."""
    rows = {row.id: row for row in series.with_ids(session, page.ids.tolist())}
    exists = np.isin(page.ids, list(rows))
    undoing.lost_series += int((~exists).sum())
    new_lanes = np.where(exists, exists.cumsum() - 1, -1)
    written, replaced = lanes.renumbered(page.written, new_lanes), lanes.renumbered(page.replaced, new_lanes)
    present = summaries.of_rows(rows[key] for key in page.ids[exists].tolist())

    stored = edits.stored_under(session, present, overlaps.overlaid(replaced, written))
    brought_back = overlaps.within(replaced, written)
    wanted = overlaps.rejoined(overlaps.overlaid(overlaps.outside(stored, written), brought_back), replaced)
    removed, added = stored[~overlaps.is_among(stored, wanted)], wanted[~overlaps.is_among(wanted, stored)]
    edits.rewrite(session, present.ids, removed, added)
    undoing.restored += len(brought_back)
    undoing.removed += len(removed) - len(overlaps.touching(removed, wanted))


def _remove_emptied(session: Session, undoing: Undoing, created: set[int]) -> None:
    """The series that the upload made, unless they have readings or settings, or an undo may need them."""
    if not created:
        return
    for deletion in _later(session, undoing.record, UploadRecord.kind == "deletion"):
        created -= {key for page in journal.pages(deletion.journal) for key in page.ids.tolist()}
    empty = [
        row
        for row in series.with_ids(session, sorted(created))
        if not row.count and not _is_set_up(session, undoing.grid, row)
    ]
    for batch in blocks(len(empty), _AT_ONCE):
        series.remove(session, select(Series.id).where(Series.id.in_([row.id for row in empty[batch]])))
    undoing.removed_series = list(dict.fromkeys(row.name for row in empty))


def _is_set_up(session: Session, grid: Grid, node: Series) -> bool:
    if any(
        setting is not None
        for setting in (node.consumer_class, node.capacity, node.retired_at, node.latitude)
    ):
        return True
    if node.kind != "node":
        return False
    has_events = any(not history[-1].deleted for history in events.of_node(session, grid, node.name))
    return has_events or node.name in former_names.of_grid(session, grid).values()
