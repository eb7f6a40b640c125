"""A real service on loopback with an empty database, and made-up readings to give it."""

import json
import os
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from app.timeseries.arrays import DAY, HOUR, Floats
from tests.clients import Grid, ok
from tests.servers import Server, empty_database

START = int(datetime(2015, 1, 1, tzinfo=UTC).timestamp())


@contextmanager
def service(postgresql_url: str | None = None, **settings: object) -> Iterator[Server]:
    """On SQLite, or on a database of its own on the PostgreSQL server that is named."""
    with (
        tempfile.TemporaryDirectory() as home,
        empty_database(Path(home), postgresql_url) as url,
        Server(Path(home), database_url=url, **settings) as server,
    ):
        yield server


def made_up_load(nodes: int, hours: int, seed: int = 0) -> Floats:
    """(node, hour): daily, weekly and yearly swings, a shared wander, and noise."""
    random, hour = np.random.default_rng(seed), np.arange(hours)
    phase, size = random.uniform(0, 1.5, (nodes, 1)), random.lognormal(4, 1, (nodes, 1))
    wander = np.convolve(random.normal(0, 0.01, hours), 0.98 ** np.arange(200))[:hours]
    shape = 1 + 0.25 * np.sin(hour * np.pi / 12 + phase) + 0.1 * np.cos(hour * np.pi / 4380) + wander
    load: Floats = size * (shape - 0.1 * (hour // 24 % 7 < 2) + random.normal(0, 0.03, (nodes, hours)))
    return load.round(3)


def node_name(number: int, prefix: str = "node") -> str:
    return f"{prefix}-{number:05}"


def as_csv(load: Floats, first_hour: int = 0, prefix: str = "node", first_node: int = 0) -> bytes:
    seconds = START + HOUR * (first_hour + np.arange(load.shape[1]))
    stamps = np.char.add(np.datetime_as_string(seconds.astype("datetime64[s]")), "Z")
    columns = {node_name(first_node + node, prefix): values for node, values in enumerate(load)}
    return pl.DataFrame({"timestamp": stamps, **columns}, nan_to_null=True).write_csv().encode()


def stamp_of(hour: int) -> str:
    return datetime.fromtimestamp(START + HOUR * hour, UTC).isoformat()


def json_body(load: Floats, nodes: Iterable[int], hour: int) -> bytes:
    stamp = stamp_of(hour)
    readings = [{"node": node_name(node), "timestamp": stamp, "value": load[node]} for node in nodes]
    return json.dumps({"readings": readings}).encode()


def send(grid: Grid, body: bytes, route: str = "/readings", **options: str) -> Any:
    return ok(grid.request("POST", route, content=body, params=options, timeout=DAY))


def finish(grid: Grid, route: str, **request: object) -> tuple[Any, float]:
    """A job's result, and the seconds from asking for it to seeing it done."""
    began = time.perf_counter()
    job = ok(grid.request("POST", route, json=request))
    while job["status"] in ("queued", "running"):
        time.sleep(0.1)
        job = ok(grid.client.get(f"/v1/jobs/{job['id']}"))
    if job["status"] != "succeeded":
        raise RuntimeError(job["error"])
    return job["result"], time.perf_counter() - began


@dataclass(frozen=True)
class Usage:
    cpu_seconds: float
    peak_bytes: int


def worker_usage(server: Server) -> Usage:
    tasks = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    [pid] = [pid for children in tasks for pid in children.read_text().split()]
    return usage_of(int(pid))


def usage_of(pid: int) -> Usage:
    """Of a process so far, with the time of its children that have ended. Linux only."""
    process = Path("/proc", str(pid))
    ticks = (process / "stat").read_text().rpartition(")")[2].split()[11:15]
    peak = next(line for line in (process / "status").read_text().splitlines() if line.startswith("VmHWM"))
    return Usage(sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), 1024 * int(peak.split()[1]))


def resident_bytes(pid: int) -> int:
    return int(Path("/proc", str(pid), "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
