"""Recent readings kept in memory, so that a forecast reads only the rows that arrived since the last one."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from cachetools import LRUCache
from sqlalchemy.orm import Session

from app.storage.readings import fetch
from app.storage.series import rhythms_of, span
from app.storage.tables import Series
from app.timeseries.readings import Readings


@dataclass(frozen=True)
class _Window:
    """Every reading of a series that starts in [low, high). Rows added to the end cannot fall inside it."""

    low: int
    high: int
    rewrites: int
    readings: Readings


class RecentReadings:
    def __init__(self, max_bytes: int) -> None:
        self._windows: LRUCache[int, _Window] = LRUCache(max_bytes, _bytes_held)
        self._lock = threading.Lock()

    def fetch(self, session: Session, rows: Sequence[Series], start: int, end: int) -> list[Readings]:
        """Each series' readings in a range. `rows` must come from this session's snapshot."""
        wanted = [span(row, start, min(end, row.last_end or start)) for row in rows]
        with self._lock:
            known = [self._usable(row, low) for row, (_, low, _) in zip(rows, wanted, strict=True)]
        gaps = [(key, have.high, high) for (key, _, high), have in zip(wanted, known, strict=True)]
        gaps = [(key, low, high) for key, low, high in gaps if low < high]
        tails = dict(zip((key for key, _, _ in gaps), fetch(session, gaps, rhythms_of(rows)), strict=True))
        found = []
        for (key, low, high), have in zip(wanted, known, strict=True):
            readings = have.readings
            if key in tails:
                readings = readings.followed_by(tails[key]) if len(readings) else tails[key]
            found.append(readings[slice(*readings.starts.searchsorted([low, high]))].compacted())
            if key in tails:
                self._keep(key, _Window(low, high, have.rewrites, found[-1]))
        return found

    def _usable(self, row: Series, low: int) -> _Window:
        window = self._windows.get(row.id)
        if window and window.rewrites == row.rewrites and window.low <= low <= window.high:
            return window
        return _Window(low, low, row.rewrites, Readings.empty())

    def _keep(self, series_id: int, window: _Window) -> None:
        if _bytes_held(window) <= self._windows.maxsize:
            with self._lock:
                self._windows[series_id] = window


def _bytes_held(window: _Window) -> int:
    return window.readings.nbytes + 1000
