"""Transactions on SQLite or PostgreSQL, with outages turned into one clear error."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url
from sqlalchemy.orm import Session

from app.errors import DatabaseDown, InvalidInput

log = logging.getLogger(__name__)
SQLITE_WAIT_SECONDS = 300  # longer than the largest upload holds the write lock


class Database:
    def __init__(self, url: str) -> None:
        self.url = _checked_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
        self._snapshots = self.engine
        if not self.is_sqlite:
            self._snapshots = self.engine.execution_options(isolation_level="REPEATABLE READ")
        # SQLite's waiting writers sleep and retry in no order; a lock makes this process's take turns.
        self._write_turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One consistent snapshot."""
        with self._outages(), Session(self._snapshots) as session:
            if self.is_sqlite:
                driver_connection(session).execute("BEGIN")
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commits at the end, or stores nothing."""
        with self._outages(), self._write_turn, Session(self.engine, expire_on_commit=False) as session:
            if self.is_sqlite:
                driver_connection(session).execute("BEGIN IMMEDIATE")
            yield session
            session.commit()

    @contextmanager
    def _outages(self) -> Iterator[None]:
        driver: Any = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (
            exc.OperationalError,
            exc.InterfaceError,
            exc.TimeoutError,
            driver.OperationalError,
            driver.InterfaceError,
        ) as error:
            cause = str(getattr(error, "orig", None) or error)
            log.warning("The database failed: %s", cause)
            if any(words in cause.lower() for words in ("disk is full", "no space left", "disk i/o")):
                raise DatabaseDown(
                    "The database cannot write: its disk is full or failing. Free some space and try again."
                ) from error
            raise DatabaseDown("The database is not answering. Try again in a few seconds.") from error


def driver_connection(session: Session) -> Any:
    """The sqlite3 or psycopg connection under a session, for the bulk paths."""
    return session.connection().connection.driver_connection


def _checked_url(text: str) -> URL:
    advice = "Set NODALCAST_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InvalidInput(f"The database URL cannot be read. {advice}") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput(f"The service and its workers cannot share that database. {advice}")
    return url.set(database=str(Path(str(url.database)).absolute()))


def _postgresql_engine(url: URL) -> Engine:
    return create_engine(
        url,
        pool_size=10,
        max_overflow=10,
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={"connect_timeout": 5},
    )


def _sqlite_engine(url: URL) -> Engine:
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
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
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
