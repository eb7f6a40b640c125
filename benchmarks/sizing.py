"""What a large grid with a year of hourly readings costs in disk, memory and time. Linux only."""

import argparse
import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from sqlalchemy import text

from app.services import backup
from app.services.backend import Backend
from app.settings import Settings
from app.timeseries.arrays import HOUR, Floats
from benchmarks.service import (
    START,
    as_csv,
    finish,
    json_body,
    made_up_load,
    node_name,
    send,
    service,
    stamp_of,
    usage_of,
    worker_usage,
)
from benchmarks.tables import print_table
from tests.clients import Grid, ok
from tests.servers import Server
from tests.weather import stand_in

NODES, BATCH, YEAR, WEEK = 10_000, 200, 8760, 168
UNMETERED = 0.05  # of the nodes' load, in the metered total
MISSING = 0.002  # of the readings of every second node

Figure = tuple[str, float]


def run(postgresql_url: str | None = None, nodes: int = NODES, with_sqlite: bool = True) -> None:
    databases = [("SQLite", None)] * with_sqlite + [("PostgreSQL", postgresql_url)] * bool(postgresql_url)
    for name, url in databases:
        with service(url) as server:
            rows = ([label, f"{float(f'{figure:.3g}'):,.10g}"] for label, figure in _measure(server, nodes))
            print_table(f"{nodes:,} nodes with a year of hourly readings", ["Measured", name], rows)


def _measure(server: Server, nodes: int) -> Iterator[Figure]:
    grid, settings = Grid(server.client), {"database_url": server.settings["database_url"]}
    with closing(
        Backend(Settings.model_validate(settings | {"model_dir": server.home / "models"}))
    ) as backend:
        yield from _fill(backend, grid, nodes)
        _declare_shutdown(grid)
        before = worker_usage(server)
        result, seconds = finish(grid, "/trainings")
        after = worker_usage(server)
        yield "Training, seconds", seconds
        yield "Training, CPU seconds of the worker", after.cpu_seconds - before.cpu_seconds
        yield "Worker before training, GB", before.peak_bytes / 1e9
        yield "Worker's peak, GB", after.peak_bytes / 1e9
        yield "Model, MB", backend.files.path(result["model_id"]).stat().st_size / 1e6

        ok(grid.request("POST", "/issued-forecasts"))
        yield "Issued forecast, MB", _scalar(backend, "SELECT length(reply) FROM issued_forecasts") / 1e6
        yield "API process's peak, GB", usage_of(server.process.pid).peak_bytes / 1e9
        began = time.perf_counter()
        backup.write(backend, file := server.home / "backup.zip")
        yield "Backup, seconds", time.perf_counter() - began
        yield "Backup, GB", file.stat().st_size / 1e9


def _fill(backend: Backend, grid: Grid, nodes: int) -> Iterator[Figure]:
    """A backfill, and then the last week hour by hour. With a metered total and a temperature."""
    load, filled_hours = made_up_load(nodes, YEAR), YEAR - WEEK
    temperature = stand_in.temperature(START + HOUR * np.arange(YEAR + WEEK))
    send(grid, as_csv(temperature[None], prefix="temperature"), "/drivers")
    send(grid, as_csv(load.sum(axis=0)[None] * (1 + UNMETERED)).replace(node_name(0).encode(), b"total"))
    _spoil(load)
    seconds = 0.0
    for node in range(0, nodes, BATCH):
        body = as_csv(load[node : node + BATCH, :filled_hours], first_node=node)
        began = time.perf_counter()
        send(grid, body)
        seconds += time.perf_counter() - began
    backfilled = _stored_bytes(backend)
    yield "Backfill, seconds", seconds
    yield "Backfilled readings, GB", backfilled / 1e9
    for hour in range(filled_hours, YEAR):
        reporting = np.flatnonzero(np.isfinite(load[:, hour])).tolist()
        send(grid, json_body(load[:, hour], reporting, hour))
    added = np.isfinite(load[:, filled_hours:]).sum()
    yield "Bytes per reading, added hour by hour", (_stored_bytes(backend) - backfilled) / added


def _spoil(load: Floats) -> None:
    """Gaps, spikes, level shifts and nodes that fall silent, as cleaning costs more with them."""
    random = np.random.default_rng(0)
    for node in load[::2]:
        node[random.random(YEAR) < MISSING] = np.nan
    for node in load[1::20]:
        node[random.integers(YEAR)] *= 100
    for node in load[3::50]:
        node[random.integers(YEAR) :] *= 2
    for node in load[7::100]:
        node[YEAR // 2 :] = np.nan


def _declare_shutdown(grid: Grid) -> None:
    period = {"start": stamp_of(YEAR // 2), "end": stamp_of(YEAR // 2 + WEEK)}
    ok(grid.request("POST", "/events", json={"kind": "scale", "factor": 0, "node": node_name(0), **period}))


def _stored_bytes(backend: Backend) -> int:
    if backend.database.is_sqlite:
        return _scalar(backend, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
    return _scalar(backend, "SELECT pg_database_size(current_database())")


def _scalar(backend: Backend, query: str) -> int:
    with backend.database.read() as session:
        return int(session.scalar(text(query)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing", description=__doc__)
    parser.add_argument("postgresql", nargs="?", metavar="URL", help="measure there, and not on SQLite")
    parser.add_argument("--nodes", type=int, default=NODES)
    given = parser.parse_args()
    run(given.postgresql, given.nodes, with_sqlite=not given.postgresql)
