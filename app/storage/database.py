"""Transactions on SQLite or PostgreSQL, with outages turned into one clear error."""

import logging
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url, text
from sqlalchemy.orm import Session

from app.errors import DatabaseDown, InvalidInput, Problem, Unavailable
from app.storage import checkpoints, postgresql

log = logging.getLogger(__name__)
SQLITE_WAIT_SECONDS = 300  # longer than the largest upload holds the write lock
OLDEST_SQLITE = (3, 35)  # the first with RETURNING, by which a worker claims a job

_DOWN = "The database is not answering. Try again in a few seconds."
_FULL = "The database cannot write: its disk is full or failing. Free some space and try again."
_READ_ONLY = "The database is read-only, as a standby is. Try again once it takes writes."
_DAMAGED = "The database is damaged. Restore a backup."
_OUTAGES = {  # by SQLSTATE, or by SQLite's primary result code
    "53100": _FULL,
    "58030": _FULL,
    "25006": _READ_ONLY,
    "25P03": "The database ended a transaction at its idle_in_transaction_session_timeout. Try again.",
    "XX001": _DAMAGED,
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: _FULL,
    sqlite3.SQLITE_READONLY: "The database file is read-only. Check its owner, and its folder's.",
    sqlite3.SQLITE_CANTOPEN: "The database file cannot be opened. Check NODALCAST_DATABASE_URL and its disk.",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}
_TIME_LIMITS = {"57014": "statement_timeout", "55P03": "lock_timeout", "25P04": "transaction_timeout"}
_UNTRANSLATABLE_CHARACTER = "22P05"


class Database:
    def __init__(self, url: str) -> None:
        self.url = _checked_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else postgresql.engine_for(self.url)
        self.stall_seconds = 300.0  # PostgreSQL frees the locks of a writer that is silent for this long
        self._snapshots = self._statements = self.engine
        if not self.is_sqlite:
            self._snapshots = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self._statements = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        # SQLite's waiting writers sleep and retry in no order; a lock makes this process's take turns.
        self._write_turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One consistent snapshot."""
        with self.outages(), Session(self._snapshots) as session:
            if self.is_sqlite:
                driver_connection(session).execute("BEGIN")
            yield session

    @contextmanager
    def glance(self) -> Iterator[Session]:
        """For a single query, which needs no transaction and so saves two trips to the server."""
        with self.outages(), Session(self._statements) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commits at the end, or stores nothing."""
        with self.outages(), self._write_turn, Session(self.engine, expire_on_commit=False) as session:
            if self.is_sqlite:
                driver_connection(session).execute("BEGIN IMMEDIATE")
            else:
                postgresql.limit_stall(session.connection(), self.stall_seconds)
            yield session
            session.commit()

    def check_writable(self) -> None:
        """Takes no lock, so that a long upload does not make the service seem unready."""
        if not self.is_sqlite:
            with self.read() as session:
                if session.scalar(text("SHOW transaction_read_only")) == "on":
                    raise DatabaseDown(_READ_ONLY)
            return
        try:
            with tempfile.TemporaryFile(dir=Path(str(self.url.database)).parent, buffering=0) as probe:
                probe.write(b"ready")
        except OSError as error:
            raise DatabaseDown(_FULL) from error

    @contextmanager
    def outages(self) -> Iterator[None]:
        """Names the cause of the errors that are no fault of the statement."""
        driver: Any = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, driver.Error) as error:
            cause = getattr(error, "orig", None) or error
            code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if refusal := _refusal_by_setup(code, cause):
                raise refusal from error
            lost = isinstance(cause, driver.OperationalError | driver.InterfaceError | exc.TimeoutError)
            if not lost and code not in _OUTAGES:
                raise
            log.warning("The database failed: %s", cause)
            raise DatabaseDown(_OUTAGES.get(code, _DOWN)) from error


def driver_connection(session: Session) -> Any:
    """The sqlite3 or psycopg connection under a session, for the bulk paths."""
    return session.connection().connection.driver_connection


def _refusal_by_setup(code: str | int, cause: BaseException) -> Problem | None:
    """What the way the server was set up forbids. It is no outage, so a job fails at once and says why."""
    if code in _TIME_LIMITS:
        limit = _TIME_LIMITS[str(code)]
        return Unavailable(
            f"The database cancelled the work, as it does past its {limit}. "
            f"Lift that limit for the service: ALTER ROLE its_user SET {limit} = 0."
        )
    if code == _UNTRANSLATABLE_CHARACTER:
        return InvalidInput(
            "Some of the text has a character that the database's encoding lacks. "
            "Use other text, or restore a backup into a database created with ENCODING 'UTF8'."
        )
    if "statement pooling mode" in str(cause):
        return Unavailable("PgBouncer allows no transactions. Set its pool_mode to transaction or session.")
    return None


def _checked_url(given: str) -> URL:
    advice = "Set NODALCAST_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(given)
    except (exc.ArgumentError, ValueError):
        raise InvalidInput(f"The database URL cannot be read. {advice}") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return postgresql.with_defaults(url)
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput(f"The service and its workers cannot share that database. {advice}")
    return url.set(database=str(Path(str(url.database)).absolute()))


def _sqlite_engine(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        found, needed = (".".join(map(str, parts)) for parts in (sqlite3.sqlite_version_info, OLDEST_SQLITE))
        raise InvalidInput(
            f"This Python has SQLite {found}, and jobs need {needed} or newer. "
            "Set NODALCAST_DATABASE_URL to a PostgreSQL database, or use a Python with a newer SQLite."
        )
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=-1,
        pool_use_lifo=True,
        hide_parameters=True,
        connect_args={"timeout": SQLITE_WAIT_SECONDS, "isolation_level": None},
    )
    event.listen(engine, "connect", _configure_sqlite)
    checkpoints.catch_up_on(engine)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # Of a new file only. One interval's readings each fall on a page of their own, which is written whole.
    connection.execute("PRAGMA page_size = 1024")
    for attempts_left in range(100, -1, -1):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Two processes that create the file at once collide here, and SQLite does not wait by itself.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempts_left:
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA journal_size_limit = 67108864")
