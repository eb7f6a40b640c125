"""Live forecasts of a large grid: after a training, a restart, a single reading and a new interval."""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from app.timeseries.arrays import DAY
from benchmarks.posting import seconds_of
from benchmarks.service import as_csv, finish, json_body, made_up_load, node_name, send, service, usage_of
from benchmarks.tables import print_table
from tests.clients import Grid
from tests.servers import Server

HOURS, PROBES, ROUNDS = 60 * 24, 200, 7
SECONDS_BETWEEN_POSTS = 0.05
PROBE = "`/healthz`"


def run(postgresql_url: str | None = None, nodes: int = 10_000) -> None:
    for url in dict.fromkeys([None, postgresql_url]):
        report(url, nodes)


def report(postgresql_url: str | None, nodes: int) -> None:
    with service(postgresql_url, requests_per_minute=10**9) as server:
        seconds = dict(_LiveGrid(server, nodes).timings())
        peak = usage_of(server.process.pid).peak_bytes
    rows = ([name, 1000 * taken, f"{taken / seconds[PROBE]:,.0f}"] for name, taken in seconds.items())
    title = f"Forecasts of {nodes:,} nodes on {'PostgreSQL' if postgresql_url else 'SQLite'}"
    print_table(
        f"{title}, by an API of at most {peak / 1e6:,.0f} MB", ["Request", "ms", f"Times {PROBE}"], rows
    )


class _LiveGrid:
    def __init__(self, server: Server, nodes: int) -> None:
        self.server, self.grid = server, Grid(server.client, resolution="PT1H")
        self.load, self.last_hour = made_up_load(nodes, HOURS + 2), HOURS - 1
        self.corrections = 0

    def timings(self) -> Iterator[tuple[str, float]]:
        send(self.grid, as_csv(self.load[:, :HOURS]))
        finish(self.grid, "/trainings")
        yield PROBE, median(seconds_of(lambda: self.server.client.get("/healthz")) for _ in range(PROBES))
        yield "The grid, after its first training", self._forecast()
        self.server.kill()
        self.server.start()
        yield "The grid, after a restart", self._forecast()
        yield "The grid, unchanged", median(self._forecast() for _ in range(ROUNDS))
        yield "One node, after a reading", median(self._after_a_reading(alone=True) for _ in range(ROUNDS))
        yield "The grid, after a reading", median(self._after_a_reading(alone=False) for _ in range(ROUNDS))
        self._next_interval()
        yield "The grid, after a new interval", self._forecast()
        self._next_interval()
        yield "Slowest post during such a forecast", max(self._posts_during_a_forecast())

    def _forecast(self, route: str = "/forecast") -> float:
        return seconds_of(lambda: self.grid.request("GET", route, timeout=DAY).raise_for_status())

    def _next_interval(self) -> None:
        self.last_hour += 1
        send(self.grid, json_body(self.load[:, self.last_hour], range(len(self.load)), self.last_hour))

    def _correct_a_reading(self) -> int:
        """Of another node each time."""
        self.corrections += 1
        node = self.corrections % len(self.load)
        send(self.grid, json_body(1.02 * self.load[:, self.last_hour], range(node, node + 1), self.last_hour))
        return node

    def _after_a_reading(self, *, alone: bool) -> float:
        node = node_name(self._correct_a_reading())
        return self._forecast(f"/nodes/{node}/forecast" if alone else "/forecast")

    def _posts_during_a_forecast(self) -> Iterator[float]:
        with ThreadPoolExecutor(1) as viewer:
            forecast = viewer.submit(self._forecast, f"/nodes/{node_name(0)}/forecast")
            while not forecast.done():
                time.sleep(SECONDS_BETWEEN_POSTS)
                yield seconds_of(self._correct_a_reading)
            forecast.result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasting", description=__doc__)
    parser.add_argument("postgresql", nargs="?", metavar="URL", help="a server to use instead of SQLite")
    parser.add_argument("--nodes", type=int, default=10_000)
    given = parser.parse_args()
    report(given.postgresql, given.nodes)
