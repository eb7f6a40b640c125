"""A stand-in for Open-Meteo on loopback. Every process that the tests start is pointed at one."""

import json
import threading
import time
from datetime import date
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

DAY, HOUR = 86400, 3600
ARCHIVE_LAG_DAYS = 5
WARMER_PER_LEAD_DAY = 0.5  # in past forecasts, so that a test can tell which one it got
UNITS = {"temperature": "°C", "relative": "%", "wind": "km/h", "shortwave": "W/m²", "cloud": "%"}


def temperature(instants):
    """Spells of several days that no calendar foretells."""
    days = np.asarray(instants) / DAY
    return 20 + 4 * np.sin(2 * np.pi * days) + 4 * np.sin(days * 1.3) + 3 * np.sin(days * 0.47)


def irradiance(instants):
    """Of the hour before each instant."""
    return 800 * np.maximum(-np.cos(2 * np.pi * (np.asarray(instants) - HOUR / 2) / DAY), 0)


class StandIn:
    """`spoil(request, reply)` may return another status and body."""

    def __init__(self):
        self.requests, self.spoil = [], None
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


@cache
def shared():
    """One that never fails."""
    return StandIn()


def refusal(status, reason):
    return status, json.dumps({"error": True, "reason": reason})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in, url = self.server.stand_in, urlsplit(self.path)
        request = dict(parse_qsl(url.query), path=url.path)
        stand_in.requests.append(request)
        reply = _reply(request)
        status, body = (stand_in.spoil and stand_in.spoil(request, reply)) or (200, json.dumps(reply))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


def _reply(request):
    today = int(time.time()) // DAY
    if "start_date" in request:
        first, last = (
            (date.fromisoformat(request[key]) - date(1970, 1, 1)).days for key in ("start_date", "end_date")
        )
    else:
        first, last = today - int(request["past_days"]), today + int(request["forecast_days"]) - 1
    stamps = np.arange(first * DAY, (last + 1) * DAY, HOUR)
    known = (stamps < (today - ARCHIVE_LAG_DAYS) * DAY) | (request["path"] != "/v1/archive")
    names = request["hourly"].split(",")
    places = [
        {
            "latitude": float(latitude),
            "hourly_units": {name: UNITS[name.split("_")[0]] for name in names},
            "hourly": {"time": stamps.tolist()}
            | {name: np.where(known, _values(name, stamps).round(2), None).tolist() for name in names},
        }
        for latitude in request["latitude"].split(",")
    ]
    return places if len(places) > 1 else places[0]


def _values(name, stamps):
    if name.startswith("temperature"):
        return temperature(stamps) + WARMER_PER_LEAD_DAY * int(name.partition("_previous_day")[2] or 0)
    return (
        irradiance(stamps) if name.startswith("shortwave") else 50 + 10 * np.sin(stamps / 5e4 + ord(name[0]))
    )
