"""Databases as other people set them up: each works, or is refused with its cause."""

import os
import sqlite3
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

from app.errors import DatabaseDown, InvalidInput, Unavailable
from app.storage import postgresql
from app.storage.database import Database
from tests.clients import Grid, ok, problem, table
from tests.conftest import POSTGRESQL_URL, empty
from tests.operations.faults import locked, opened, served
from tests.operations.programs import installed, listening
from tests.servers import Server, free_port


@pytest.fixture
def url(tmp_path):
    with empty("postgresql", tmp_path) as made:
        yield made


@contextmanager
def pgbouncer(home, url, mode):
    """The URL of the same database, through a pooler with fewer sessions than the service has connections."""
    port, direct = free_port(), make_url(url)
    with psycopg.connect(url) as connection:
        server = connection.info
        target = f"host={server.host} port={server.port} user={server.user}"
        target += f" password='{server.password}'" if server.password else ""
    (home / "pgbouncer.ini").write_text(
        f"[databases]\n{direct.database} = {target}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        f"pool_mode = {mode}\ndefault_pool_size = 5\nserver_round_robin = 1\n"
    )
    not_as_root = ["--user", "nobody"] if os.geteuid() == 0 else []
    with listening(home, [installed("pgbouncer"), *not_as_root, "pgbouncer.ini"], port):
        yield f"postgresql://anyone@127.0.0.1:{port}/{direct.database}"


def test_service_works_behind_pgbouncer_in_transaction_mode_and_leaves_nothing_on_its_sessions(url, tmp_path):
    with pgbouncer(tmp_path, url, "transaction") as pooled, Server(tmp_path, database_url=pooled) as server:
        grid = Grid(server.client)
        for days in range(7, 15):  # past the five runs after which the driver prepares a statement
            grid.fill(days)
        assert grid.train(method="naive-day")["activated"]
        assert len(grid.get("/forecast")["timestamps"]) == 24
        with psycopg.connect(pooled, autocommit=True, prepare_threshold=None) as other_client:
            left = (
                "SELECT (SELECT count(*) FROM pg_prepared_statements), count(*) FROM pg_settings"
                " WHERE name = 'idle_in_transaction_session_timeout' AND source = 'session'"
            )
            assert {other_client.execute(left).fetchone() for _ in range(20)} == {(0, 0)}
        assert '"ERROR"' not in server.log.read_text()


def test_a_direct_connection_is_not_taken_for_a_pooled_one(url, tmp_path):
    with opened(url, tmp_path) as backend:
        assert not postgresql.is_pooled(backend.database.engine)


def test_pgbouncer_in_statement_mode_is_refused_with_its_remedy(url, tmp_path):
    with (
        pgbouncer(tmp_path, url, "statement") as pooled,
        opened(pooled, tmp_path) as backend,
        pytest.raises(Unavailable, match="pool_mode"),
    ):
        backend.migrate()


@pytest.mark.parametrize(("encoding", "holds_any_text"), [("SQL_ASCII", True), ("WIN1252", False)])
def test_another_encoding_keeps_the_names_that_it_can_and_refuses_the_rest(
    url, tmp_path, encoding, holds_any_text
):
    name = make_url(url).database
    with psycopg.connect(POSTGRESQL_URL, autocommit=True) as server:
        server.execute(f"DROP DATABASE {name}")
        server.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    with opened(url, tmp_path) as backend, served(backend) as client:
        grid = Grid(client)
        grid.upload({"São João": [1, 2]})
        reply = grid.request("POST", "/readings", content=table({"Київ": [3, 4], "other": [5, 6]}))
        if holds_any_text:
            ok(reply)
            assert grid.values("Київ") == [3, 4]
        else:
            assert "ENCODING 'UTF8'" in problem(reply, 422)
            assert [node["name"] for node in grid.get("/nodes")["nodes"]] == ["São João"]
        assert grid.values("São João") == [1, 2]


@pytest.mark.parametrize("limit", ["statement_timeout", "lock_timeout"])
def test_a_time_limit_of_the_server_is_named_and_is_no_outage(url, tmp_path, limit):
    with opened(url, tmp_path) as backend, served(backend) as client:
        grid = Grid(client)
        with psycopg.connect(url, autocommit=True) as server:
            server.execute(f"ALTER DATABASE {make_url(url).database} SET {limit} = 300")
    with opened(url, tmp_path) as backend, served(backend) as client, locked(url, "grids"):
        assert limit in problem(client.get(grid.path), 503)
        with pytest.raises(Unavailable) as raised, backend.database.write() as session:
            session.connection().exec_driver_sql("DELETE FROM grids")
        assert not isinstance(raised.value, DatabaseDown)  # or a job would be tried ten times over


def test_sqlite_too_old_to_run_jobs_is_refused_at_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(InvalidInput, match=r"SQLite 3\.34\.1, and jobs need 3\.35"):
        Database(f"sqlite:///{tmp_path}/data.db")
