import time
from datetime import datetime

from tests.clients import Grid, ok, problem


def test_limits_are_off_until_set_and_apply_a_day_later(sqlite_server):
    grid = Grid(sqlite_server.client)
    defaults = {"readings_days": None, "driver_issues_days": None, "issued_forecasts_days": None}
    assert grid.get("/retention") == defaults | {"undo_days": 30, "applies_from": None}
    ok(grid.request("PUT", "/retention", json={"readings_days": 800}))
    limits = ok(grid.request("PUT", "/retention", json={"undo_days": 7}))
    assert (limits["readings_days"], limits["undo_days"]) == (800, 7)
    assert datetime.fromisoformat(limits["applies_from"]).timestamp() > time.time() + 23 * 3600
    assert ok(grid.request("PUT", "/retention", json=limits)) == limits == grid.get("/retention")
    for field, value in [
        ("readings_days", 3),
        ("undo_days", None),
        ("driver_issues_days", True),
        ("days", 9),
    ]:
        assert field in problem(grid.request("PUT", "/retention", json={field: value}), 422)
