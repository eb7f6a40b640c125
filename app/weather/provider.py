"""What a weather provider is asked, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from app.errors import Unavailable
from app.timeseries.readings import Readings

VARIABLES = ("temperature", "humidity", "wind", "irradiance", "cloud")  # in °C, %, km/h, W/m² and %
Weather = dict[str, Readings]  # hourly means, by variable
Days = tuple[int, int]  # UTC day numbers: the first, and the one after the last


@dataclass(frozen=True)
class Place:
    name: str
    latitude: float
    longitude: float

    def driver(self, variable: str) -> str:
        return f"{self.name}/{variable}"


class WeatherUnavailable(Unavailable):
    """The message is safe to show and to log: it holds no key."""


class WeatherRefused(WeatherUnavailable):
    """Asking again would not help."""


class Provider(Protocol):
    """Each call returns a whole, checked reply or raises `WeatherUnavailable`."""

    @property
    def most_past_days(self) -> int:
        """How far back `forecast` reaches."""

    @property
    def first_forecast_day(self) -> int:
        """Where `past_forecasts` begin."""

    def forecast(self, places: Sequence[Place], past_days: int, days: int) -> list[Weather]:
        """The newest forecast for each place, from today on, after a first estimate of the past days."""

    def history(self, place: Place, days: Days) -> Weather:
        """What was observed. The newest days may be missing."""

    def past_forecasts(self, place: Place, days: Days) -> dict[int, Weather]:
        """What had been forecast, by how many seconds before each value's end."""
