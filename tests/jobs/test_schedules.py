"""Schedules, fired by a real worker."""

from datetime import UTC, datetime, timedelta

import numpy as np

from tests.clients import DAY, START, daily_load, finished, ok
from tests.servers import eventually


def fire(grid, kind, **request):
    before = len(grid.get("/jobs")["jobs"])
    soon = (datetime.now(UTC) + timedelta(seconds=2)).strftime("%H:%M:%S")
    ok(grid.request("PUT", f"/schedules/{kind}", json={"time": soon} | request))
    [job] = eventually(lambda: (jobs := grid.get("/jobs")["jobs"])[: len(jobs) - before])
    job = finished(grid.client, job)
    assert (job["status"], job["trigger"]) == ("succeeded", "schedule"), job["error"]
    return job["result"]


def test_scheduled_training_must_win_on_days_that_neither_model_saw(grid):
    weekends = np.repeat(np.where(np.arange(40) % 7 < 5, 1, 0.7), 24)
    grid.upload({"a": daily_load(40) * weekends})
    grid.train(method="naive-day", until=(START + 21 * DAY).isoformat())

    better = fire(grid, "training", method="naive-week")
    assert better["activated"]
    assert better["trial"]["new_error"] < better["trial"]["active_error"]
    assert grid.get("/models/active")["data_end"] == better["trial"]["start"]

    assert not fire(grid, "training", method="naive-last")["activated"]
    assert grid.get("/forecast")["model"]["id"] == better["model_id"]


def test_pinned_model_is_not_replaced(grid):
    pinned = grid.fill(21).train(method="naive-last", until=(START + 14 * DAY).isoformat())["model_id"]
    ok(grid.request("PATCH", "/models/active", json={"pinned": True}))
    assert "pinned" in fire(grid, "training")["reason"]
    assert grid.get()["active_model"] == pinned


def test_tomorrows_forecast_is_issued_at_the_set_time(grid):
    grid.fill(start=datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 14 * DAY).train()
    issued = grid.get(f"/issued-forecasts/{fire(grid, 'issue')['issued_forecast_id']}")
    tomorrow = datetime.fromisoformat(issued["issued_at"]).date() + DAY
    assert issued["timestamps"] == [f"{tomorrow}T{hour:02}:00:00+00:00" for hour in range(24)]
    ok(grid.request("DELETE", "/schedules/issue"))
    assert grid.get("/schedules")["schedules"] == []
