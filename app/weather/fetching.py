"""What to ask a provider for, and when each value that it gives became known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from app.forecasting.inputs.issue_times import rolling
from app.timeseries.arrays import DAY
from app.timeseries.readings import Readings
from app.weather.coverage import Coverage, Source
from app.weather.provider import Days, Place, Provider, Weather, WeatherUnavailable

FORECAST_DAYS = 10  # from UTC midnight: the longest load forecast, in any zone, with a day to spare
SETTLED_DAYS = 7  # after these, the archive's values replace the first estimate
LATEST_ARRIVAL_DAYS = 30  # what the archive lacks by then, it is not asked for again
DAYS_PER_REQUEST = 366
OBSERVED = rolling(0)
_OVERLAP_DAYS = 2  # of past forecasts with fetched ones, since a day is forecast up to two days before


@dataclass(frozen=True)
class Request:
    """A part of a backfill."""

    place: Place
    source: Source
    days: Days


@dataclass(frozen=True)
class Batch:
    """One place's part of one reply. It is stored whole or not at all."""

    place: Place
    source: Source
    days: Days  # that need not be asked for again
    issues: dict[int, Weather]  # by issue time, or the mark of a rolling issue


def newest(provider: Provider, places: Mapping[Place, Coverage], clock: Callable[[], float]) -> list[Batch]:
    """The forecast as issued now, and the hours that have ended since the last one, in one request."""
    today = int(clock()) // DAY
    past_days = {
        place: min(today - _last_fetch_day(coverage) + 1, provider.most_past_days)
        for place, coverage in places.items()
    }
    found = provider.forecast(list(places), max(1, *past_days.values()), FORECAST_DAYS)
    now, batches = int(clock()), []
    for place, weather in zip(places, found, strict=True):
        ahead = {variable: values[values.ends > now] for variable, values in weather.items()}
        if not len(ahead["temperature"]):
            raise WeatherUnavailable(f"The weather forecast for {place.name!r} holds no temperatures.")
        ended = _between(weather, (today - past_days[place]) * DAY, now)
        batches.append(Batch(place, "newest", (today, today + 1), {OBSERVED: ended, now: ahead}))
    return batches


def backfill(
    provider: Provider, places: Mapping[Place, Coverage], readings: tuple[int, int], now: int
) -> list[Request]:
    """What is missing for readings from one instant to another: history first, and the newest days first."""
    today, first = now // DAY, readings[0] // DAY
    end = readings[1] // DAY + FORECAST_DAYS
    history, forecasts = [], []
    for place, coverage in places.items():
        history += _requests(place, coverage, "history", (first, min(end, today - SETTLED_DAYS)))
        feed_began = coverage.of("newest")[0][0] if coverage.of("newest") else today
        archived = max(first, provider.first_forecast_day), min(end, today, feed_began + _OVERLAP_DAYS)
        forecasts += _requests(place, coverage, "past_forecasts", archived)
    return [*_newest_first(history), *_newest_first(forecasts)]


def fetch(provider: Provider, request: Request, now: int) -> Batch:
    place, (first, end) = request.place, request.days
    if request.source == "past_forecasts":
        by_lead = provider.past_forecasts(place, request.days)
        issues = {rolling(lead): _between(found, first * DAY, end * DAY) for lead, found in by_lead.items()}
        return Batch(place, request.source, request.days, issues)
    weather = _between(provider.history(place, request.days), first * DAY, end * DAY)
    arrived = int(weather["temperature"].ends.max(initial=0)) // DAY
    given_up = now // DAY - LATEST_ARRIVAL_DAYS
    return Batch(place, request.source, (first, min(max(arrived, given_up), end)), {OBSERVED: weather})


def driver_issues(batch: Batch) -> list[tuple[str, int, Readings]]:
    """Each driver's name, the issue, and its values."""
    return [
        (batch.place.driver(variable), issued_at, values)
        for issued_at, weather in batch.issues.items()
        for variable, values in weather.items()
        if len(values)
    ]


def _last_fetch_day(coverage: Coverage) -> int:
    return max((end - 1 for _, end in coverage.of("newest")), default=0)


def _requests(place: Place, coverage: Coverage, source: Source, wanted: Days) -> list[Request]:
    return [
        Request(place, source, (max(until - DAYS_PER_REQUEST, first), until))
        for first, end in coverage.missing(source, wanted)
        for until in range(end, first, -DAYS_PER_REQUEST)
    ]


def _newest_first(requests: Sequence[Request]) -> list[Request]:
    return sorted(requests, key=lambda request: -request.days[1])


def _between(weather: Weather, start: int, end: int) -> Weather:
    return {name: values[(values.starts >= start) & (values.ends <= end)] for name, values in weather.items()}
