import csv
import io
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok, problem, table

END = START + 14 * DAY


@pytest.fixture(scope="module")
def trained(server_on, database_kind):
    grid = Grid(server_on(database_kind).client).fill()
    grid.train()
    return grid


def test_forecast_follows_the_load_and_keeps_the_contract(trained):
    reply = trained.get("/forecast")
    assert (reply["origin"], reply["model"]["method"], reply["warnings"]) == (END.isoformat(), "auto", [])
    assert reply["timestamps"] == [(END + hour * HOUR).isoformat() for hour in range(24)]
    north, south, total = reply["nodes"]["north"], reply["nodes"]["south"], reply["total"]
    assert north["value"] == pytest.approx(daily_load(1), rel=0.05)
    assert np.add(north["value"], south["value"]) == pytest.approx(total["value"])
    assert np.multiply(north["share"], total["value"]) == pytest.approx(north["value"])
    assert (np.diff([total["quantiles"][level] for level in ("0.1", "0.5", "0.9")], axis=0) >= 0).all()


def test_node_reply_holds_that_node_only(trained):
    whole = trained.get("/forecast", quantiles="0.95,0.05", horizon="P2D")
    one = trained.get("/nodes/south/forecast", quantiles="0.95,0.05", horizon="P2D")
    assert one == whole | {"nodes": {"south": whole["nodes"]["south"]}, "node_count": 1}
    assert (list(one["total"]["quantiles"]), len(one["timestamps"])) == (["0.05", "0.95"], 48)
    assert "west" in problem(trained.request("GET", "/nodes/west/forecast"), 404)


def test_table_holds_the_same_numbers(trained):
    reply = trained.get("/forecast")
    text = trained.request("GET", "/forecast", headers={"Accept": "text/csv"}).text
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["node"] == "north"]
    assert [float(row["value"]) for row in rows] == reply["nodes"]["north"]["value"]
    assert [float(row["q0.9"]) for row in rows] == reply["nodes"]["north"]["quantiles"]["0.9"]


def test_explanation_adds_up_to_the_forecast(trained):
    parts = trained.get("/explanation", node="north")
    assert list(parts["nodes"]) == ["north"]
    assert np.sum(list(parts["total"].values()), axis=0) == pytest.approx(
        trained.get("/forecast")["total"]["value"]
    )


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("horizon=P8D", "horizon"),
        ("horizon=PT90M", "horizon"),
        ("horizon=24", "horizon"),
        ("quantiles=0,0.5", "quantiles"),
        ("quantiles=nan", "quantiles"),
        ("day=someday", "day"),
        ("day=today&horizon=PT1H", "not both"),
        ("day=2024-03-01", "too long after"),
        ("day=2024-01-14&origin=2024-01-14T10:00:00Z", "begins before"),
        ("origin=9999-01-01T00:00:00Z", "origin"),
        ("orign=2024-01-10T00:00:00Z", "orign"),
    ],
)
def test_bad_question_is_named(trained, query, named):
    assert named in problem(trained.request("GET", f"/forecast?{query}"), 422)


def test_untrained_grid_says_what_to_do(grid):
    assert "Upload" in problem(grid.request("POST", "/trainings"), 409)
    grid.fill(1)
    assert "Upload more" in problem(grid.request("POST", "/trainings"), 409)
    assert "/trainings" in problem(grid.request("GET", "/forecast"), 409)


def test_new_and_corrected_readings_reach_the_forecast_without_retraining(grid):
    grid.fill().train(method="naive-day")
    etag = grid.request("GET", "/forecast").headers["etag"]
    assert grid.request("GET", "/forecast", headers={"If-None-Match": etag}).status_code == 304
    for level in (104, 97):
        north = daily_load(1, level)
        grid.upload({"north": north, "south": daily_load(1, 50)}, END)
        reply = ok(grid.request("GET", "/forecast", headers={"If-None-Match": etag}))
        assert reply["origin"] == (END + DAY).isoformat()
        assert reply["nodes"]["north"]["value"] == pytest.approx(north)


def test_past_origin_is_served_by_a_model_that_never_saw_it(client):
    origin, replies = START + 10 * DAY, []
    for later_level in (100, 160):
        grid = Grid(client).fill(10)
        grid.upload({"north": daily_load(4, later_level), "south": daily_load(4, 50)}, origin)
        active = grid.train()["model_id"]
        replies.append(grid.get("/forecast", origin=origin.isoformat()))
        assert replies[-1]["model"]["method"] == "auto"
        assert [model["id"] for model in grid.get("/models")["models"]] == [active]
    assert replies[0]["nodes"] == replies[1]["nodes"]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_tomorrow_asked_in_the_morning_is_the_whole_calendar_day(client, day, hours):
    morning = datetime.fromisoformat(day).replace(tzinfo=UTC) - 15 * HOUR
    grid = Grid(client, timezone="Europe/Berlin").fill(start=morning - 14 * DAY)
    grid.train()
    reply = grid.get("/forecast", day="tomorrow", origin=morning.isoformat())
    assert len(reply["timestamps"]) == len(reply["total"]["value"]) == hours
    assert (reply["timestamps"][0][:16], reply["timestamps"][-1][:16]) == (f"{day}T00:00", f"{day}T23:00")


def test_meter_with_a_clock_years_ahead_does_not_move_the_origin(grid):
    grid.fill().train(method="naive-day")
    warnings = grid.upload({"north": [100]}, datetime(2090, 1, 1, tzinfo=UTC))["warnings"]
    assert any("future" in warning for warning in warnings)
    assert grid.get("/forecast")["origin"] == END.isoformat()


def test_deleted_node_leaves_the_forecast_and_its_total(grid):
    grid.fill().train()
    ok(grid.request("DELETE", "/nodes/south"))
    reply = grid.get("/forecast")
    assert list(reply["nodes"]) == ["north"]
    assert reply["total"]["value"] == pytest.approx(daily_load(1), rel=0.05)


def test_class_forecast_is_the_mean_of_its_nodes(trained):
    for node in ("north", "south"):
        ok(trained.request("PATCH", f"/nodes/{node}", json={"class": "towns"}))
    reply = trained.get("/classes/towns/forecast", aggregate="mean")
    assert reply["class"]["value"] == pytest.approx(np.divide(reply["total"]["value"], 2))


def test_node_name_is_no_formula_in_a_table(grid):
    ok(grid.request("POST", "/readings", content=table({"=1+1": daily_load(8)})))
    grid.train(method="naive-day")
    assert ",'=1+1," in grid.request("GET", "/forecast", headers={"Accept": "text/csv"}).text


def test_price_grid_has_no_total_and_forecasts_whole_weeks(client):
    grid = Grid(client, quantity="price", resolution="P1W", unit="BRL/MWh")
    grid.upload({"south": 100 + np.arange(60) % 5}, START, 7 * DAY)
    grid.train(method="naive-last")
    reply = grid.get("/forecast", horizon="P2W")
    assert (reply["total"], reply["nodes"]["south"]["share"]) == (None, None)
    assert reply["nodes"]["south"]["value"] == [104, 104]
    assert reply["timestamps"][0] == (START + 60 * 7 * DAY).isoformat()
