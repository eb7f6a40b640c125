from datetime import UTC, datetime

import numpy as np
import pytest

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok, problem

END = START + 14 * DAY  # of the readings


def record(grid, **fields):
    body = {"kind": "scale", "node": "north", "factor": 0.5, "start": END} | fields
    body = {key: value.isoformat() if isinstance(value, datetime) else value for key, value in body.items()}
    return grid.request(
        "POST", "/events", json={key: value for key, value in body.items() if value is not None}
    )


def transfer(grid, fraction, **fields):
    return record(grid, **{"kind": "transfer", "factor": None, "to": "south", "fraction": fraction} | fields)


def north(grid, **query):
    return np.array(grid.get("/forecast", **query)["nodes"]["north"]["value"])


@pytest.fixture
def trained(grid):
    grid.fill().train(method="naive-day", until=(END - 3 * DAY).isoformat())
    return grid


def test_event_takes_effect_at_once_and_each_change_is_kept(trained):
    normal = north(trained)
    event = ok(record(trained, note="Works\non the line"))
    route, reply = f"/events/{event['id']}", trained.get("/forecast")
    assert reply["nodes"]["north"]["value"] == pytest.approx(normal / 2)
    assert reply["nodes"]["north"]["before_events"] == pytest.approx(normal)
    assert "before_events" not in reply["nodes"]["south"]
    assert [(one["id"], one["factor"], one["applied_to"]) for one in reply["events"]] == [
        (event["id"], 0.5, ["forecast"])
    ]
    scenario = ok(trained.request("POST", "/scenarios", json={}))
    assert scenario["nodes"]["north"]["value"] == pytest.approx(normal / 2)

    ok(trained.request("PATCH", route, json={"factor": 2}))
    assert north(trained) == pytest.approx(2 * normal)
    ok(trained.request("DELETE", route))
    assert north(trained) == pytest.approx(normal)
    assert trained.get("/events")["events"] == []
    assert "deleted by 'local'" in problem(trained.request("PATCH", route, json={}), 404)
    versions = trained.get(f"{route}/versions")["versions"]
    assert [(one["factor"], one["deleted"]) for one in versions] == [(0.5, False), (2, False), (2, True)]
    assert abs(datetime.now(UTC) - datetime.fromisoformat(versions[-1]["changed_at"])) < HOUR


def test_past_origin_keeps_what_was_known_then_after_a_change_and_a_deletion(trained):
    origins = [(END - days * DAY).isoformat() for days in (3, 2, 1, 0)]

    def factors():
        found = [trained.get("/forecast", origin=origin, horizon="P4D")["events"] for origin in origins]
        return [events[0]["factor"] if events else None for events in found]

    route = "/events/" + ok(record(trained, issued_at=origins[1]))["id"]
    ok(trained.request("PATCH", route, json={"factor": 0.2, "issued_at": origins[2]}))
    assert factors() == [None, 0.5, 0.2, 0.2]
    ok(trained.request("DELETE", route))
    assert factors() == [None, 0.5, 0.2, None]


def test_event_issued_after_the_last_reading_counts_unless_an_origin_is_given(trained):
    normal = north(trained)
    ok(record(trained, issued_at=END + HOUR))
    assert north(trained) == pytest.approx(normal / 2)
    assert north(trained, origin=END.isoformat()) == pytest.approx(normal)


def test_live_accuracy_shows_whether_an_override_helped(trained):
    ok(record(trained, kind="override", factor=None, value=[200, 210], end=END + 2 * HOUR))
    ok(record(trained, kind="exclude", node="south", factor=None, end=END + 4 * HOUR))
    ok(record(trained, kind="correct", node="south", factor=-1))
    ok(trained.request("POST", "/issued-forecasts"))
    trained.upload({"north": [200, 210, *daily_load(1)[2:]], "south": -daily_load(1, 50)}, END)
    live = trained.get("/accuracy")
    scores = live["nodes"]["north"]["events"]
    assert (scores["intervals"], scores["after"]["wape"]) == (2, 0)
    assert scores["before"]["wape"] == pytest.approx(50, abs=2)
    assert live["total"]["wape"] < 3
    assert live["nodes"]["south"]["events"] is None
    assert live["nodes"]["south"]["wape"] < 3


def test_listing_finds_events_by_period_and_by_either_node(grid):
    grid.fill(1)
    first = ok(record(grid, end=END + DAY))["id"]
    second = ok(transfer(grid, 0.5, start=END + HOUR))
    assert second["overlaps"] == [first]

    def listed(**query):
        return [event["id"] for event in grid.get("/events", **query)["events"]]

    assert listed() == listed(node="north") == [first, second["id"]]
    assert listed(node="south") == listed(start=(END + DAY).isoformat()) == [second["id"]]
    assert listed(end=(END + HOUR).isoformat()) == [first]


def test_senseless_events_are_refused_by_name_and_nothing_is_stored(sqlite_server):
    grid = Grid(sqlite_server.client).fill(1)
    refusals = [
        ({"node": "nroth"}, "no node 'nroth'"),
        ({"node": None}, "needs node"),
        ({"factor": None}, "needs factor"),
        ({"factor": -1}, "'correct'"),
        ({"factor": 1000}, "'correct'"),
        ({"factor": True}, "factor"),
        ({"amount": 3}, "has no amount"),
        ({"end": END}, "not after start"),
        ({"note": "a\0b"}, "note"),
        ({"kind": "correct", "factor": 0}, "'exclude'"),
        ({"kind": "correct", "node": "total"}, "no meter"),
        ({"node": "remainder"}, "no node"),
        ({"kind": "override", "factor": None, "value": 1}, "needs end"),
        ({"kind": "override", "factor": None, "value": [1, 2], "end": END + DAY}, "24 steps"),
    ]
    for fields, cause in refusals:
        assert cause in problem(record(grid, **fields), 422), fields
    assert "no node 'east'" in problem(transfer(grid, 0.5, to="east"), 422)
    assert "another node" in problem(transfer(grid, 0.5, to="north"), 422)
    assert grid.get("/events", deleted=True)["events"] == []

    event = ok(transfer(grid, 0.6, end=END + DAY))
    assert event["id"] in problem(transfer(grid, 0.6, start=END - DAY), 409)
    ok(transfer(grid, 0.6, start=END + DAY))
    route = f"/events/{event['id']}"
    assert "120.0%" in problem(grid.request("PATCH", route, json={"end": None}), 409)
    assert "needs start" in problem(grid.request("PATCH", route, json={"start": None}), 422)
    assert "keeps its kind" in problem(grid.request("PATCH", route, json={"kind": "add"}), 422)
    assert len(grid.get(f"{route}/versions")["versions"]) == 1


def test_deleting_a_node_deletes_its_events_even_if_the_name_returns(trained):
    normal = north(trained)
    ok(transfer(trained, 0.5, issued_at=START))
    ok(trained.request("DELETE", "/nodes/south"))
    trained.fill()
    assert north(trained, origin=END.isoformat()) == pytest.approx(normal)
    assert [event["deleted"] for event in trained.get("/events", deleted=True)["events"]] == [True]
