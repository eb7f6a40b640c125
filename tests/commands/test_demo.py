import os
from contextlib import suppress

import pytest

from tests.clients import ok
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
        assert f"Peak: {max(forecast['total']['value']):,.0f} at 2007-10-31" in output
        assert all(
            words in output for words in ("Altran", "Training", f"{demo.url}/docs", "$NODALCAST_ADMIN_KEY")
        )
        assert '"level"' not in output
        assert ok(demo.client.get(f"{grid}/accuracy"))["total"]["count"] == 3 * 24
        issued = ok(demo.client.get(f"{grid}/issued-forecasts"))["issued_forecasts"]
        for one in issued:
            assert ok(demo.client.get(f"{grid}/models/{one['model_id']}"))["data_end"] <= one["origin"]
        key = ok(demo.client.post("/v1/keys", json={"name": "mine", "role": "admin"}))["key"]

        demo.kill()
        demo.settings.clear()
        demo.client.headers["Authorization"] = f"Bearer {key}"
        assert "Bearer $NODALCAST_KEY" in shown(demo.start(), 2)
        assert ok(demo.client.get(f"{grid}/issued-forecasts"))["issued_forecasts"] == issued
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
