"""Live posts on a large grid: single readings from many senders, and one interval for all nodes."""

import argparse
import asyncio
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from app.timeseries.arrays import Floats
from benchmarks.service import as_csv, json_body, made_up_load, send, service, usage_of
from benchmarks.tables import print_table
from tests.clients import Grid
from tests.servers import Server

SENDERS, FLOOD_SECONDS = 32, 2
BACKFILL_HOURS, STORED_HOURS, INTERVALS = 240, 48, 3
HEADER = [
    "Database",
    "Nodes",
    "Posts a second",
    "Over `/healthz`",
    "API's CPU per post, ms",
    "One interval, ms",
    "Over a backfill",
]


@dataclass(frozen=True)
class _Flood:
    answered: int
    per_second: float
    cpu_ms_each: float


def run(postgresql_url: str | None = None, sizes: tuple[int, ...] = (1000, 10_000)) -> None:
    databases = [("SQLite", None), *([("PostgreSQL", postgresql_url)] if postgresql_url else [])]
    rows = ([name, f"{nodes:,}", *measure(url, nodes)] for name, url in databases for nodes in sizes)
    print_table(f"Posts from {SENDERS} senders, and one interval for all nodes", HEADER, rows)


def measure(postgresql_url: str | None, nodes: int) -> list[object]:
    now = BACKFILL_HOURS + STORED_HOURS
    load = made_up_load(nodes, now + INTERVALS)
    with service(postgresql_url, requests_per_minute=10**9, embedded_worker=False) as server:
        grid = Grid(server.client)
        send(grid, as_csv(load[:, BACKFILL_HOURS:now], BACKFILL_HOURS))
        earlier = as_csv(load[:, :BACKFILL_HOURS])
        backfill = seconds_of(lambda: send(grid, earlier)) / BACKFILL_HOURS
        bodies = [json_body(load[:, hour], range(nodes), hour) for hour in range(now, load.shape[1])]
        interval = statistics.median(seconds_of(lambda body=body: send(grid, body)) for body in bodies)

        probes = _flood(server, itertools.repeat(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"))
        posts = _flood(server, _single_posts(grid, load[:, -1], load.shape[1]))
        stored = sum(node["readings"] for node in grid.get("/nodes")["nodes"])
    if stored != load.size + posts.answered:
        raise SystemExit(f"{load.size + posts.answered:,} readings were acknowledged, and {stored:,} stored.")
    rates = [f"{posts.per_second:,.0f}", posts.per_second / probes.per_second, posts.cpu_ms_each]
    return [*rates, round(1000 * interval), interval / backfill]


def seconds_of(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def _single_posts(grid: Grid, load: Floats, first_hour: int) -> Iterator[bytes]:
    for hour in itertools.count(first_hour):
        for node in range(len(load)):
            body = json_body(load, range(node, node + 1), hour)
            head = f"POST {grid.path}/readings HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
            yield f"{head}\r\n\r\n".encode() + body


def _flood(server: Server, requests: Iterator[bytes]) -> _Flood:
    """Over bare sockets, as an HTTP client would take more of the cores than the service does."""
    cpu_before, began = usage_of(server.process.pid).cpu_seconds, time.perf_counter()

    async def sender() -> int:
        reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
        answered = 0
        while time.perf_counter() < began + FLOOD_SECONDS:
            writer.write(next(requests))
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            if not head.startswith(b"http/1.1 200"):
                raise RuntimeError(body.decode())
            answered += 1
        writer.close()
        return answered

    async def all_senders() -> int:
        return sum(await asyncio.gather(*(sender() for _ in range(SENDERS))))

    answered = asyncio.run(all_senders())
    seconds, cpu = time.perf_counter() - began, usage_of(server.process.pid).cpu_seconds - cpu_before
    return _Flood(answered, answered / seconds, 1000 * cpu / answered)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.posting", description=__doc__)
    parser.add_argument("postgresql", nargs="?", metavar="URL", help="a server to create a database on")
    parser.add_argument("--nodes", type=int, action="append", help="default: 1,000 and 10,000")
    given = parser.parse_args()
    run(given.postgresql, tuple(given.nodes or (1000, 10_000)))
