"""Connections to PostgreSQL, straight or through a pooler such as PgBouncer.

A pooler may run each transaction on another of the server's sessions, so nothing may be left on a session:
no prepared statement, and no setting that outlasts its transaction.
"""

from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

_DEFAULT_OPTIONS = {
    "client_encoding": "utf8",  # otherwise a database in SQL_ASCII gives bytes for text
    # A server that vanishes without closing its connections is noticed within half a minute.
    "connect_timeout": "5",
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


def with_defaults(url: URL) -> URL:
    return url.set(drivername="postgresql+psycopg", query={**_DEFAULT_OPTIONS, **url.query})


def engine_for(url: URL, *, kept: int = 10, extra: int = 10) -> Engine:
    """It keeps some connections open, and opens extra ones when they are all in use."""
    engine = create_engine(url, pool_size=kept, max_overflow=extra, pool_pre_ping=True, hide_parameters=True)
    event.listen(engine, "connect", _prepare_nothing_if_pooled, insert=True)
    return engine


def is_pooled(engine: Engine) -> bool:
    with engine.connect() as connection:
        return _is_pooled(connection.connection.driver_connection)


def limit_stall(connection: Connection, seconds: float) -> None:
    """Have the server end this transaction, and free its locks, if it is silent for that long."""
    connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {int(1000 * seconds)}")


def _prepare_nothing_if_pooled(driver_connection: Any, _record: object) -> None:
    if _is_pooled(driver_connection):
        driver_connection.prepare_threshold = None


def _is_pooled(driver_connection: Any) -> bool:
    """A pooler greets its client with a process id of its own making."""
    [server_pid] = driver_connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
    driver_connection.rollback()
    return bool(server_pid != driver_connection.info.backend_pid)
