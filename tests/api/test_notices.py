import numpy as np
import pytest

from tests.clients import DAY, START, Grid, daily_load, finished, ok, problem

DAYS, SINCE = 26, 23  # the readings, and the day on which something happens
AFTER = np.arange(DAYS * 24) >= SINCE * 24
NORTH, SOUTH, WEST = (daily_load(DAYS, level, seed=level) for level in (100, 200, 300))


def served(grid, columns):
    columns = {"north": NORTH, "south": SOUTH, "west": WEST} | columns
    grid.upload({name: [None if np.isnan(v) else v for v in values] for name, values in columns.items()})
    grid.train(method="naive-week", until=(START + 12 * DAY).isoformat())
    return grid


def notice(grid, kind, **query):
    [found] = [one for one in grid.get("/notices", **query)["notices"] if one["kind"] == kind]
    return found


def act(grid, found, action):
    return grid.request("POST", f"/notices/{found['id']}/{action}")


def means(grid):
    reply = grid.get("/forecast")
    return {name: np.mean(node["value"]) for name, node in reply["nodes"].items() if any(node["value"])}


@pytest.mark.parametrize(
    ("kind", "columns", "loads"),
    [
        ("wrong_unit", {"north": NORTH * np.where(AFTER, 0.001, 1)}, {"north": 100, "south": 200}),
        (
            "renamed",
            {"north": np.where(AFTER, np.nan, NORTH), "a/b": np.where(AFTER, NORTH, np.nan)},
            {"a/b": 100, "south": 200},
        ),
        ("moved", {"north": np.where(AFTER, 0, NORTH), "south": SOUTH + AFTER * NORTH}, {"south": 300}),
        (
            "transfer",
            {"north": NORTH + AFTER * SOUTH * 0.3, "south": SOUTH * (1 - 0.3 * AFTER)},
            {"north": 160, "south": 140},
        ),
    ],
)
def test_accepting_settles_a_notice_and_counts_nothing_twice(sqlite_server, kind, columns, loads):
    grid = served(Grid(sqlite_server.client), columns)
    expected = pytest.approx(loads | {"west": 300}, rel=0.03)
    found = notice(grid, kind)
    assert found["start"] == (START + SINCE * DAY).isoformat()
    assert means(grid) == expected

    ok(act(grid, found, "accept"))
    assert grid.get("/notices")["notices"] == []
    assert means(grid) == expected
    assert "settled" in problem(act(grid, found, "accept"), 404)


def test_a_missing_load_is_told_first_and_until_its_node_is_retired(grid):
    steps = np.arange(60 * 24)
    gappy = np.where(steps == 58 * 24, np.nan, daily_load(60, 200))
    served(
        grid, {"north": np.where(steps < 15 * 24, daily_load(60), np.nan), "south": gappy, "west": gappy * 2}
    )
    grid.train(method="naive-week")
    reply = grid.get("/forecast")
    silent, gap = reply["notices"]
    assert reply["warnings"] == [silent["text"], gap["text"]]
    assert (silent["kind"], silent["severity"], silent["nodes"]) == ("silent", "critical", ["north"])
    assert (silent["start"], silent["end"]) == ((START + 15 * DAY).isoformat(), None)
    assert silent["load_at_stake"] == pytest.approx(100, rel=0.05)
    assert "stays until" in problem(act(grid, silent, "dismiss"), 409)
    assert "proposes nothing" in problem(act(grid, gap, "accept"), 409)

    [request] = silent["proposal"]
    ok(grid.client.request(request["method"], request["path"], json=request["body"]))
    assert grid.get("/forecast")["warnings"] == [gap["text"]]


def test_a_dismissed_notice_stays_away_until_it_happens_again(grid):
    served(grid, {"north": np.where(np.arange(DAYS * 24) == 500, np.nan, NORTH)})
    gap = notice(grid, "mended_gap")
    assert ok(act(grid, gap, "dismiss"))["dismissed"]["by"]
    assert grid.get("/forecast")["warnings"] == []
    assert notice(grid, "mended_gap", dismissed=True)["dismissed"]
    ok(act(grid, gap, "restore"))
    assert notice(grid, "mended_gap") == gap

    ok(act(grid, gap, "dismiss"))
    grid.upload({"north": NORTH[:2], "south": SOUTH[:2], "west": WEST[:2]}, START + DAYS * DAY)
    assert grid.get("/forecast")["warnings"] == []
    later = {"north": [*NORTH[:3], None, NORTH[4]], "south": SOUTH[:5], "west": WEST[:5]}
    grid.upload(later, START + DAYS * DAY)
    assert notice(grid, "mended_gap")["nodes"] == ["north"]


def test_an_accepted_training_keeps_the_method(sqlite_server):
    grid = served(Grid(sqlite_server.client), {"new": np.where(np.arange(DAYS * 24) > 400, 5 * WEST, np.nan)})
    job = ok(act(grid, notice(grid, "untrained"), "accept"))["job"]
    assert finished(grid.client, {"id": job})["status"] == "succeeded"
    reply = grid.get("/forecast")
    assert (reply["model"]["method"], reply["warnings"]) == ("naive-week", [])
