"""The API's peak memory on uploads that all but use up the reader's budget, and on one past it."""

import gzip
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

from app.meterfiles.limits import MAX_MEMORY, MEBIBYTE
from app.timeseries.arrays import DAY
from benchmarks.service import START, service, usage_of
from benchmarks.tables import print_table
from tests.clients import Grid

STEP = 300


def run() -> None:
    header = ["Upload", "Replies", "CPU, s", "Peak above idle, MB", "Share of the budget"]
    print_table("Memory of uploads, as dry runs", header, _rows())


def _rows() -> Iterator[list[object]]:
    near_the_limit = _wide(1_400, 34_000)
    trials = {
        "1,400 columns by 105,000 rows, gzipped": lambda: [_wide(1_400, 105_000)],
        "A year of 100 nodes at 5 minutes, long": lambda: [_long(100, 105_120)],
        "A day per row, 24 million readings": lambda: [_day_per_row(230, 365)],
        "Two of 48 million cells and eight small, at once": lambda: (
            [near_the_limit] * 2 + [_wide(100, 9_000)] * 8
        ),
    }
    for name, write in trials.items():
        bodies = write()
        with service(embedded_worker=False) as server, ThreadPoolExecutor(len(bodies)) as clients:
            send = partial(_status, Grid(server.client, resolution="PT5M"))
            send(_wide(2, 20))  # loads the reader's libraries
            idle = usage_of(server.process.pid)
            statuses = sorted(set(clients.map(send, bodies)))
            used = usage_of(server.process.pid)
        peak = used.peak_bytes - idle.peak_bytes
        yield [name, str(statuses), used.cpu_seconds - idle.cpu_seconds, peak // MEBIBYTE, peak / MAX_MEMORY]


def _status(grid: Grid, body: bytes) -> int:
    reply = grid.request("POST", "/readings", content=body, params={"dry_run": True}, timeout=DAY)
    return int(reply.status_code)


def _stamp(seconds: int) -> str:
    return f"{datetime.fromtimestamp(START + seconds, UTC):%FT%TZ}"


def _packed(lines: list[str]) -> bytes:
    return gzip.compress("\n".join(lines).encode(), compresslevel=1)


def _wide(nodes: int, rows: int) -> bytes:
    """Each node has a gap, so that no two share their array of times."""
    cells = ",".join(str(node * node % 997 % 10) for node in range(nodes))
    lines = [f"{_stamp(row * STEP)},{cells if row != 1 else ',' * (nodes - 1)}" for row in range(rows)]
    return _packed([",".join(["timestamp", *(f"n{node}" for node in range(nodes))]), *lines])


def _long(nodes: int, rows: int) -> bytes:
    moment = "\n".join(f"@,substation{node:03},{node * node % 997:03}.25" for node in range(nodes))
    return _packed(
        ["timestamp,node,value", *(moment.replace("@", _stamp(row * STEP)) for row in range(rows))]
    )


def _day_per_row(nodes: int, days: int) -> bytes:
    clocks = [_stamp(second)[11:16] for second in range(0, DAY, STEP)]
    cells = ",".join(str(n * n % 997 % 10) for n in range(len(clocks)))
    lines = [f"n{node},{_stamp(day * DAY)[:10]},{cells}" for node in range(nodes) for day in range(days)]
    return _packed([",".join(["meter", "date", *clocks]), *lines])
