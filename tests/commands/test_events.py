from app.commands.failures import ExitCode
from tests.clients import Grid
from tests.commands.running import as_json, refusal, run


def test_event_is_recorded_listed_changed_and_deleted(service):
    grid = Grid(service.client).fill(1)
    shutdown = (
        "events",
        "add",
        grid.name,
        "scale",
        "--node",
        "north",
        "--start",
        "2024-01-05",
        "--factor",
        0,
    )
    event = as_json(*shutdown, "--end", "2024-01-06")["id"]
    again = run(*shutdown)
    assert "north shut down, from 2024-01-05 00:00 for good" in again.stdout
    assert event in again.stderr
    assert as_json("events", "change", grid.name, event, "--for-good")["end"] is None
    run("events", "delete", grid.name, event)
    assert event not in run("events", "list", grid.name).stdout
    assert run("events", "versions", grid.name, event).stdout.count(event) == 3
    assert "'correct'" in refusal(ExitCode.REFUSED, *shutdown[:-1], -1)


def test_node_is_renamed_and_merged(service):
    grid = Grid(service.client)
    grid.upload({"a/1": [1, 2, None], "b": [None, None, 3]})
    run("rename", grid.name, "a/1", "old")
    assert "2 readings" in run("merge", grid.name, "old", "b").stdout
    assert grid.values("b") == [1, 2, 3]


def test_refused_merge_names_the_flag_that_settles_it(service):
    grid = Grid(service.client).fill(5)
    assert "--prefer into" in refusal(ExitCode.REFUSED, "merge", grid.name, "north", "south")
