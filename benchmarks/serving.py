"""Forecast latency for 20 nodes and 11 weather stations, beside /healthz, with short and long histories."""

import time
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from benchmarks.service import as_csv, finish, made_up_load, send, service
from benchmarks.tables import print_table
from tests.clients import Grid
from tests.servers import Server

NODES, STATIONS, ROUNDS = 20, 11, 60
HISTORIES = {"half a year": 4380, "five years": 43_800}  # hours


def run(postgresql_url: str | None) -> None:
    header = ["Database", "History", "Request", "Median, ms", "Times /healthz"]
    print_table("Forecasting 20 nodes", header, _rows(postgresql_url))


def _rows(postgresql_url: str | None) -> Iterator[list[object]]:
    for url in dict.fromkeys([None, postgresql_url]):
        with service(url) as server:
            milliseconds = _measure(server)
        floor = milliseconds["", "/healthz"]
        for (history, request), taken in milliseconds.items():
            yield ["PostgreSQL" if url else "SQLite", history, request, taken, taken / floor]


def _measure(server: Server) -> dict[tuple[str, str], float]:
    """The requests take turns, so that a noisy moment slows them all alike."""
    end = max(HISTORIES.values())
    load, weather = made_up_load(NODES, end + ROUNDS), made_up_load(STATIONS, end + ROUNDS + 24, seed=1)
    grids = {history: Grid(server.client) for history in HISTORIES}
    for history, grid in grids.items():
        first = end - HISTORIES[history]
        send(grid, as_csv(load[:, first:end], first))
        send(grid, as_csv(weather[:, first:], first, "station"), "/drivers")
        finish(grid, "/trainings")
    samples: dict[tuple[str, str], list[float]] = defaultdict(list)

    def timed(key: tuple[str, str], path: str, status: int, **headers: str) -> str:
        began = time.perf_counter()
        reply = server.client.get(path, headers=headers)
        samples[key].append(1000 * (time.perf_counter() - began))
        if reply.status_code != status:
            raise RuntimeError(reply.text)
        return str(reply.headers.get("etag"))

    for hour in range(end, end + ROUNDS):
        for history, grid in grids.items():
            send(grid, as_csv(load[:, hour : hour + 1], hour))
            for _ in range(5):
                timed(("", "/healthz"), "/healthz", 200)
            etag = timed((history, "after new readings"), f"{grid.path}/forecast", 200)
            timed((history, "unchanged"), f"{grid.path}/forecast", 200)
            timed(
                (history, "unchanged, with its ETag"), f"{grid.path}/forecast", 304, **{"If-None-Match": etag}
            )
    return {key: median(taken) for key, taken in samples.items()}
