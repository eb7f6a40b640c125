"""Senders, dashboards, trainings and the weather feed at once, on two API processes and two workers.

It needs PostgreSQL and Linux. It fails if a request or job does, a reading is lost, or memory keeps growing.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.service import resident_bytes
from benchmarks.soak_traffic import Traffic
from benchmarks.tables import print_table
from tests.servers import NODALCAST, Process, Server, empty_database
from tests.weather.stand_in import StandIn

NODES, MINUTES = 1000, 10
PARTS = 4  # of the run, whose peaks of memory are compared
MOST_GROWTH = 1.1  # of the last part's peak over the earlier ones'
SAMPLE_SECONDS = 0.5
CACHE_MB = 256  # so that the caches are full early in the run
PAIR = (1, 2)


def run(postgresql_url: str | None, nodes: int = NODES, minutes: float = MINUTES) -> None:
    if postgresql_url is None:
        print("\nThe soak is left out: it needs --postgresql.")
        return
    with _deployment(postgresql_url) as (apis, workers):
        processes = {**apis, **workers}
        traffic = Traffic([api.client for api in apis.values()], nodes)
        memory = _soak(traffic, processes, 60 * minutes)
        faults = [*traffic.failures, *traffic.check_stored(), *_complaints(processes)]

    rows = ([kind, len(seconds), *_latencies(seconds)] for kind, seconds in sorted(traffic.seconds.items()))
    title = f"{nodes:,} nodes for {minutes:g} minutes: {traffic.acknowledged:,} readings acknowledged"
    print_table(title, ["Request or job", "Done", "Median, ms", "p99, ms"], rows)
    # Either worker may take any training, so only the larger one's memory can be expected to level off.
    memory["Larger worker"] = np.maximum(*(memory.pop(name) for name in workers))
    peaks = {
        name: [int(part.max() / 1e6) for part in np.array_split(mb, PARTS)] for name, mb in memory.items()
    }
    header = ["Process", *(f"Quarter {part + 1}" for part in range(PARTS))]
    print_table("Peak memory, MB", header, ([name, *of_parts] for name, of_parts in peaks.items()))
    faults += [
        f"{name} kept growing." for name, (*before, last) in peaks.items() if last > MOST_GROWTH * max(before)
    ]
    if faults:
        raise SystemExit("\n".join([f"{len(faults)} faults:", *faults[:20]]))


@contextmanager
def _deployment(postgresql_url: str) -> Iterator[tuple[dict[str, Server], dict[str, Process]]]:
    with ExitStack() as running:
        home = Path(running.enter_context(tempfile.TemporaryDirectory()))
        weather = running.enter_context(closing(StandIn()))
        weather.spoil = _revised
        settings = {
            "database_url": running.enter_context(empty_database(home, postgresql_url)),
            "open_meteo_url": weather.url,
            "embedded_worker": False,
            "cache_mb": CACHE_MB,
            "log_level": "WARNING",
        }
        apis = {f"API {n}": running.enter_context(Server(home, **settings)) for n in PAIR}
        command = [NODALCAST, "worker"]
        yield apis, {f"Worker {n}": running.enter_context(Process(home, command, **settings)) for n in PAIR}


def _revised(request: dict[str, str], reply: Any) -> tuple[int, str] | None:
    """Each weather forecast differs from the last, so that it has to be stored."""
    if "forecast_days" not in request:
        return None
    revision = float(np.sin(time.time()))
    for place in reply if isinstance(reply, list) else [reply]:
        place["hourly"]["temperature_2m"] = [
            degrees + revision for degrees in place["hourly"]["temperature_2m"]
        ]
    return 200, json.dumps(reply)


def _soak(traffic: Traffic, processes: dict[str, Process], seconds: float) -> dict[str, Any]:
    """Each process's memory over the run, in bytes."""
    users, samples, end = traffic.users(), [], time.monotonic() + seconds
    with ThreadPoolExecutor(len(users)) as pool:
        running = [pool.submit(user) for user in users]
        try:
            while time.monotonic() < end and not any(user.done() for user in running):
                samples.append([resident_bytes(each.process.pid) for each in processes.values()])
                time.sleep(SAMPLE_SECONDS)
        finally:
            traffic.over.set()
    for user in running:
        user.result()
    return dict(zip(processes, np.array(samples).T, strict=True))


def _complaints(processes: dict[str, Process]) -> list[str]:
    """They log only warnings and errors."""
    return [
        f"{name} logged: {line}"
        for name, each in processes.items()
        for line in each.log.read_text().splitlines()
        if json.loads(line).get("level") != "INFO"
    ]


def _latencies(seconds: list[float]) -> list[str]:
    return [f"{1000 * quantile:,.0f}" for quantile in np.quantile(seconds, [0.5, 0.99])]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("postgresql", metavar="URL", help="a server to create a database on")
    parser.add_argument("--nodes", type=int, default=NODES)
    parser.add_argument("--minutes", type=float, default=MINUTES)
    given = parser.parse_args()
    run(given.postgresql, given.nodes, given.minutes)
