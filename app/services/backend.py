"""What every use case works with: the database, the model store and this process's caches."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from cachetools import LRUCache

from app.settings import Settings
from app.storage.database import Database
from app.storage.model_store import ModelStore
from app.storage.recent import RecentReadings

T = TypeVar("T")


class Memo:
    """Results by key, within a memory budget. Keys hold a grid's revision, so nothing stale is ever found."""

    def __init__(self, max_bytes: int) -> None:
        self._entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(max_bytes, lambda entry: entry[1])
        self._working_on: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T], size: Callable[[T], int]) -> T:
        """Callers that ask for one key at once wait for the first, and share its result."""
        with self._lock:
            turn = self._working_on.setdefault(key, threading.Lock())
        try:
            with turn:
                with self._lock:
                    entry = self._entries.get(key)
                value: T = entry[0] if entry else compute()
                if entry is None:
                    with self._lock:
                        self._entries[key] = value, min(size(value) + 1000, int(self._entries.maxsize))
                return value
        finally:
            with self._lock:
                self._working_on.pop(key, None)


class Backend:
    def __init__(self, settings: Settings) -> None:
        share = settings.cache_mb * 2**20 // 4
        self.settings = settings
        self.database = Database(settings.database_url)
        # Connections for posts and keys, which slow forecasts cannot use up. SQLite has no limit.
        self.reserved = self.database if self.database.is_sqlite else Database(settings.database_url)
        self.files = ModelStore(settings.model_dir)
        self.recent = RecentReadings(2 * share)
        self.models = Memo(share)
        self.results = Memo(share)

    def migrate(self) -> None:
        from app.storage.schema import migrate  # Alembic is slow to import

        migrate(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
        self.reserved.engine.dispose()
