import numpy as np

from tests.clients import Grid, daily_load
from tests.commands.running import as_json, refusal, run


def test_a_notice_is_listed_dismissed_restored_and_accepted(service):
    grid = Grid(service.client)
    grid.upload(
        {"north": daily_load(14) * np.repeat([1, -1], [12 * 24, 2 * 24]), "south": daily_load(14, seed=1)}
    )
    grid.train(method="naive-day")
    [notice] = as_json("notices", "list", grid.name)["notices"]
    listed = run("notices", "list", grid.name).stdout
    assert f"{notice['id']}  reversed (critical)" in listed
    assert '"kind": "correct", "node": "north", "factor": -1.0' in listed

    run("notices", "dismiss", grid.name, notice["id"])
    assert run("notices", "list", grid.name).stdout == "The forecast warns of nothing.\n"
    assert "dismissed by" in run("notices", "list", grid.name, "--dismissed").stdout
    run("notices", "restore", grid.name, notice["id"])

    [event] = as_json("notices", "accept", grid.name, notice["id"])["events"]
    assert grid.get(f"/events/{event}")["factor"] == -1
    assert f"`nodalcast notices list {grid.name}`" in refusal(1, "notices", "accept", grid.name, notice["id"])
