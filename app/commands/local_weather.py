"""Weather for a forecast from a file: fetched as the service's feed fetches it, and kept in memory."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.commands import terminal
from app.forecasting.inputs.dataset import Dataset, Driver
from app.settings import InputSettings
from app.timeseries.readings import Readings
from app.timeseries.sun import middle_of
from app.weather import fetching, open_meteo
from app.weather.coverage import Coverage
from app.weather.limits import Pacer
from app.weather.provider import Place, WeatherUnavailable


def added_to(
    dataset: Dataset, places: Sequence[Place], span: tuple[int, int], warnings: list[str]
) -> Dataset:
    """With the places' drivers, for its readings from one instant to another."""
    first = min(int(series.starts[0]) for series in (*dataset.nodes.values(), *dataset.meters.values()))
    drivers = _fetch(places, (max(first, span[0]), span[1]), warnings) | dict(dataset.drivers)
    position = middle_of([(place.latitude, place.longitude) for place in places])
    return replace(dataset, drivers=dict(sorted(drivers.items())), position=position)


def _fetch(places: Sequence[Place], readings: tuple[int, int], warnings: list[str]) -> dict[str, Driver]:
    settings = InputSettings()
    provider, nothing_yet = open_meteo.OpenMeteo(settings, Pacer()), {place: Coverage() for place in places}
    terminal.note(f"{open_meteo.what_is_sent(settings)} {open_meteo.CREDIT}")
    with terminal.progress("Fetching weather") as advance:
        batches = fetching.newest(provider, nothing_yet, time.time)
        requests = fetching.backfill(provider, nothing_yet, readings, int(time.time()))
        for done, request in enumerate(requests):
            advance(done / len(requests), "")
            try:
                batches.append(fetching.fetch(provider, request, int(time.time())))
            except WeatherUnavailable as failure:
                if request.source == "history":
                    raise
                warnings.append(f"Past weather forecasts could not be fetched. {failure}")
                break
        advance(1, "")
    issues: dict[str, dict[int, Readings]] = defaultdict(dict)
    for batch in batches:
        for name, issued_at, values in fetching.driver_issues(batch):
            issues[name][issued_at] = _laid_over(issues[name].get(issued_at, Readings.empty()), values)
    return {name: Driver(True, sorted(found.items())) for name, found in issues.items()}


def _laid_over(old: Readings, new: Readings) -> Readings:
    both = new.followed_by(old)
    return both[np.unique(both.starts, return_index=True)[1]]
