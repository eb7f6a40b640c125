import pytest

from tests.clients import HOUR, START, Grid, ok, problem


def test_grid_is_created_listed_read_and_deleted(client):
    settings = {"timezone": "America/Sao_Paulo", "resolution": "PT15M", "unit": "kW", "holidays": "BR-SP"}
    assert client.put("/v1/grids/São Paulo", json=settings).status_code == 201
    assert client.put("/v1/grids/São Paulo", json=settings).status_code == 200
    assert ok(client.get("/v1/grids/São Paulo")).items() >= settings.items()
    assert "São Paulo" in [grid["name"] for grid in ok(client.get("/v1/grids"))["grids"]]
    assert client.delete("/v1/grids/São Paulo").status_code == 204
    assert "PUT /v1/grids/São Paulo" in problem(client.get("/v1/grids/São Paulo"), 404)


def test_update_keeps_the_settings_it_leaves_out(client):
    grid = Grid(client, resolution="PT5M", unit="kW")
    ok(grid.request("PUT", json={"special_days": ["2024-01-25"]}))
    edited = ok(grid.request("PUT", json=grid.get() | {"holidays": "NZ"}))
    assert (edited["resolution"], edited["unit"], edited["special_days"]) == ("PT5M", "kW", ["2024-01-25"])


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({}, "timezone is missing"),
        ({"timezone": "Mars/Olympus"}, "Mars/Olympus"),
        ({"timezone": "../../etc/passwd"}, "timezone"),
        ({"timezone": "UTC", "resolution": "PT7M"}, "resolution"),
        ({"timezone": "UTC", "resolution": "P1W"}, "for prices"),
        ({"timezone": "UTC", "unit": "kWh"}, "unit"),
        ({"timezone": "UTC", "holidays": "BR-XX"}, "BR-XX"),
        ({"timezone": "UTC", "holiday": "BR"}, "holiday: not a known field"),
    ],
)
def test_bad_settings_are_named_and_create_nothing(sqlite_server, settings, named):
    assert named in problem(sqlite_server.client.put("/v1/grids/refused", json=settings), 422)
    assert sqlite_server.client.get("/v1/grids/refused").status_code == 404


@pytest.mark.parametrize("change", [{"unit": "kW"}, {"timezone": "Asia/Tokyo"}, {"quantity": "price"}])
def test_change_that_would_alter_stored_data_is_refused(client, change):
    ok(Grid(client).request("PUT", json=change))
    grid = Grid(client).fill(1)
    before = grid.get()
    assert next(iter(change)) in problem(grid.request("PUT", json=change), 409)
    assert grid.get() == before


def test_new_resolution_keeps_the_readings_and_asks_for_a_new_model(grid):
    model = grid.fill().train(method="naive-day")["model_id"]
    first = grid.values("north")[0]
    ok(grid.request("PUT", json={"resolution": "PT30M"}))
    assert grid.values("north", end=(START + HOUR).isoformat()) == [first, first]
    assert "Train" in problem(grid.request("GET", "/forecast"), 409)
    assert "PT1H" in problem(grid.request("PATCH", f"/models/{model}", json={"active": True}), 409)


def test_grid_made_again_under_its_name_starts_empty(server, grid):
    model = grid.fill().train(method="naive-day")["model_id"]
    grid.get("/forecast")
    ok(grid.request("DELETE"))
    assert not (server.home / "models" / f"{model}.joblib").exists()
    again = Grid(grid.client, grid.name)
    assert again.get("/nodes")["nodes"] == []
    assert "no readings" in problem(again.request("GET", "/forecast"), 409)


def test_json_sent_as_curl_sends_it_is_understood(sqlite_server):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    client = sqlite_server.client
    assert client.put("/v1/grids/curled", content='{"timezone": "UTC"}', headers=form).status_code == 201
    assert "not valid JSON" in problem(client.put("/v1/grids/curled", content="{", headers=form), 422)
