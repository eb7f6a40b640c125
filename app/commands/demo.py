"""The service, with sample data to look at."""

import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING

from app import sample
from app.commands import forecast_table, serving, terminal
from app.commands.connection import Connection
from app.commands.failures import ExitCode, Failure
from app.commands.terminal import say

if TYPE_CHECKING:
    from fastapi import FastAPI

    from app.commands.client import Service
    from app.settings import Settings

GRID = "nz2007"
REPLAYED_DAYS = 3
CREDIT = "Source: New Zealand Electricity Commission, via A. B. Altran (UNESP, 2010)."


def demo(port: serving.Port = 8000) -> None:
    """Load sample data, train, print the next day's forecast, and keep serving."""
    settings = serving.checked_settings()
    listeners = serving.listen(serving.LOOPBACK, port)
    url = f"http://{serving.LOOPBACK}:{port}"
    serving.interrupt_on_signals()
    with suppress(KeyboardInterrupt):
        say("Starting Nodalcast.")
        app = _quiet_app(settings)
        with _running(app, listeners) as running:
            key, variable = _key_for(app)
            with Connection(url, key).open() as service:
                _show(service)
            _invite(url, variable)
            while running():
                time.sleep(0.2)
            raise Failure("The service stopped. The log above says why.", ExitCode.UNAVAILABLE)
    say()  # past the ^C
    say("Stopped. The data is kept: `nodalcast serve` serves it again.")


def _quiet_app(settings: "Settings") -> "FastAPI":
    from app.api.application import create_app

    settings.embedded_worker = True
    if "log_level" not in settings.model_fields_set:
        settings.log_level = "WARNING"
    return create_app(settings)


@contextmanager
def _running(app: "FastAPI", listeners: list[socket.socket]) -> Iterator[Callable[[], bool]]:
    server, ended = serving.server_for(app, "warning"), threading.Event()

    def run() -> None:
        try:
            server.run(listeners)
        finally:
            ended.set()

    threading.Thread(target=run, daemon=True).start()
    try:
        while not server.started:
            if ended.wait(0.02):
                raise Failure("The service did not start. The log above says why.", ExitCode.UNAVAILABLE)
        yield lambda: not ended.is_set()
    finally:
        server.should_exit = True
        ended.wait()


def _key_for(app: "FastAPI") -> tuple[str | None, str | None]:
    """The key to load the sample with, and the variable in which the user would hold theirs."""
    from pydantic import SecretStr

    from app.services import keys

    backend = app.state.backend
    if backend.settings.admin_key:
        return backend.settings.admin_key.get_secret_value(), "NODALCAST_ADMIN_KEY"
    if not keys.keyring(backend).locked:
        return None, None
    key = secrets.token_urlsafe(32)  # stored keys cannot be read back; this one ends with the process
    backend.settings.admin_key = SecretStr(key)
    return key, "NODALCAST_KEY"


def _show(service: "Service") -> None:
    from app.commands.client import route

    moved = sample.moved_to(datetime.now(UTC))
    say(f"Grid {GRID}: three New Zealand substations, hourly, from October 2007.")
    say(f"The readings are moved forward by {moved.weeks:,} weeks, so that they end now.")
    say(CREDIT)
    service.call("PUT", route("grids", GRID), json=moved.grid)
    service.upload(route("grids", GRID, "readings"), moved.csv, {}, "Uploading")
    service.run_job(route("grids", GRID, "trainings"), {}, "Training ")
    forecast = service.get("grids", GRID, "forecast")
    _issue_up_to(service, date.fromisoformat(forecast["origin"][:10]))
    say()
    forecast_table.show(forecast)
    terminal.warn(forecast["warnings"])


def _issue_up_to(service: "Service", last: date) -> None:
    """Gives the dashboard some live accuracy. The service fits each past day on the readings before it."""
    from app.commands.client import route

    issued = service.get("grids", GRID, "issued-forecasts", limit=1000)["issued_forecasts"]
    done = {forecast["start"][:10] for forecast in issued}
    days = [(last - timedelta(back)).isoformat() for back in range(REPLAYED_DAYS, -1, -1)]
    with terminal.progress("Replaying") as advance:
        for count, day in enumerate(days, 1):
            if day not in done:
                service.call("POST", route("grids", GRID, "issued-forecasts"), json={"day": day})
            advance(count / len(days), f"the last {REPLAYED_DAYS} days")
    total = service.get("grids", GRID, "accuracy")["total"]
    if total and total["mape"] is not None:
        say(f"Each was forecast from the days before it. MAPE of the total: {total['mape']:.1f}%.")


def _invite(url: str, key_variable: str | None) -> None:
    header = f' -H "Authorization: Bearer ${key_variable}"' if key_variable else ""
    say()
    terminal.facts(
        {
            "Dashboard": f"{url}/",
            "API": f"{url}/docs",
            "Forecast": f"curl{header} {url}/v1/grids/{GRID}/forecast",
        }
    )
    say()
    say("Serving. Press Ctrl-C to stop.")
