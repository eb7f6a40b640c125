import hashlib

from app.forecasting.methods import MODULES
from tests.clients import DAY, START, daily_load, finished, ok, problem
from tests.servers import eventually


def test_training_records_its_version(server, grid):
    until = (START + 10 * DAY).isoformat()
    result = grid.fill().train(until=until)
    [model] = grid.get("/models")["models"]
    assert (model["id"], model["active"], model["method"]) == (result["model_id"], True, "auto")
    assert (model["data_start"], model["data_end"]) == (START.isoformat(), until)
    assert 0 < model["validation"]["total_mape"] < 3
    assert model["duration_seconds"] > 0
    assert "numpy" in model["libraries"]
    file = server.home / "models" / f"{model['id']}.joblib"
    assert hashlib.sha256(file.read_bytes()).hexdigest() == model["checksum"]


def test_bad_method_or_option_is_refused_before_it_is_queued(grid):
    grid.fill()
    assert "naive-day" in problem(grid.request("POST", "/trainings", json={"method": "magic"}), 422)
    assert "depth" in problem(grid.request("POST", "/trainings", json={"options": {"depth": 1}}), 422)
    assert "magic" in problem(grid.request("POST", "/backtests", json={"methods": ["magic"]}), 422)
    late = grid.fill().request("POST", "/backtests", json={"start": "2090-01-01"})
    assert "the readings end before" in problem(late, 422)
    assert grid.get("/jobs")["jobs"] == []


def test_every_method_is_listed_with_its_options(sqlite_server):
    methods = ok(sqlite_server.client.get("/v1/methods"))["methods"]
    assert [method["name"] for method in methods] == list(MODULES)
    assert all(method["description"] and method["options"]["type"] == "object" for method in methods)


def test_cancelled_job_stops_and_frees_its_worker(client, grid):
    grid.upload({"a": daily_load(400), "b": daily_load(400, seed=1)})
    endless = {"start": "2024-02-01", "refit_days": 1, "methods": ["auto"] * 5}
    job = ok(grid.request("POST", "/backtests", json=endless))
    eventually(lambda: ok(client.get(f"/v1/jobs/{job['id']}"))["status"] == "running")
    assert ok(client.post(f"/v1/jobs/{job['id']}/cancel"))["status"] == "cancelled"
    grid.run("/backtests", methods=["naive-day"])
    assert (finished(client, job)["status"], finished(client, job)["result"]) == ("cancelled", None)
    assert "succeeded" in problem(client.post("/v1/jobs/latest/cancel"), 409)


def test_backtest_reports_beside_the_baselines(grid):
    report = grid.fill(28).run("/backtests", issue_time="10:00")
    errors = {outcome["method"]: outcome["total"]["mape"] for outcome in report["methods"]}
    assert errors.keys() >= {"auto", "naive-day", "naive-week"}
    assert errors["auto"] < errors["naive-day"]


def test_rollback_pin_and_pruning(server, grid):
    pinned = grid.fill().train(method="naive-week")["model_id"]
    ok(grid.request("PATCH", f"/models/{pinned}", json={"pinned": True}))
    pruned, *kept = (grid.train(method="naive-day")["model_id"] for _ in range(4))
    assert [model["id"] for model in grid.get("/models")["models"]] == [*reversed(kept), pinned]
    eventually(lambda: not (server.home / "models" / f"{pruned}.joblib").exists())
    assert grid.get("/forecast")["model"]["id"] == kept[-1]
    ok(grid.request("PATCH", f"/models/{pinned}", json={"active": True}))
    assert grid.get("/forecast")["model"] == {"id": pinned, "method": "naive-week"}
    problem(grid.request("DELETE", f"/models/{pinned}"), 409)
    ok(grid.request("DELETE", f"/models/{kept[0]}"))
