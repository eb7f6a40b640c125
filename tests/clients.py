"""A grid as a client of the API sees it, and readings to give it."""

import uuid
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.servers import eventually

START = datetime(2024, 1, 1, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def ok(reply):
    assert reply.is_success, f"{reply.status_code} {reply.text}"
    return reply.json() if reply.content else None


def problem(reply, status):
    """The detail of a refusal."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    return reply.json()["detail"]


def daily_load(days, level=100.0, *, per_day=24, seed=0):
    steps = np.arange(days * per_day)
    noise = np.random.default_rng(seed).normal(0, 0.01, len(steps))
    return (level * (1 + 0.3 * np.sin(2 * np.pi * steps / per_day) + noise)).round(3)


def table(columns, start=START, step=HOUR):
    """Wide CSV. None is an empty cell."""
    rows = (
        ",".join(
            [(start + row * step).isoformat(), *("" if value is None else str(value) for value in values)]
        )
        for row, values in enumerate(zip(*columns.values(), strict=True))
    )
    return "\n".join([",".join(["timestamp", *columns]), *rows])


def finished(client, job):
    def ended():
        now = ok(client.get(f"/v1/jobs/{job['id']}"))
        return now["status"] not in ("queued", "running") and now

    return eventually(ended)


class Grid:
    def __init__(self, client, name=None, **settings):
        self.client, self.name = client, name or f"grid-{uuid.uuid4().hex[:8]}"
        self.path = f"/v1/grids/{self.name}"
        ok(client.put(self.path, json={"timezone": "UTC"} | settings))

    def request(self, method, route="", **arguments):
        return self.client.request(method, self.path + route, **arguments)

    def get(self, route="", **params):
        return ok(self.request("GET", route, params=params))

    def upload(self, columns, start=START, step=HOUR, route="/readings", **params):
        return ok(self.request("POST", route, content=table(columns, start, step), params=params))

    def values(self, node, **params):
        return [reading["value"] for reading in self.get(f"/nodes/{node}/readings", **params)["readings"]]

    def fill(self, days=14, start=START):
        self.upload({"north": daily_load(days), "south": daily_load(days, 50, seed=1)}, start)
        return self

    def run(self, route, **request):
        job = finished(self.client, ok(self.request("POST", route, json=request)))
        assert job["status"] == "succeeded", job["error"]
        return job["result"]

    def train(self, **request):
        return self.run("/trainings", **request)
