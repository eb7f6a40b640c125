"""Fetch a grid's weather and store it a reply at a time, so that a broken backfill can resume."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.errors import Conflict, DatabaseDown
from app.forecasting.contract import Runner
from app.services import grids, history, weather_feed, weather_thinning
from app.services.attempts import Attempt, Stopped
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid, Series, WeatherCall, WeatherFeed, WeatherPlace
from app.timeseries.arrays import DAY
from app.weather import fetching
from app.weather.coverage import Coverage
from app.weather.fetching import Batch
from app.weather.limits import Call, LimitReached, Pacer
from app.weather.provider import Place, Provider, WeatherRefused, WeatherUnavailable

log = logging.getLogger(__name__)
RETRY_SECONDS = 15 * 60  # after a failure, the next refresh comes this soon


def run(attempt: Attempt, runner: Runner) -> None:
    provider = _provider(attempt.backend, runner)
    try:
        stored = _fetch_newest(attempt, provider)
        backfilled, warnings = _backfill(attempt, provider, runner)
    except WeatherUnavailable as failure:
        _record_failure(attempt, failure)
        raise
    with attempt.finishing() as (session, grid, result):
        feed = _feed(session, grid)
        feed.last_error = feed.last_error_at = None
        weather_thinning.thin(session, grid, int(time.time()))
        grids.mark_changed(grid)
        result |= {"values": stored + backfilled, "warnings": warnings}


def before_issue(attempt: Attempt, runner: Runner) -> None:
    """The newest forecast, if the grid has a feed. The issue goes ahead without it, and warns."""
    with attempt.backend.database.read() as session:
        if session.get(WeatherFeed, attempt.job.grid_id) is None:
            return
    try:
        _fetch_newest(attempt, _provider(attempt.backend, runner))
    except WeatherUnavailable as failure:
        log.warning("The weather was not refreshed: %s", failure)
        _record_failure(attempt, failure)
    except DatabaseDown:
        raise
    except Exception as error:  # dispatch needs its forecast more than the newest weather
        log.warning("The weather was not refreshed: %s", error, exc_info=not isinstance(error, _FeedChanged))


class _FeedChanged(Conflict):
    def __init__(self) -> None:
        super().__init__("The weather feed was turned off, or its places were changed, during the refresh.")


def _fetch_newest(attempt: Attempt, provider: Provider) -> int:
    batches = fetching.newest(provider, _places(attempt), time.time)
    with attempt.backend.database.write() as session:
        grid = _locked_grid(attempt, session)
        _feed(session, grid).last_success = int(time.time())
        return _store(session, grid, batches)


def _backfill(attempt: Attempt, provider: Provider, runner: Runner) -> tuple[int, list[str]]:
    """How many values were stored, and what is still missing."""
    with attempt.backend.database.read() as session:
        grid = attempt.grid(session)
        first = grids.overview_of(session, grid).first
        if first is None:
            return 0, [
                "The grid has no readings yet. Refresh again after uploading them, to get their weather."
            ]
        end = history.latest_end(session, grid)
    span = max(first, history.oldest_useful(grid, end)), end
    requests, stored = fetching.backfill(provider, _places(attempt), span, int(time.time())), 0
    for done, request in enumerate(requests):
        runner.progress(done / len(requests))
        try:
            batch = fetching.fetch(provider, request, int(time.time()))
        except LimitReached as limit:
            return stored, [f"Some past weather is still missing. {limit} A later refresh fetches the rest."]
        except WeatherRefused as refusal:
            if request.source == "history":
                raise
            return stored, [f"Past forecasts are not on offer. {refusal}"]
        with attempt.backend.database.write() as session:
            stored += _store(session, _locked_grid(attempt, session), [batch])
    return stored, []


def _places(attempt: Attempt) -> dict[Place, Coverage]:
    with attempt.backend.database.write() as session:
        grid = _locked_grid(attempt, session)
        rows = weather_feed.enrol(session, grid, weather_feed.places_of(session, grid, _feed(session, grid)))
        found = {weather_feed.place_of(row): Coverage(**row.coverage) for row in rows}
    if not found:
        raise WeatherUnavailable("The feed has no place left. Give it a location, or give nodes coordinates.")
    return found


def _store(session: Session, grid: Grid, batches: Sequence[Batch]) -> int:
    _feed(session, grid)
    uploads = []
    for batch in batches:
        place = session.get(WeatherPlace, (grid.id, batch.place.name))
        if place is None or weather_feed.place_of(place) != batch.place:
            raise _FeedChanged
        place.coverage = (
            Coverage(**place.coverage).including(batch.source, batch.days).model_dump(mode="json")
        )
        for name, issued_at, values in fetching.driver_issues(batch):
            uploads.append((_issue_row(session, grid, name, issued_at), values))
    session.flush()
    grids.mark_changed(grid)
    return series.store(session, uploads)


def _issue_row(session: Session, grid: Grid, name: str, issued_at: int) -> Series:
    row = series.named(session, grid, "driver", [name], issued_at).get(name)
    if row is None:
        issues = Series.grid_id == grid.id, Series.kind == "driver", Series.name == name
        known_ahead = session.scalar(select(Series.known_ahead).where(*issues).limit(1)) is not False
        row = Series(
            grid_id=grid.id,
            kind="driver",
            name=name,
            issued_at=issued_at,
            known_ahead=known_ahead,
            fetched=True,
        )
        session.add(row)
    return row


def _record_failure(attempt: Attempt, failure: WeatherUnavailable) -> None:
    with attempt.backend.database.write() as session:
        grid, now = _locked_grid(attempt, session), int(time.time())
        if feed := session.get(WeatherFeed, grid.id):
            feed.last_error, feed.last_error_at = str(failure), now
            feed.next_at = min(feed.next_at, now + RETRY_SECONDS)
            grids.mark_changed(grid)


def _locked_grid(attempt: Attempt, session: Session) -> Grid:
    grid = session.get(Grid, attempt.job.grid_id, with_for_update=True)
    if grid is None:
        raise Stopped
    return grid


def _feed(session: Session, grid: Grid) -> WeatherFeed:
    feed = session.get(WeatherFeed, grid.id)
    if feed is None:
        raise _FeedChanged
    return feed


def _provider(backend: Backend, runner: Runner) -> Provider:
    from app.weather.open_meteo import OpenMeteo  # httpx is slow to import

    return OpenMeteo(backend.settings, Pacer(_StoredLedger(backend), _pause_of(runner), time.time))


def _pause_of(runner: Runner) -> Callable[[float], None]:
    def pause(seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            runner.progress(0)  # notices a cancellation
            time.sleep(min(left, 1))

    return pause


@dataclass(frozen=True)
class _StoredLedger:
    """The provider counts the calls of all grids and workers together, and so must we."""

    backend: Backend

    def since(self, instant: float) -> list[Call]:
        calls = select(WeatherCall.made_at, WeatherCall.cost).where(WeatherCall.made_at > instant)
        with self.backend.database.read() as session:
            return [(at, cost) for at, cost in session.execute(calls.order_by(WeatherCall.made_at))]

    def add(self, call: Call) -> None:
        made_at, cost = call
        with self.backend.database.write() as session:
            session.execute(delete(WeatherCall).where(WeatherCall.made_at < made_at - DAY))
            session.add(WeatherCall(made_at=made_at, cost=cost))
