"""What a process keeps in memory between requests. None of it is ever served without a look at the grid."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from cachetools import LRUCache

from app.forecasting.rowwise import Memo, on_threads

T = TypeVar("T")
_ENTRY_BYTES = 1000  # beside its value
_THREADS = min(os.cpu_count() or 1, 4)  # for a forecast that has to redo many nodes


@dataclass(frozen=True)
class _Entry:
    value: Any
    nbytes: int
    version: Hashable = None
    began: int = 0  # the tick at which its computation did


class Results:
    """Results by key, within a memory budget. A grid's revision is in the key or in the version."""

    def __init__(self, max_bytes: int) -> None:
        self._entries: LRUCache[Hashable, _Entry] = LRUCache(
            max_bytes, lambda entry: min(entry.nbytes + _ENTRY_BYTES, max_bytes)
        )
        self._turns: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
        self._lock, self._ticks = threading.Lock(), count()

    def get(
        self, key: Hashable, compute: Callable[[], T], size: Callable[[T], int], version: Hashable = None
    ) -> T:
        """Callers of one key take turns, and share results. A new version takes the place of the old one.

        With a `version`, `compute` must read the database anew. A result that was begun after a caller came
        then holds all that was stored before, so it serves that caller, whatever has been posted since.
        """
        with self._lock:
            came, turn = next(self._ticks), self._turns.setdefault(key, threading.Lock())
        with turn:
            with self._lock:
                entry, now = self._entries.get(key), next(self._ticks)
            if entry is None or (entry.version != version and entry.began < came):
                computed = compute()
                entry = _Entry(computed, size(computed), version, now)
                with self._lock:
                    self._entries[key] = entry
        value: T = entry.value
        return value

    def renewed(self, key: Hashable, renew: Callable[[T | None], T], size: Callable[[T], int]) -> T:
        """For a result that is quicker to work out from the one before it, if that is still there."""
        with self._lock:
            earlier = self._entries.get(key)
        value = renew(earlier.value if earlier else None)
        with self._lock:
            self._entries[key] = _Entry(value, size(value))
        return value


@dataclass
class _Workings:
    memo: Memo = field(default_factory=Memo)
    turn: threading.Lock = field(default_factory=threading.Lock)
    nbytes: int = 0


class NodeResults:
    """For each grid, the results per node that its latest forecasts were put together from."""

    def __init__(self, max_bytes: int) -> None:
        self._kept: LRUCache[int, _Workings] = LRUCache(max_bytes, lambda workings: workings.nbytes)
        self._lock = threading.Lock()

    @contextmanager
    def reused(self, grid_id: int, purpose: Hashable) -> Iterator[None]:
        """A forecast within the block redoes only the nodes that differ. Those of one grid take turns."""
        with self._lock:
            workings = self._kept.setdefault(grid_id, _Workings())
        with workings.turn:
            try:
                with workings.memo.remembering(purpose, int(self._kept.maxsize)), on_threads(_THREADS):
                    yield
            finally:
                workings.nbytes = workings.memo.nbytes
                with self._lock:
                    self._kept[grid_id] = workings
