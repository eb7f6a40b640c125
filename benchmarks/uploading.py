"""A million readings as CSV through the API, beside the bare driver's bulk upsert of the same rows."""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import polars as pl
import psycopg

from app.timeseries.arrays import HOUR
from benchmarks.service import START, as_csv, made_up_load, send, service
from benchmarks.tables import print_table
from tests.clients import Grid
from tests.servers import empty_database

NODES, HOURS, REPEATS = 100, 10_000, 3
TABLE = "CREATE TABLE r (series int, start bigint, seconds int, value float8, PRIMARY KEY (series, start))"
ON_CONFLICT = "ON CONFLICT (series, start) DO UPDATE SET seconds = excluded.seconds, value = excluded.value"
Rows = list[tuple[int, int, int, float]]


def run(postgresql_url: str | None) -> None:
    header = ["Database", "CSV", "API, s", "Bare driver, s", "Share of the driver's rate"]
    print_table("Uploading a million readings", header, _rows(postgresql_url))


def _rows(postgresql_url: str | None) -> Iterator[list[object]]:
    load = made_up_load(NODES, HOURS)
    rows = [
        (node, START + HOUR * hour, HOUR, value)
        for node, values in enumerate(load.tolist())
        for hour, value in enumerate(values)
    ]
    wide = as_csv(load)
    long = pl.read_csv(wide).unpivot(index="timestamp", variable_name="node").write_csv().encode()
    for url in dict.fromkeys([None, postgresql_url]):
        with service(url) as server:
            send(Grid(server.client), as_csv(load[:, :24]))  # loads the reader's libraries
            for layout, body in (("wide", wide), ("long", long)):
                pairs = [(_through_api(Grid(server.client), body), _bare(rows, url)) for _ in range(REPEATS)]
                ours, bare = map(median, zip(*pairs, strict=True))
                yield ["PostgreSQL" if url else "SQLite", layout, ours, bare, bare / ours]


def _through_api(grid: Grid, body: bytes) -> float:
    began = time.perf_counter()
    if send(grid, body)["changed"] != NODES * HOURS:
        raise RuntimeError("Not every reading was stored")
    return time.perf_counter() - began


def _bare(rows: Rows, postgresql_url: str | None) -> float:
    with tempfile.TemporaryDirectory() as home, empty_database(Path(home), postgresql_url) as url:
        return _bare_postgresql(rows, url) if postgresql_url else _bare_sqlite(rows, Path(home, "bare.db"))


def _bare_sqlite(rows: Rows, path: Path) -> float:
    connection = sqlite3.connect(path)
    connection.executescript(f"PRAGMA journal_mode = WAL; {TABLE} WITHOUT ROWID")
    began = time.perf_counter()
    with connection:
        connection.executemany(f"INSERT INTO r VALUES (?, ?, ?, ?) {ON_CONFLICT}", rows)
    seconds = time.perf_counter() - began
    connection.close()
    return seconds


def _bare_postgresql(rows: Rows, url: str) -> float:
    with psycopg.connect(url) as connection:
        connection.execute(f"{TABLE}; CREATE TEMPORARY TABLE incoming (LIKE r)")
        began = time.perf_counter()
        with connection.cursor().copy("COPY incoming FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
        connection.execute(f"INSERT INTO r SELECT * FROM incoming {ON_CONFLICT}")
        connection.commit()
        return time.perf_counter() - began
