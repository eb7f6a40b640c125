"""What a node costs in disk, memory and time, and what follows for 10,000 and 100,000 of them. Linux only."""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import text

from app.services import backup
from app.services.backend import Backend
from app.settings import Settings
from benchmarks.service import as_csv, finish, made_up_load, send, service, usage_of, worker_usage
from benchmarks.tables import print_table
from tests.clients import Grid, ok
from tests.servers import Server

NODES, BATCH, YEAR, LIVE_HOURS, FORECASTS = 500, 100, 8760, 168, 5
GRID_NODES, KEPT_MODELS = 2000, 10


@dataclass(frozen=True)
class Costs:
    backfilled_bytes: float  # per reading
    live_bytes: float
    backup_bytes: float
    backfill_rate: float  # readings a second
    live_rate: float
    backup_rate: float
    model_bytes: float  # per node, as are the rest
    issued_bytes: float
    training_seconds: float
    training_bytes: float
    forecast_seconds: float
    api_bytes: float  # the whole process, when it starts and has served a small grid
    worker_bytes: float


MEASURES: dict[str, Callable[[Costs], float]] = {
    "Bytes per reading, backfilled": lambda c: c.backfilled_bytes,
    "Bytes per reading, added hour by hour": lambda c: c.live_bytes,
    "Bytes per reading in a backup": lambda c: c.backup_bytes,
    "Readings a second, backfilled": lambda c: c.backfill_rate,
    "Readings a second, one hour of all nodes per request": lambda c: c.live_rate,
    "Readings a second into a backup": lambda c: c.backup_rate,
    "Model, kB per node": lambda c: c.model_bytes / 1e3,
    "Issued forecast, bytes per node": lambda c: c.issued_bytes,
    "Training, CPU ms per node": lambda c: c.training_seconds * 1e3,
    "Training, peak MB per node": lambda c: c.training_bytes / 1e6,
    "Forecast after new readings, CPU ms per node": lambda c: c.forecast_seconds * 1e3,
    "API process with a small grid, MB": lambda c: c.api_bytes / 1e6,
    "Worker with a small grid, MB": lambda c: c.worker_bytes / 1e6,
}
NEEDS: dict[str, Callable[[Costs, int], float]] = {
    "Readings, GB a year, hourly": lambda c, n: n * YEAR * c.live_bytes / 1e9,
    "Readings, GB a year, every 15 minutes": lambda c, n: 4 * n * YEAR * c.live_bytes / 1e9,
    "Daily issued forecasts, GB a year": lambda c, n: n * 365 * c.issued_bytes / 1e9,
    f"Model folder, GB, {KEPT_MODELS} versions": lambda c, n: n * KEPT_MODELS * c.model_bytes / 1e9,
    "Backfill of a year, minutes from one sender": lambda c, n: n * YEAR / c.backfill_rate / 60,
    "One interval's readings, seconds from one sender": lambda c, n: n / c.live_rate,
    "Retraining every grid, core minutes": lambda c, n: n * c.training_seconds / 60,
    "Forecasting every grid, core seconds": lambda c, n: n * c.forecast_seconds,
    f"Memory per worker, GB, grids of {GRID_NODES:,}": lambda c, _: (
        (c.worker_bytes + GRID_NODES * c.training_bytes) / 1e9
    ),
    "Backup of a year, GB": lambda c, n: n * (YEAR * c.backup_bytes + KEPT_MODELS * c.model_bytes) / 1e9,
    "Backup of a year, minutes": lambda c, n: n * YEAR / c.backup_rate / 60,
}


def run(postgresql_url: str | None = None) -> None:
    costs = {}
    for name, url in [("SQLite", None), *([("PostgreSQL", postgresql_url)] if postgresql_url else [])]:
        with service(url) as server:
            costs[name] = _measure(server)
    rows = ([label, *(_short(measure(c)) for c in costs.values())] for label, measure in MEASURES.items())
    print_table(f"{NODES} nodes with a year of hourly readings", ["Measured", *costs], rows)
    name, last = costs.popitem()
    rows = ([label, *(_short(need(last, n)) for n in (10_000, 100_000))] for label, need in NEEDS.items())
    print_table(f"Worked out for {name}", ["Worked out", "10,000 nodes", "100,000 nodes"], rows)


def _short(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.10g}"


def _measure(server: Server) -> Costs:
    small, grid = Grid(server.client), Grid(server.client)
    send(small, as_csv(made_up_load(2, YEAR)))
    finish(small, "/trainings")
    small.get("/forecast")
    api_bytes = usage_of(server.process.pid).peak_bytes
    load = made_up_load(NODES, YEAR + LIVE_HOURS + FORECASTS)
    years = [as_csv(load[node : node + BATCH, :YEAR], first_node=node) for node in range(0, NODES, BATCH)]
    hours = (as_csv(load[:, hour : hour + 1], hour) for hour in range(YEAR, load.shape[1]))
    settings = {"database_url": server.settings["database_url"], "model_dir": server.home / "models"}
    with closing(Backend(Settings.model_validate(settings))) as backend:
        backfilled_bytes, backfill_rate = _ingest(backend, grid, years, NODES * YEAR)
        live = [next(hours) for _ in range(LIVE_HOURS)]
        live_bytes, live_rate = _ingest(backend, grid, live, NODES * LIVE_HOURS)
        began = time.perf_counter()
        readings = backup.write(backend, file := server.home / "backup.zip").readings
        backup_rate = readings / (time.perf_counter() - began)
        before = worker_usage(server)
        model = backend.files.path(finish(grid, "/trainings")[0]["model_id"])
        after = worker_usage(server)
        ok(grid.request("POST", "/issued-forecasts"))
        issued_bytes = _scalar(backend, "SELECT length(reply) FROM issued_forecasts")
    return Costs(
        backfilled_bytes=backfilled_bytes,
        live_bytes=live_bytes,
        backup_bytes=file.stat().st_size / readings,
        backfill_rate=backfill_rate,
        live_rate=live_rate,
        backup_rate=backup_rate,
        model_bytes=model.stat().st_size / NODES,
        issued_bytes=issued_bytes / NODES,
        training_seconds=(after.cpu_seconds - before.cpu_seconds) / NODES,
        training_bytes=(after.peak_bytes - before.peak_bytes) / NODES,
        forecast_seconds=min(_forecast_seconds(server, grid, hours)) / NODES,
        api_bytes=api_bytes,
        worker_bytes=before.peak_bytes,
    )


def _ingest(backend: Backend, grid: Grid, bodies: list[bytes], readings: int) -> tuple[float, float]:
    """Bytes per reading, and readings a second."""
    size = "SELECT pg_total_relation_size('readings')"
    if backend.database.is_sqlite:
        size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    before, began = _scalar(backend, size), time.perf_counter()
    for body in bodies:
        send(grid, body)
    return (_scalar(backend, size) - before) / readings, readings / (time.perf_counter() - began)


def _scalar(backend: Backend, query: str) -> int:
    with backend.database.read() as session:
        return int(session.scalar(text(query)))


def _forecast_seconds(server: Server, grid: Grid, hours: Iterator[bytes]) -> Iterator[float]:
    for body in hours:
        send(grid, body)
        before = usage_of(server.process.pid).cpu_seconds
        grid.get("/forecast")
        yield usage_of(server.process.pid).cpu_seconds - before


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing", description=__doc__)
    parser.add_argument("postgresql", nargs="?", metavar="URL", help="a server to create a database on")
    run(parser.parse_args().postgresql)
