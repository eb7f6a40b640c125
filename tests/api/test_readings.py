from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.clients import DAY, HOUR, START, Grid, ok, problem, table

FIVE_MINUTES = timedelta(minutes=5)


def test_zero_and_negative_are_loads_and_missing_is_not_zero(grid):
    reply = grid.upload({"solar": [0, -4.5, None, 2]})
    assert (reply["stored"], reply["nodes"], reply["first"]) == (3, ["solar"], START.isoformat())
    assert grid.values("solar") == [0, -4.5, 2]


def test_half_filled_hour_is_not_a_low_one(grid):
    grid.upload({"a": [10] * 6 + [20] * 6 + [30] * 3}, step=FIVE_MINUTES)
    assert grid.values("a") == pytest.approx([15, 30])


def test_repeated_upload_changes_nothing_and_a_correction_replaces(grid):
    assert grid.upload({"a": [1, 2, 3]})["changed"] == 3
    assert grid.upload({"a": [1, 2, 3]})["changed"] == 0
    assert grid.upload({"a": [0.5, 1, 9]}, START - HOUR)["changed"] == 2
    assert grid.values("a") == [0.5, 1, 9, 3]
    assert grid.get("/nodes/a")["readings"] == 4


def test_readings_of_another_length_replace_only_the_time_they_cover(grid):
    grid.upload({"a": [120, 120]})
    grid.upload({"a": [0]}, START + FIVE_MINUTES, interval="PT5M")
    assert grid.values("a") == pytest.approx([110, 120])
    grid.upload({"a": [7]}, interval="PT1H")
    assert grid.values("a") == [7, 120]
    assert grid.get("/nodes/a")["readings"] == 2


def test_lone_reading_takes_its_meters_length(grid):
    grid.upload({"a": [1] * 12}, step=FIVE_MINUTES, unit="MWh")
    body = {"readings": [{"timestamp": (START + HOUR).isoformat(), "value": 2}]}
    ok(grid.request("POST", "/nodes/a/readings", json=body, params={"unit": "MWh"}))
    assert grid.values("a") == pytest.approx([12, 24])


def test_file_is_taken_from_a_multipart_form(grid):
    file = {"file": ("load.csv", table({"a": [1500, 2500]}))}
    ok(grid.request("POST", "/readings", files=file, params={"unit": "kW"}))
    assert grid.values("a") == [1.5, 2.5]
    assert "query string" in problem(grid.request("POST", "/readings", files=file, data={"unit": "W"}), 422)


def test_bad_row_is_named_and_nothing_is_stored(grid):
    assert "oops" in problem(grid.request("POST", "/readings", content=table({"a": [1, 2, "oops", 4]})), 422)
    assert grid.get("/nodes")["nodes"] == []


def test_misspelt_option_is_refused(grid):
    assert "units" in problem(grid.request("POST", "/readings?units=kW", content=table({"a": [1, 2]})), 422)


def test_dry_run_stores_nothing(grid):
    reply = grid.upload({"a": [1, 2]}, dry_run=True)
    assert (reply["read"], reply["stored"], reply["interpretation"]["interval"]) == (2, 0, "PT1H")
    assert grid.get("/nodes")["nodes"] == []


def test_range_includes_its_start_and_leaves_out_its_end(client):
    grid = Grid(client, timezone="Asia/Kolkata")
    grid.upload({"a": [1, 2, 3, 4]}, datetime(2024, 1, 1, tzinfo=ZoneInfo("Asia/Kolkata")))
    reply = ok(grid.request("GET", "/nodes/a/readings?start=2024-01-01T01:00:00+05:30&end=2024-01-01T03:00"))
    assert reply["readings"] == [
        {"timestamp": "2024-01-01T01:00:00+05:30", "value": 2},
        {"timestamp": "2024-01-01T02:00:00+05:30", "value": 3},
    ]


def test_readings_come_as_csv_on_request(grid):
    grid.upload({"a": [1, -2]})
    text = grid.request("GET", "/nodes/a/readings", headers={"Accept": "text/csv"}).text
    assert text == "timestamp,value\n2024-01-01T00:00:00+00:00,1.0\n2024-01-01T01:00:00+00:00,-2.0\n"


def test_wrong_upload_can_be_deleted(grid):
    grid.upload({"a": [1, 2, 3, 4]})
    span = {"start": (START + 2 * HOUR).isoformat(), "end": (START + DAY).isoformat()}
    assert ok(grid.request("DELETE", "/nodes/a/readings", params=span))["deleted"] == 2
    assert grid.values("a") == [1, 2]
    assert grid.get()["readings_end"] == span["start"]


def test_driver_keeps_its_issues_and_its_known_ahead_setting(grid):
    for hour in (0, 6):
        grid.upload({"wind": [hour, 1]}, route="/drivers", issued_at=(START + hour * HOUR).isoformat())
    grid.upload({"storage": [1, 2]}, route="/drivers", known_ahead=False)
    grid.upload({"storage": [1, 3]}, route="/drivers")
    found = [(d["name"], d["issues"], d["known_ahead"]) for d in grid.get("/drivers")["drivers"]]
    assert found == [("storage", 1, False), ("wind", 2, True)]
    flipped = grid.request("POST", "/drivers?known_ahead=true", content=table({"storage": [1, 2]}))
    assert "known_ahead=false" in problem(flipped, 409)
    ok(grid.request("DELETE", "/drivers/wind"))
    assert len(grid.get("/drivers")["drivers"]) == 1


def test_weeks_start_on_the_weekday_of_the_first_price(client):
    grid, saturday = Grid(client, quantity="price", resolution="P1W"), datetime(2024, 1, 6, tzinfo=UTC)
    grid.upload({"south": [10, 20]}, saturday, 7 * DAY)
    assert grid.get("/nodes/south/readings")["readings"][1] == {
        "timestamp": "2024-01-13T00:00:00+00:00",
        "value": 20,
    }
    mondays = table({"north": [1, 2]}, START, 7 * DAY)
    assert "Monday" in problem(grid.request("POST", "/readings", content=mondays), 422)


def test_partial_total_sums_the_nodes_that_reported_and_counts_the_others(grid):
    def partial():
        found = grid.get("/nodes/total/readings", partial=True)["readings"]
        return [(reading["value"], reading["missing"]) for reading in found]

    grid.upload(
        {"a": [1, 2, None, 4, 5], "b": [10, None, None, 40, 50], "new": [None, None, None, 400, None]},
        interval="PT1H",
    )
    assert grid.values("total") == [11, 444]
    assert partial() == [(11, 0), (2, 1), (444, 0), (55, 1)]
    grid.upload({"total": [20, 30]})
    assert partial() == [(20, 0), (30, 0)]
