from tests.clients import Grid, daily_load, table
from tests.commands.running import as_json, refusal, run, saved


def test_wrong_upload_is_refused_if_strict_or_else_listed_and_undone(service):
    grid = Grid(service.client).fill(3)
    before, wrong = grid.values("north"), saved(table({"north": 1000 * daily_load(1), "nort": daily_load(1)}))
    assert "leave --strict out" in refusal(1, "upload", grid.name, wrong, "--strict")

    sent = run("upload", grid.name, wrong)
    [listed] = as_json("uploads", grid.name, "--replacing")["uploads"]
    assert "1,000 times" in sent.stderr
    assert f"nodalcast undo {grid.name} {listed['id']}" in sent.stdout
    assert "north and 1 more" in run("uploads", grid.name, "--limit", 1).stdout

    undone = run("undo", grid.name, listed["id"]).stdout
    assert undone == "Brought back 24 readings, and removed 24.\nRemoved with them: nort.\n"
    assert grid.values("north") == before
    assert f"`nodalcast uploads {grid.name}` lists them" in refusal(1, "undo", grid.name, "123")
