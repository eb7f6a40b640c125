import re

from tests.clients import Grid, ok
from tests.commands.running import as_json, as_rows, refusal, run


def test_overloads_are_shown_as_a_table_or_for_scripts(service):
    grid = Grid(service.client).fill()
    grid.train(method="naive-day")
    assert "Nothing was checked" in run("overloads", grid.name).stdout
    for node, capacity in (("north", 118), ("south", 500), ("planned", 1)):
        ok(grid.request("PUT", f"/nodes/{node}", json={"capacity": capacity}))
    shown = run("overloads", grid.name, "--day", "2024-01-15", "--probability", "0.5")
    assert "1 of 2 may pass capacity" in shown.stdout
    assert re.search(r"north +node +forward +2024-01-15 03:00 +2024-01-15 10:00 +7 +99%", shown.stdout)
    assert "planned" in shown.stderr
    assert as_json("overloads", grid.name) == grid.get("/overloads")
    assert [row["name"] for row in as_rows("overloads", grid.name, "--horizon", "P2D")] == ["north"] * 2
    assert "probability" in refusal(1, "overloads", grid.name, "--probability", "10")


def test_an_issued_forecast_is_withdrawn_with_a_reason(service):
    grid = Grid(service.client).fill()
    grid.train(method="naive-day")
    issued_id = ok(grid.request("POST", "/issued-forecasts"))["id"]
    run("issued", "withdraw", grid.name, issued_id, code=2)
    assert "nodalcast issued list" in refusal(1, "issued", "withdraw", grid.name, "latest", "--reason", "x")
    assert "Withdrew" in run("issued", "withdraw", grid.name, issued_id, "--reason", "Wrong unit").stdout
    assert re.search(f"{issued_id} .* by local: Wrong unit", run("issued", "list", grid.name).stdout)
