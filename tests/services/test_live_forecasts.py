"""Whatever a process has kept, its forecast is the one that a process with empty caches works out."""

from contextlib import closing

import numpy as np
import orjson
import pytest

from app.forecasting.cleaning import screening
from app.forecasting.methods.auto import predict
from app.forecasting.rowwise.memo import FEW_ROWS
from app.services import forecast_reply, forecasts, grids, read_ahead
from app.services.backend import Backend
from app.services.forecasts import Question
from app.storage import recent
from tests.clients import HOUR, START, Grid, ok
from tests.operations.faults import served
from tests.services.stored import store, train
from tests.synthetic import load_grid

NODES, HOURS, SPARE_DAYS = FEW_ROWS + 6, 21 * 24, 4
ROUNDING = 1e-5  # of a series' size: float32 sums differ with the number of rows that are worked on at once


class Traffic:
    """What senders and operators do to a grid, through the API."""

    def __init__(self, client, seed):
        made = load_grid(HOURS // 24 + SPARE_DAYS, NODES, start=START.date(), weather=True)
        self.load = {node: values.round(2) for node, values in made.load.items()}
        self.temperature, self.random = made.drivers["temperature"], np.random.default_rng(seed)
        self.grid, self.now, self.uploads = Grid(client, "g", resolution="PT1H"), HOURS, []
        self.grid.upload({node: values[:HOURS] for node, values in self.load.items()})
        self.grid.upload({"temperature": self.temperature}, route="/drivers")

    def any_node(self):
        return f"n{self.random.integers(NODES)}"

    def stamp(self, hour):
        return (START + int(hour) * HOUR).isoformat()

    def post(self, values, hour):
        readings = [{"node": node, "timestamp": self.stamp(hour), "value": values[node]} for node in values]
        self.uploads.append(ok(self.grid.request("POST", "/readings", json={"readings": readings}))["id"])

    def resend(self, columns, hours, **options):
        last = {name: values[self.now - hours : self.now] for name, values in columns.items()}
        self.uploads.append(self.grid.upload(last, START + (self.now - hours) * HOUR, **options)["id"])

    def latest_reading(self, node=None):
        node = node or self.any_node()
        self.post({node: self.load[node][self.now - 1] * self.random.uniform(1.02, 1.05)}, self.now - 1)

    def reading_of_a_peer(self):
        self.latest_reading("n0")  # the first node is among those that the others are compared with

    def spike(self):
        self.post({self.any_node(): 1e6}, self.now - self.random.integers(1, 48))

    def next_interval_with_some_nodes_late(self):
        punctual = [node for node in self.load if self.random.random() < 0.8]
        self.post({node: self.load[node][self.now] for node in punctual}, self.now)
        self.now += 1

    def transfer(self):
        giver, taker = f"n{self.random.integers(40, NODES)}", f"n{self.random.integers(20, 40)}"
        moved = self.load[giver] * 0.6 * (np.arange(len(self.load[giver])) >= self.now - 60)
        self.load |= {giver: self.load[giver] - moved, taker: self.load[taker] + moved}
        self.resend({node: self.load[node] for node in (giver, taker)}, 60)

    def outage(self):
        self.resend({self.any_node(): np.zeros(self.now)}, 12)

    def new_node(self):
        self.resend({f"a{len(self.uploads)}": self.load[self.any_node()] / 3}, 72)

    def reading_of_the_total(self):
        self.resend({"total": 1.1 * sum(self.load.values())}, 240)

    def new_weather(self):
        self.temperature += 1
        self.grid.upload({"temperature": self.temperature}, route="/drivers")

    def undo(self):
        self.latest_reading()
        ok(self.grid.request("POST", f"/uploads/{self.uploads.pop()}/undo"))

    def deletion(self):
        period = {"start": self.stamp(self.now - 30), "end": self.stamp(self.now)}
        ok(self.grid.request("DELETE", f"/nodes/{self.any_node()}/readings", params=period))

    def event(self):
        event = {"kind": "scale", "node": self.any_node(), "factor": 0.5, "start": self.stamp(self.now - 5)}
        ok(self.grid.request("POST", "/events", json=event))

    def grouping(self):
        thirds = np.array_split(self.random.permutation(list(self.load)), 3)
        groups = {f"g{at}": members.tolist() for at, members in enumerate(thirds)}
        ok(self.grid.request("PUT", "/hierarchy", json={"groups": groups}))

    def at_random(self):
        """Each kind of change once, in any order, with single readings between. Yields after each."""
        changes = [
            *(self.reading_of_a_peer, self.spike, self.transfer, self.outage, self.new_node, self.deletion),
            *(self.next_interval_with_some_nodes_late, self.reading_of_the_total, self.new_weather),
            *(self.undo, self.event, self.grouping),
        ]
        for change in self.random.permutation([*changes, *[self.latest_reading] * 4]):
            change()
            yield change.__name__


@pytest.fixture
def traffic(backend, database_kind):
    with served(backend) as client:
        made = Traffic(client, seed=len(database_kind))  # each database gets an order of its own
        train(backend, "g")
        yield made


def answer_of(backend):
    return forecasts.forecast(backend, grids.get(backend, "g"), Question())


def reply_of(answer):
    return orjson.loads(forecast_reply.as_json(forecast_reply.build(answer)))


def assert_alike(found, expected, where):
    if isinstance(expected, dict):
        assert list(found) == list(expected), where
        for key in expected:
            assert_alike(found[key], expected[key], (*where, key))
    elif isinstance(expected, list) and expected and isinstance(expected[0], dict):
        assert_alike(dict(enumerate(found)), dict(enumerate(expected)), where)
    elif isinstance(expected, float) or (isinstance(expected, list) and float in map(type, expected)):
        assert np.abs(np.subtract(found, expected)).max() <= ROUNDING * np.abs(expected).max(), where
    else:
        assert found == expected, where


def test_forecast_holds_every_acknowledged_change_and_equals_one_from_nothing(backend, traffic):
    with closing(Backend(backend.settings)) as other_process:
        earlier = answer_of(backend)
        as_first_served = reply_of(earlier)
        for change in traffic.at_random():
            with closing(Backend(backend.settings)) as new_process:
                expected = reply_of(answer_of(new_process))
            assert expected["model"]["method"] == "auto"
            assert_alike(traffic.grid.get("/forecast"), expected, (change, "the process that stored it"))
            if traffic.random.random() < 0.5:  # so that it also meets several changes at once
                assert_alike(reply_of(answer_of(other_process)), expected, (change, "another process"))
    assert reply_of(earlier) == as_first_served


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_new_reading_redoes_the_costly_work_of_its_own_node_only(backend, traffic, monkeypatch):
    screened, modelled = [], []
    screen, members = screening.find_misreadings, predict.forecast_members
    monkeypatch.setattr(
        screening, "find_misreadings", lambda load, *rest: screened.append(len(load)) or screen(load, *rest)
    )
    monkeypatch.setattr(
        predict, "forecast_members", lambda task: modelled.append(len(task.loads.load)) or members(task)
    )
    before = answer_of(backend).forecast
    traffic.latest_reading("n5")
    after = answer_of(backend).forecast
    assert (screened, modelled) == ([NODES, 1], [NODES + 1, 2])  # the total is a series too
    row = after.nodes.index("n5")
    assert after.values[row, 0] > before.values[row, 0]


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_first_forecast_needs_no_more_readings_than_were_read_ahead(backend, monkeypatch):
    made = load_grid(50, nodes=1)
    grids.put(backend, "g", {"timezone": "UTC", "resolution": "PT1H"})
    store(backend, "g", "node", "n0", made.readings(made.load["n0"]))
    spans, fetch = [], recent.fetch
    monkeypatch.setattr(recent, "fetch", lambda *given: spans.extend(given[1]) or fetch(*given))
    read_ahead.read(backend, grids.get(backend, "g"))
    train(backend, "g")
    assert answer_of(backend).basis.method == "auto"
    assert len(spans) == 1
