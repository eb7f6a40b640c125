"""1,000 nodes post readings one by one, while dashboards poll and trainings run."""

import argparse
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Any

import httpx
import numpy as np

from app.timeseries.arrays import HOUR
from benchmarks.service import START, as_csv, finish, made_up_load, send, service
from benchmarks.tables import print_table
from tests.clients import Grid

NODES, HISTORY_HOURS, NEW_HOURS = 1000, 28 * 24, 3
SENDERS, DASHBOARDS, POLL_SECONDS, IDLE_POLLS = 8, 2, 1, 30
POST = "Post a reading"
POLLED = {"Forecast of all nodes": "/forecast", "List of nodes": "/nodes", "List of jobs": "/jobs"}


def run(postgresql_url: str | None = None) -> None:
    latencies, outcomes = [], []
    for name, url in [("SQLite", None), *([("PostgreSQL", postgresql_url)] if postgresql_url else [])]:
        with service(url) as server:
            trial = _Trial(Grid(server.client))
            idle, busy = trial.idle(), trial.busy()
            latencies += [[name, kind, len(busy[kind]), *_summary(idle[kind], busy[kind])] for kind in idle]
            outcomes.append([name, *trial.outcome()])
    header = ["Database", "Request", "Sent", "Idle p99, ms", "Median, ms", "p99, ms"]
    print_table(f"Latency with {SENDERS} senders, {DASHBOARDS} dashboards and a training", header, latencies)
    header = ["Database", "Posts a second", "Trainings", "Errors", "Acknowledged readings", "Missing"]
    print_table("Outcome", header, outcomes)
    if any(errors or missing for *_, errors, _, missing in outcomes):
        raise SystemExit("Some requests failed, or some readings were lost.")


def _summary(idle: list[float], busy: list[float]) -> Iterator[int]:
    return (round(1000 * s) for s in (np.quantile(idle, 0.99), *np.quantile(busy, [0.5, 0.99])))


def _stamp(hour: int) -> str:
    return datetime.fromtimestamp(START + HOUR * hour, UTC).isoformat()


class _Trial:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._load = grid, made_up_load(NODES, HISTORY_HOURS + 1 + NEW_HOURS)
        self._seconds: dict[str, list[float]] = {}
        self._errors: list[str] = []
        self._acknowledged: list[tuple[int, int]] = []
        self._done, self._trainings, self._rate = threading.Event(), 0, 0.0
        send(grid, as_csv(self._load[:, :HISTORY_HOURS]))
        finish(grid, "/trainings")

    def idle(self) -> dict[str, list[float]]:
        """One request at a time. Each forecast follows a new reading, as it does under load."""
        self._seconds = {kind: [] for kind in (POST, *POLLED)}
        for node in range(NODES):
            self._post((node, HISTORY_HOURS))
            if node >= NODES - IDLE_POLLS:
                self._poll()
        return self._seconds

    def busy(self) -> dict[str, list[float]]:
        self._seconds = {kind: [] for kind in (POST, *POLLED)}
        posts = [(node, HISTORY_HOURS + 1 + hour) for hour in range(NEW_HOURS) for node in range(NODES)]
        with ThreadPoolExecutor(DASHBOARDS + 1) as others, ThreadPoolExecutor(SENDERS) as senders:
            running = [others.submit(work) for work in (self._train, *[self._watch] * DASHBOARDS)]
            try:
                began = time.perf_counter()
                list(senders.map(self._post, posts))
                self._rate = len(posts) / (time.perf_counter() - began)
            finally:
                self._done.set()
        for work in running:
            work.result()
        return self._seconds

    def outcome(self) -> list[int]:
        stored = {
            (node, reading["timestamp"]): reading["value"]
            for node in range(NODES)
            for reading in self._grid.get(_readings_of(node), start=_stamp(HISTORY_HOURS))["readings"]
        }
        missing = sum(stored.get((n, _stamp(hour))) != self._load[n, hour] for n, hour in self._acknowledged)
        for error in self._errors[:10]:
            print(error)
        return [round(self._rate), self._trainings, len(self._errors), len(self._acknowledged), int(missing)]

    def _post(self, reading: tuple[int, int]) -> None:
        node, hour = reading
        body = {"readings": [{"timestamp": _stamp(hour), "value": self._load[node, hour]}]}
        if self._timed(POST, "POST", _readings_of(node), json=body):
            self._acknowledged.append(reading)

    def _poll(self) -> None:
        for kind, route in POLLED.items():
            self._timed(kind, "GET", route)

    def _watch(self) -> None:
        while not self._done.wait(POLL_SECONDS):
            self._poll()

    def _train(self) -> None:
        while not self._done.is_set():
            finish(self._grid, "/trainings")
            self._trainings += 1

    def _timed(self, kind: str, method: str, route: str, **arguments: Any) -> bool:
        began = time.perf_counter()
        try:
            self._grid.request(method, route, **arguments).raise_for_status()
        except httpx.HTTPError as error:
            self._errors.append(f"{kind}: {error!r}")
            return False
        finally:
            self._seconds[kind].append(time.perf_counter() - began)
        return True


def _readings_of(node: int) -> str:
    return f"/nodes/node-{node:05}/readings"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("postgresql", nargs="?", metavar="URL", help="a server to create a database on")
    run(parser.parse_args().postgresql)
