import numpy as np
import pytest

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok, problem, table

END = START + 14 * DAY


@pytest.fixture
def filled(sqlite_server):
    return Grid(sqlite_server.client, unit="kW").fill()


def test_days_sent_again_in_the_wrong_unit_are_doubted_listed_and_undone(grid):
    before = grid.fill().values("north")
    receipt = grid.upload({"north": 1000 * daily_load(3)}, END - 2 * DAY)
    [doubt] = receipt["doubts"]
    assert (doubt["option"], doubt["chosen"], doubt["alternatives"]) == ("unit", "MW", ["kW", "kWh"])
    assert "'north' are about 1,000 times" in doubt["why"]
    assert doubt["why"] in receipt["warnings"]

    wrong, first = grid.get("/uploads")["uploads"]
    assert (wrong["id"], wrong["key_id"], wrong["nodes"]) == (receipt["id"], "local", ["north"])
    assert (wrong["read"], wrong["replaced"], wrong["end"]) == (72, 48, (END + DAY).isoformat())
    assert grid.get("/uploads", doubtful=True) == grid.get("/uploads", replacing=True) == {"uploads": [wrong]}
    assert grid.get("/uploads", before=wrong["id"]) == {"uploads": [first]}

    undone = ok(grid.request("POST", f"/uploads/{receipt['id']}/undo"))
    assert (undone["restored"], undone["removed"], undone["undone_by"]) == (48, 24, "local")
    assert grid.values("north") == before


def test_doubts_stay_on_record_and_an_upload_is_accepted_until_it_is_undone(grid):
    receipt = grid.fill().upload({"north": 1000 * daily_load(1)}, END)
    route = f"/uploads/{receipt['id']}"
    doubted, sound = grid.get("/uploads")["uploads"]
    assert (doubted["doubt_texts"], doubted["accepted_at"]) == ([receipt["doubts"][0]["why"]], None)
    assert len(sound["doubt_texts"]) == sound["doubts"]

    accepted = ok(grid.request("POST", f"{route}/accept"))
    assert accepted["accepted_by"] == "local"
    assert grid.get("/uploads")["uploads"] == [accepted, sound]
    ok(grid.request("POST", f"{route}/undo"))
    assert "is undone" in problem(grid.request("POST", f"{route}/accept"), 409)


def test_forecast_is_as_it_was_after_an_undo(filled):
    filled.train(method="naive-day")
    before = filled.get("/forecast")
    receipt = filled.upload({"north": 3 * daily_load(1)}, END - DAY)
    assert filled.get("/forecast") != before
    ok(filled.request("POST", f"/uploads/{receipt['id']}/undo"))
    assert filled.get("/forecast") == before


def test_deleted_readings_come_back(grid):
    before = grid.fill().values("north")
    span = {"start": (END - DAY).isoformat(), "end": END.isoformat()}
    deletion = ok(grid.request("DELETE", "/nodes/north/readings", params=span))
    assert (deletion["deleted"], grid.get("/uploads")["uploads"][0]["kind"]) == (24, "deletion")
    ok(grid.request("POST", f"/uploads/{deletion['id']}/undo"))
    assert grid.values("north") == before


@pytest.mark.parametrize(
    ("values", "start", "says"),
    [
        (daily_load(1) * 1000, END, "about 1,000 times"),
        (daily_load(1) / 1000, END + 60 * DAY, "about 0.001 times"),
        (daily_load(1) * 1000, START - DAY, "about 1,000 times"),
        ([100_000], END, "about 1,000 times"),
        ([0.1], END, "about 0.001 times"),
        (daily_load(1) / 2, START, "about 0.5 times"),
        (-daily_load(1), START, "opposite sign"),
        (np.zeros(24), START, "are zero"),
    ],
    ids=["after", "long after", "before", "one high", "one low", "halved", "flipped", "zeroed"],
)
def test_wild_departure_is_a_doubt_that_strict_refuses(filled, values, start, says):
    before = filled.values("north")
    [doubt] = filled.upload({"north": values}, start, dry_run=True)["doubts"]
    assert says in doubt["why"]
    body = table({"north": values, "new": np.full(len(values), 7)}, start)
    assert says in problem(filled.request("POST", "/readings?strict=true", content=body), 422)
    assert (filled.values("north"), filled.get()["node_count"]) == (before, 2)
    assert len(filled.get("/uploads")["uploads"]) == 1


@pytest.mark.parametrize(
    ("values", "start"),
    [(daily_load(1) * 3, END), (np.zeros(24), END), (daily_load(2) * 1.2, START), ([10, 400], START + HOUR)],
    ids=["a new customer", "an outage", "a revision", "two corrections"],
)
def test_what_loads_do_raises_no_doubt(filled, values, start):
    assert filled.upload({"north": values}, start, unit="kW", strict=True)["doubts"] == []


def test_dawn_at_a_solar_farm_and_rain_after_a_dry_spell_raise_no_doubt(filled):
    sun = np.tile(np.maximum(-50 * np.cos(np.arange(24) * np.pi / 12), 0).round(2), 14)
    filled.upload({"solar": sun})
    filled.upload({"rain": sun / 1000}, route="/drivers")
    assert filled.upload({"solar": [0.01]}, END + 6 * HOUR, unit="kW")["doubts"] == []
    assert filled.upload({"rain": [30, 40]}, END, route="/drivers")["doubts"] == []
