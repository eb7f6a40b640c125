import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest

from app import sample
from tests.clients import DAY, HOUR, ok
from tests.commands.running import refusal
from tests.servers import NODALCAST, Server, eventually


def shown(demo, times=1):
    eventually(lambda: demo.log.read_text().count("Serving.") == times or demo.process.poll() is not None)
    assert demo.process.poll() is None, demo.log.read_text()
    return demo.log.read_text()


def is_gone(demo):
    """The command and its worker, which share a process group."""
    with suppress(ProcessLookupError):
        os.killpg(demo.process.pid, 0)
        return False
    return True


def test_demo_shows_a_forecast_behind_either_kind_of_key_and_runs_again_after_a_kill(tmp_path):
    with Server(tmp_path, (NODALCAST, "demo"), admin_key="the-admin-key") as demo:
        demo.client.headers["Authorization"] = "Bearer the-admin-key"
        output, grid = shown(demo), "/v1/grids/nz2007"
        forecast = ok(demo.client.get(f"{grid}/forecast"))
        assert f"Peak: {max(forecast['total']['value']):,.0f} at " in output
        assert timedelta(0) <= datetime.now(UTC) - datetime.fromisoformat(forecast["origin"]) < 1.5 * HOUR
        assert "weeks, so that they end now" in output
        assert all(
            words in output for words in ("Altran", "Training", f"{demo.url}/docs", "$NODALCAST_ADMIN_KEY")
        )
        assert '"level"' not in output
        assert ok(demo.client.get(f"{grid}/accuracy"))["total"]["count"] >= 3 * 24 - 1
        issued = ok(demo.client.get(f"{grid}/issued-forecasts"))["issued_forecasts"]
        for one in issued:
            assert ok(demo.client.get(f"{grid}/models/{one['model_id']}"))["data_end"] <= one["origin"]
        key = ok(demo.client.post("/v1/keys", json={"name": "mine", "role": "admin"}))["key"]

        demo.kill()
        demo.settings.clear()
        demo.client.headers["Authorization"] = f"Bearer {key}"
        assert "Bearer $NODALCAST_KEY" in shown(demo.start(), 2)
        again = ok(demo.client.get(f"{grid}/issued-forecasts"))["issued_forecasts"]
        assert again[-len(issued) :] == issued
        assert len({one["start"] for one in again}) == len(again)
        demo.process.terminate()
        assert demo.process.wait(60) == 0
        assert is_gone(demo)
    assert not any(words in demo.log.read_text() for words in ("Traceback", "the-admin-key"))


@pytest.mark.parametrize("command", ["demo", "serve"])
def test_port_in_use_is_one_line_and_touches_nothing(sqlite_server, tmp_path, command):
    assert "is in use" in refusal(2, command, "--port", sqlite_server.port)
    assert sqlite_server.client.get("/v1/grids/nz2007").status_code == 404
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["demo", "serve", "worker"])
def test_bad_setting_is_one_line(sqlite_server, monkeypatch, command):
    monkeypatch.setenv("NODALCAST_KEEP_MODELS", "many")
    port = [] if command == "worker" else ["--port", sqlite_server.port]
    assert "NODALCAST_KEEP_MODELS: " in refusal(2, command, *port)


def test_unreadable_database_url_counts_as_a_bad_setting(monkeypatch):
    monkeypatch.setenv("NODALCAST_DATABASE_URL", "nonsense")
    assert "NODALCAST_DATABASE_URL" in refusal(2, "backup", "saved.zip")


@pytest.mark.parametrize(
    "now",
    [
        "2026-04-07T09:30:00+12:00",  # the clocks went back two days ago
        "2026-09-29T23:59:00+13:00",  # and forward
        "2026-12-30T01:00:00+13:00",  # after Christmas, with the least of the sample left
        "2026-07-01T00:00:00+12:00",  # with all of it
    ],
)
def test_moved_sample_ends_now_and_keeps_weekdays_clock_times_and_its_holiday(now):
    def rows(text):
        return [(datetime.fromisoformat(line[:25]), line[26:]) for line in text.splitlines()[1:]]

    now = datetime.fromisoformat(now)
    moved = sample.moved_to(now)
    shift = timedelta(weeks=moved.weeks)
    original = {(at + shift).replace(tzinfo=None): loads for at, loads in rows(sample.FILE.read_text())}
    times, loads = zip(*rows(moved.csv.decode()), strict=True)

    assert HOUR <= now - times[-1] < 2 * HOUR
    assert times[-1] - times[0] == (len(times) - 1) * HOUR >= 9 * DAY
    assert list(loads) == [original[at.replace(tzinfo=None)] for at in times]
    assert moved.grid["holidays"] is None
    assert moved.grid["special_days"] == [(times[0] + 7 * DAY).date().isoformat()]
