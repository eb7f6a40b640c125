"""The users of a soak. Each sends its requests to any of the API processes, and never repeats one."""

import itertools
import random
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import httpx
import numpy as np

from app.timeseries.arrays import HOUR
from benchmarks.service import START, as_csv, finish, made_up_load, node_name, send, stamp_of
from tests.clients import Grid, ok

HISTORY_HOURS = 42 * 24
LIVE_HOURS = 10 * 24  # they end now, so that the weather feed covers them
HOUR_SECONDS = 10  # the soak's clock runs this fast, until it has used up the live hours
SENDERS, DASHBOARDS = 8, 3
POST_PAUSE, POLL_PAUSE, JOB_PAUSE = 0.2, 1, 5  # seconds
CORRECTED_SHARE = 0.1  # of the single posts, which replace an earlier reading
BACKFILL_NODES = 1000
LOCATION = {"name": "town", "latitude": 52.0, "longitude": 5.0}
VIEWS = {
    "Forecast of all nodes": "/forecast",
    "Forecast of one node": "/nodes/{node}/forecast",
    "Readings of one node": "/nodes/{node}/readings",
    "Page of nodes": "/nodes?limit=50",
    "Notices": "/notices",
    "List of jobs": "/jobs",
}


class Traffic:
    """A tenth of the nodes post their readings one by one, and a collector posts the others' together."""

    def __init__(self, clients: Sequence[httpx.Client], nodes: int) -> None:
        self._grids = [Grid(client, "soak") for client in clients]
        self._load = made_up_load(nodes, HISTORY_HOURS + LIVE_HOURS)
        self._first_hour = (int(time.time()) - START) // HOUR - self._load.shape[1]
        self._stored = np.full(self._load.shape, np.nan)  # as acknowledged
        self._lone_nodes = max(nodes // 10, SENDERS)
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.failures: list[str] = []
        self.over = threading.Event()
        self._set_up(self._grids[0])
        self._began = time.monotonic()

    def users(self) -> list[Callable[[], None]]:
        """Each goes on until the soak is `over`."""
        return [
            *(
                partial(self._send_singly, range(first, self._lone_nodes, SENDERS))
                for first in range(SENDERS)
            ),
            self._send_intervals,
            *[self._watch] * DASHBOARDS,
            partial(self._run_jobs, "Training", "/trainings"),
            partial(self._run_jobs, "Weather refresh", "/weather/refresh"),
        ]

    @property
    def acknowledged(self) -> int:
        return int(np.isfinite(self._stored[:, HISTORY_HOURS:]).sum())

    def check_stored(self) -> list[str]:
        """What is amiss, once all has come to rest."""
        faults = []
        for node, acknowledged in enumerate(self._stored[:, HISTORY_HOURS:]):
            route, hours = f"/nodes/{node_name(node)}/readings", np.flatnonzero(np.isfinite(acknowledged))
            found = self._any_grid().get(route, start=self._stamp(HISTORY_HOURS))["readings"]
            expected = {self._stamp(HISTORY_HOURS + hour): acknowledged[hour] for hour in hours.tolist()}
            if {each["timestamp"]: each["value"] for each in found if each["value"] is not None} != expected:
                faults.append(f"{node_name(node)} does not hold what was acknowledged.")
        first, second = (
            np.array([node["value"] for node in grid.get("/forecast")["nodes"].values()])
            for grid in self._grids
        )
        if not np.allclose(first, second, rtol=1e-4):
            faults.append("The API processes give different forecasts.")
        return faults

    def _set_up(self, grid: Grid) -> None:
        for node in range(0, len(self._load), BACKFILL_NODES):
            history = self._load[node : node + BACKFILL_NODES, :HISTORY_HOURS]
            send(grid, as_csv(history, self._first_hour, first_node=node))
        ok(grid.request("PUT", "/weather", json={"locations": [LOCATION]}))
        finish(grid, "/weather/refresh")
        finish(grid, "/trainings")

    def _hour_now(self) -> int:
        return HISTORY_HOURS + min(int((time.monotonic() - self._began) / HOUR_SECONDS), LIVE_HOURS - 1)

    def _send_singly(self, nodes: range) -> None:
        """Each node in turn sends its next reading, or corrects one if it is up to date."""
        next_hour = dict.fromkeys(nodes, HISTORY_HOURS)
        for node in itertools.cycle(nodes):
            if self.over.wait(POST_PAUSE):
                return
            hour = next_hour[node]
            if hour > self._hour_now() or (hour > HISTORY_HOURS and random.random() < CORRECTED_SHARE):
                hour = random.randrange(HISTORY_HOURS, hour)
            value = round(float(self._load[node, hour]) * random.uniform(0.99, 1.01), 3)
            body = {"readings": [{"timestamp": self._stamp(hour), "value": value}]}
            if self._ask("Post of one reading", "POST", f"/nodes/{node_name(node)}/readings", json=body):
                self._stored[node, hour] = value
                next_hour[node] = max(next_hour[node], hour + 1)

    def _send_intervals(self) -> None:
        hour, first = HISTORY_HOURS, self._lone_nodes
        while not self.over.wait(POST_PAUSE):
            if hour <= self._hour_now():
                body = as_csv(self._load[first:, [hour]], self._first_hour + hour, first_node=first)
                if self._ask("Post of one interval as CSV", "POST", "/readings", content=body):
                    self._stored[first:, hour] = self._load[first:, hour]
                hour += 1

    def _watch(self) -> None:
        for kind, route in itertools.cycle(VIEWS.items()):
            if self.over.wait(POLL_PAUSE):
                return
            self._ask(kind, "GET", route.format(node=node_name(random.randrange(len(self._load)))))

    def _run_jobs(self, kind: str, route: str) -> None:
        while not self.over.wait(JOB_PAUSE):
            try:
                self.seconds[kind].append(finish(self._any_grid(), route)[1])
            except (httpx.HTTPError, AssertionError, RuntimeError) as error:
                self.failures.append(f"{kind}: {error!r}")

    def _ask(self, kind: str, method: str, route: str, **arguments: Any) -> bool:
        began = time.perf_counter()
        try:
            reply = self._any_grid().request(method, route, **arguments)
        except httpx.HTTPError as error:
            self.failures.append(f"{kind}: {error!r}")
            return False
        self.seconds[kind].append(time.perf_counter() - began)
        if not reply.is_success:
            self.failures.append(f"{kind}: {reply.status_code} {reply.text}")
        return reply.is_success

    def _any_grid(self) -> Grid:
        return random.choice(self._grids)

    def _stamp(self, hour: int) -> str:
        return stamp_of(self._first_hour + hour)
