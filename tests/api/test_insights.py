from datetime import datetime

import pytest

from tests.clients import DAY, HOUR, START, daily_load, ok, problem

END = START + 14 * DAY


def test_issued_forecast_stays_as_it_was_and_is_scored_as_readings_arrive(grid):
    grid.fill().train()
    issued = ok(grid.request("POST", "/issued-forecasts"))
    as_issued = grid.get(f"/issued-forecasts/{issued['id']}")
    assert as_issued.items() >= grid.get("/forecast").items()
    assert grid.get("/accuracy")["nodes"] == {}

    north = [1.25 * value for value in as_issued["nodes"]["north"]["value"]]
    grid.upload({"north": north, "south": as_issued["nodes"]["south"]["value"]}, END)
    grid.train(method="naive-day")
    assert grid.get("/issued-forecasts/latest") == as_issued
    only_north = as_issued | {"nodes": {"north": as_issued["nodes"]["north"]}}
    assert grid.get("/issued-forecasts/latest", node="north") == only_north | {"node_count": 1}
    assert grid.get("/issued-forecasts", start=(END + DAY).isoformat())["issued_forecasts"] == []
    nodes = grid.get("/accuracy")["nodes"]
    assert (nodes["north"]["wape"], nodes["south"]["wape"]) == pytest.approx((20, 0), abs=1e-3)
    assert (nodes["north"]["drifting"], nodes["south"]["drifting"]) == (True, False)
    metrics = grid.client.get("/metrics").text
    assert f'nodalcast_data_age_seconds{{grid="{grid.name}"}}' in metrics
    assert f'nodalcast_drifting_nodes{{grid="{grid.name}"}} 1.0' in metrics


def test_quality_report_names_the_node_and_period(grid):
    grid.fill().upload({"north": [9e9]}, START + 100 * HOUR)
    [finding] = grid.get("/quality")["findings"]
    assert (finding["node"], finding["kind"]) == ("north", "spike")
    assert datetime.fromisoformat(finding["start"]) == START + 100 * HOUR
    assert grid.get("/quality", node="south")["findings"] == []
    assert grid.values("north")[100] == 9e9


def test_quality_report_of_one_day_has_the_findings_that_the_weeks_around_it_show(grid):
    def kinds_on(day):
        period = {"start": (START + day * DAY).isoformat(), "end": (START + (day + 1) * DAY).isoformat()}
        return [finding["kind"] for finding in grid.get("/quality", **period)["findings"]]

    south = daily_load(14, 50, seed=1)
    south[11 * 24 :] *= -1
    grid.upload({"north": [*daily_load(5), *[None] * 48, *daily_load(7)], "south": south})
    assert [kinds_on(day) for day in (4, 5, 7, 13)] == [[], ["gap"], [], ["reversed"]]


def test_quality_report_knows_the_weather_and_events_that_were_issued_after_the_readings_end(grid):
    spike, later = START + 100 * HOUR, (END + HOUR).isoformat()
    grid.fill().upload({"north": [9e9]}, spike)
    grid.upload({"temperature": daily_load(14, 20)}, route="/drivers")
    assert [finding["kind"] for finding in grid.get("/quality")["findings"]] == ["spike", "driver_gap"]

    grid.upload({"temperature": daily_load(1, 20)}, END, route="/drivers", issued_at=later)
    meter_test = {"kind": "exclude", "node": "north", "start": spike.isoformat(), "issued_at": later}
    ok(grid.request("POST", "/events", json=meter_test | {"end": (spike + HOUR).isoformat()}))
    assert grid.get("/quality")["findings"] == []


def test_studies_take_a_node_or_a_class(grid):
    grid.upload({"a": daily_load(21), "b": daily_load(21, 300, seed=1)})
    ok(grid.request("PATCH", "/nodes/a", json={"class": "homes"}))
    assert (
        grid.get("/studies", node="a") == grid.get("/studies", **{"class": "homes"}) != grid.get("/studies")
    )
    assert "shops" in problem(grid.request("GET", "/studies?class=shops"), 404)
