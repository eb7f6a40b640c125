"""SQLite copies its log into the database within the commit that fills it. A large post need not wait.

The commit still flushes the log, so the post is on disk either way.
"""

import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Engine, event
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry

_LONGEST_LOG_BYTES = 256 * 2**20  # posts that never pause would let it grow for ever
_PUT_OFF = "pages at which the log is usually copied"


def put_off(session: Session) -> None:
    """Have another thread do the copying, once this transaction has ended."""
    connection = session.connection()
    if connection.dialect.name != "sqlite":
        return
    log = Path(f"{Path(str(connection.engine.url.database)).resolve()}-wal")
    if not log.exists() or log.stat().st_size < _LONGEST_LOG_BYTES:
        connection.info[_PUT_OFF] = connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar()
        connection.exec_driver_sql("PRAGMA wal_autocheckpoint = 0")


def catch_up_on(engine: Engine) -> None:
    def resume(connection: sqlite3.Connection | None, entry: ConnectionPoolEntry) -> None:
        if connection and (pages := entry.info.pop(_PUT_OFF, None)):
            connection.execute(f"PRAGMA wal_autocheckpoint = {pages}")
            threading.Thread(target=_copy_log, args=(Path(str(engine.url.database)),)).start()

    event.listen(engine, "checkin", resume)


def _copy_log(database: Path) -> None:
    """If it fails, the next commit does it."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{database.as_uri()}?mode=rw", uri=True)) as connection,
    ):
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
