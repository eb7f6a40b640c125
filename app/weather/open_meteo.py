"""Open-Meteo: https://open-meteo.com/en/docs"""

import logging
import re
from collections.abc import Sequence
from datetime import date
from typing import Any
from urllib.parse import quote_plus

import httpx
import numpy as np

from app.settings import InputSettings
from app.timeseries.arrays import DAY, HOUR, Floats, Instants
from app.timeseries.clock import EPOCH, date_of
from app.timeseries.readings import Readings
from app.weather.limits import Limit, Pacer
from app.weather.provider import Days, Place, Weather, WeatherRefused, WeatherUnavailable

CREDIT = "Weather data by Open-Meteo.com, under CC BY 4.0."
FREE_LIMITS = (Limit(600, 60), Limit(5_000, HOUR), Limit(10_000, DAY))
RETRY_SECONDS = (1, 3)
_TIMEOUT = httpx.Timeout(30, connect=10)
_LEAD_DAYS = (1, 2)  # a forecast for tomorrow evening that is made this morning needs the second
_NAMES_AND_UNITS = {
    "temperature": ("temperature_2m", "°C"),
    "humidity": ("relative_humidity_2m", "%"),
    "wind": ("wind_speed_10m", "km/h"),
    "irradiance": ("shortwave_radiation", "W/m²"),
    "cloud": ("cloud_cover", "%"),
}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LONGEST_REASON = 200


def what_is_sent(settings: InputSettings) -> str:
    return (
        f"The places' coordinates and the range of dates of the readings are sent to {_server_of(settings)}. "
        "No reading and no name is."
    )


def _server_of(settings: InputSettings) -> str:
    return httpx.URL(str(settings.open_meteo_url)).host if settings.open_meteo_url else "open-meteo.com"


class OpenMeteo:
    most_past_days = 92
    first_forecast_day = (date(2024, 1, 1) - EPOCH.date()).days

    def __init__(self, settings: InputSettings, pacer: Pacer) -> None:
        self._url = str(settings.open_meteo_url).rstrip("/") if settings.open_meteo_url else None
        self._key = settings.open_meteo_key.get_secret_value() if settings.open_meteo_key else None
        self._server, self._pacer = _server_of(settings), pacer

    def forecast(self, places: Sequence[Place], past_days: int, days: int) -> list[Weather]:
        period = {"past_days": past_days, "forecast_days": days}
        url = self.url_of("api", "forecast")
        return [found for [found] in self._fetch(url, places, period, past_days + days, [""], urgent=True)]

    def history(self, place: Place, days: Days) -> Weather:
        return self._fetch_days(self.url_of("archive-api", "archive"), place, days, [""])[0]

    def past_forecasts(self, place: Place, days: Days) -> dict[int, Weather]:
        suffixes = [f"_previous_day{lead}" for lead in _LEAD_DAYS]
        found = self._fetch_days(self.url_of("previous-runs-api", "forecast"), place, days, suffixes)
        return {lead * DAY: weather for lead, weather in zip(_LEAD_DAYS, found, strict=True)}

    def url_of(self, host: str, path: str) -> str:
        server = self._url or f"https://{'customer-' if self._key else ''}{host}.open-meteo.com"
        return f"{server}/v1/{path}"

    def _fetch_days(self, url: str, place: Place, days: Days, suffixes: list[str]) -> list[Weather]:
        """`end_date` is inclusive, and the day after the last is needed for the last hour's closing stamp."""
        first, end = days
        period = {"start_date": date_of(first).isoformat(), "end_date": date_of(end).isoformat()}
        return self._fetch(url, [place], period, end + 1 - first, suffixes, urgent=False)[0]

    def _fetch(
        self,
        url: str,
        places: Sequence[Place],
        period: dict[str, Any],
        days: int,
        suffixes: list[str],
        *,
        urgent: bool,
    ) -> list[list[Weather]]:
        """By place, and then by the suffix of the variables' names."""
        names = [name + suffix for suffix in suffixes for name, _ in _NAMES_AND_UNITS.values()]
        query = period | {
            "latitude": ",".join(f"{place.latitude:.4f}" for place in places),
            "longitude": ",".join(f"{place.longitude:.4f}" for place in places),
            "hourly": ",".join(names),
            "timeformat": "unixtime",
        }
        cost = len(places) * max(days / 14, 1) * max(len(names) / 10, 1)
        waits = list(RETRY_SECONDS)
        while True:
            self._pacer.spend(cost, () if self._key else FREE_LIMITS, urgent=urgent)
            try:
                return self._parse(self._get(url, query), len(places), days, suffixes)
            except WeatherUnavailable as failure:
                if isinstance(failure, WeatherRefused) or not waits:
                    raise
            self._pacer.pause(waits.pop(0))

    def _get(self, url: str, query: dict[str, Any]) -> httpx.Response:
        """httpx's own errors are not passed on, because they can hold the address with its key."""
        direct = httpx.HTTPTransport(verify=url.startswith("https")) if self._server in _LOOPBACK else None
        try:
            with httpx.Client(timeout=_TIMEOUT, transport=direct) as client:
                reply = client.get(url, params=query | ({"apikey": self._key} if self._key else {}))
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, ImportError) as error:  # or an unusable proxy
            cause = self._fit_to_show(str(error) or type(error).__name__)
            raise WeatherUnavailable(f"The weather server {self._server} gave no reply: {cause}.") from None
        if reply.status_code != httpx.codes.OK:
            passing = reply.is_server_error or reply.status_code == httpx.codes.TOO_MANY_REQUESTS
            reason = self._fit_to_show(_reason(reply))
            raise (WeatherUnavailable if passing else WeatherRefused)(
                f"The weather server {self._server} answered {reply.status_code}: {reason}."
            )
        return reply

    def _parse(
        self, reply: httpx.Response, count: int, days: int, suffixes: list[str]
    ) -> list[list[Weather]]:
        unusable = f"The reply of the weather server {self._server} cannot be used"
        try:
            body = reply.json()
        except ValueError:
            raise WeatherUnavailable(f"{unusable}: it is cut short, or is not JSON.") from None
        places = body if isinstance(body, list) else [body]
        try:
            if len(places) != count:
                raise ValueError(f"it holds {len(places)} places and not {count}")
            return [[_weather(place, days, suffix) for suffix in suffixes] for place in places]
        except KeyError as error:
            raise WeatherUnavailable(f"{unusable}: it lacks {error}.") from None
        except (ValueError, TypeError, AttributeError, OverflowError) as error:
            raise WeatherUnavailable(f"{unusable}: {self._fit_to_show(str(error))}.") from None

    def _fit_to_show(self, text: str) -> str:
        for secret in (self._key, quote_plus(self._key)) if self._key else ():
            text = text.replace(secret, "[key]")
        return "".join(char if char.isprintable() else " " for char in text[:_LONGEST_REASON]).rstrip(". ")


def _reason(reply: httpx.Response) -> str:
    try:
        return str(reply.json()["reason"])
    except (ValueError, LookupError, TypeError):
        return reply.reason_phrase


def _weather(place: dict[str, Any], days: int, suffix: str) -> Weather:
    stamps = np.array(place["hourly"]["time"], dtype=np.int64)
    if stamps.shape != (24 * days,) or (np.diff(stamps) != HOUR).any():
        raise ValueError("its times are not the hours that were asked for")
    weather = {}
    for variable, (name, unit) in _NAMES_AND_UNITS.items():
        values = np.array(place["hourly"][name + suffix], dtype=float)
        if values.shape != stamps.shape:
            raise ValueError(f"{name} does not have one value for each hour")
        weather[variable] = _hourly_means(stamps, values, covers_hour_before=variable == "irradiance")
        stated = place.get("hourly_units", {}).get(name + suffix)
        if stated and stated != unit and len(weather[variable]):
            raise ValueError(f"{name} is in {stated} and not in {unit}")
    return weather


def _hourly_means(stamps: Instants, values: Floats, *, covers_hour_before: bool) -> Readings:
    """Values at instants are averaged between neighbours, or they would all come half an hour late."""
    means = values[1:] if covers_hour_before else np.round((values[:-1] + values[1:]) / 2, 3)
    return Readings(stamps[:-1], np.full(len(means), HOUR), means)[np.isfinite(means)]


def _hide_key(record: logging.LogRecord) -> bool:
    """httpx logs each request's address at level INFO."""
    record.msg, record.args = re.sub(r"apikey=[^&\s]*", "apikey=[key]", record.getMessage()), None
    return True


logging.getLogger("httpx").addFilter(_hide_key)
