"""The feed's use cases, with a real database and the stand-in."""

import time
from datetime import UTC, datetime

import numpy as np
import pytest
from sqlalchemy import select

from app.errors import Conflict
from app.services import drivers, forecasts, grids, history, issued, jobs, weather_feed, weather_refresh
from app.services.forecasts import Question
from app.storage.tables import Series, WeatherCall
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.readings import Readings
from app.weather.provider import Place, WeatherUnavailable
from tests.services.stored import carry_out, store, train
from tests.weather.stand_in import WARMER_PER_LEAD_DAY, refusal, temperature

AIRPORT = Place("airport", 38.7, -9.1)
MIDNIGHT = int(datetime(2026, 3, 10, tzinfo=UTC).timestamp())


class Site:
    """A grid with a feed, on a clock that the test moves."""

    def __init__(self, backend):
        self.backend, self.now = backend, MIDNIGHT + 9 * HOUR + 600

    def open(self, days):
        starts = self.now // HOUR * HOUR - HOUR * np.arange(days * 24, 0, -1)
        load = 100 + 3 * temperature(starts + HOUR / 2)
        grids.put(self.backend, "g", {"timezone": "UTC", "resolution": "PT1H"})
        store(self.backend, "g", "node", "a", Readings(starts, np.full(len(starts), HOUR), load))
        self.put(AIRPORT)

    def put(self, *locations):
        return weather_feed.put(self.backend, "g", locations, near_nodes=True, refresh_hours=3)

    def refresh(self):
        return carry_out(self.backend, weather_feed.refresh(self.backend, "g")[1], weather_refresh.run)

    def temperatures(self, known_at=None):
        known_at = known_at and datetime.fromtimestamp(known_at, UTC)
        return drivers.values(self.backend, "g", "airport/temperature", None, None, known_at).curve

    def warnings(self):
        return forecasts.forecast(self.backend, grids.get(self.backend, "g"), Question()).forecast.warnings


@pytest.fixture
def site(backend, stand_in, monkeypatch):
    backend.settings = backend.settings.model_copy(update={"open_meteo_url": stand_in.url})
    opened = Site(backend)
    monkeypatch.setattr(time, "time", lambda: opened.now)
    return opened


def test_refresh_covers_the_readings_and_each_value_is_known_from_its_own_time(site):
    site.open(days=120)
    site.refresh()
    whole = site.temperatures()
    assert whole.times[0] <= site.now - 120 * DAY
    assert whole.times[-1] > site.now + 8 * DAY
    assert set(np.diff(whole.times)) == {HOUR}

    origin = MIDNIGHT - 100 * DAY + 10 * HOUR
    then = site.temperatures(origin)
    lead_days = np.maximum((then.times - origin) // DAY + 1, 0)
    assert then.times[-1] == origin + 47 * HOUR
    expected = temperature(then.times + HOUR / 2) + WARMER_PER_LEAD_DAY * lead_days
    assert then.values == pytest.approx(expected, abs=0.06)


def test_feeds_location_is_the_grids_position(site):
    site.open(days=1)
    with site.backend.database.read() as session:
        dataset = history.dataset(session, grids.find(session, "g"), 0, site.now)
    assert dataset.position == pytest.approx((AIRPORT.latitude, AIRPORT.longitude))


def test_second_refresh_asks_only_for_the_newest_forecast(site, stand_in):
    site.open(days=30)
    site.refresh()
    site.now, stand_in.requests = site.now + HOUR, []
    site.refresh()
    assert [request.get("past_days") for request in stand_in.requests] == ["1"]


def test_broken_backfill_keeps_whole_replies_and_resumes(site, stand_in):
    site.open(days=400)
    stand_in.spoil = lambda request, _: request.get("start_date", "9") < "2025-03" and (200, '{"hourly": {')
    with pytest.raises(WeatherUnavailable, match="cut short"):
        site.refresh()
    assert site.temperatures().times[0] == MIDNIGHT - (7 + 366) * DAY
    stand_in.spoil, stand_in.requests = None, []
    site.refresh()
    assert [request["path"] for request in stand_in.requests].count("/v1/archive") == 1
    assert site.temperatures().times[0] == MIDNIGHT - 400 * DAY
    assert weather_feed.get(site.backend, "g").feed.last_error is None


def test_used_up_limit_postpones_the_backfill_but_not_the_forecast(site, stand_in):
    site.open(days=120)
    with site.backend.database.write() as session:
        session.add(WeatherCall(made_at=site.now - 2 * HOUR, cost=9000))
    [warning] = site.refresh()["warnings"]
    assert "limit on calls" in warning
    assert len(stand_in.requests) == 1
    site.now += DAY
    assert site.refresh()["warnings"] == []


def test_server_without_past_forecasts_gives_a_warning(site, stand_in):
    site.open(days=20)
    stand_in.spoil = lambda request, _: "previous" in request["hourly"] and refusal(400, "No such variable")
    assert "No such variable" in site.refresh()["warnings"][0]


def test_scheduled_issue_fetches_first_and_goes_on_with_a_warning_when_that_fails(site, stand_in):
    def issue():
        with site.backend.database.write() as session:
            request = {"day": "2026-03-11", "quantiles": [0.5]}
            job = jobs.add(session, grids.lock(session, "g"), "issue", "schedule", request)
        result = carry_out(site.backend, job, issued.run_scheduled)
        return issued.get(site.backend, "g", result["issued_forecast_id"])

    site.open(days=30)
    site.refresh()
    train(site.backend, "g")
    site.now += 600
    fresh = issue()
    assert (fresh["known_at"], fresh["warnings"]) == ("2026-03-10T09:20:00+00:00", [])
    truth = 100 + 3 * temperature(MIDNIGHT + DAY + HOUR * (np.arange(24) + 0.5))
    assert fresh["total"]["value"] == pytest.approx(truth, rel=0.04)

    site.now, stand_in.spoil = site.now + 600, lambda *_: refusal(503, "Overloaded")
    stale = issue()
    assert (stale["known_at"], stale["total"]) == (fresh["known_at"], fresh["total"])
    assert "Overloaded" in stale["warnings"][0]
    assert weather_feed.get(site.backend, "g").feed.next_at <= site.now + weather_refresh.RETRY_SECONDS
    stand_in.spoil = None
    site.refresh()
    assert site.warnings() == []


def test_schedule_fires_once_each_period(site):
    def fired(after):
        weather_feed.fire_due(site.backend, site.now + after)
        queued = jobs.listing(site.backend, "g", kind="weather", status="queued", limit=9)[1]
        for job in queued:
            jobs.cancel(site.backend, job.id)
        return len(queued)

    site.open(days=1)
    assert [fired(hours * HOUR) for hours in (0, 0, 2, 3, 30, 30)] == [1, 0, 0, 1, 1, 0]


def test_thinning_keeps_what_midnight_and_the_morning_saw_and_every_uploaded_issue(site):
    site.open(days=1)
    uploaded = Readings(np.array([MIDNIGHT + 30 * DAY]), np.array([HOUR]), np.array([1.0]))
    site.refresh()
    for hour in (11, 12):
        store(site.backend, "g", "driver", "own", uploaded, MIDNIGHT + hour * HOUR)
    for hour in (13, 18, 23, 25, 24 * 4):
        site.now = MIDNIGHT + hour * HOUR
        site.refresh()
    with site.backend.database.read() as session:
        rows = session.scalars(select(Series).where(Series.issued_at > 0).order_by(Series.issued_at)).all()
    reach = {
        (row.issued_at - MIDNIGHT) // HOUR: row.count // 24 for row in rows if row.name == "airport/wind"
    }
    assert reach == {9: 2, 23: 9, 25: 9, 96: 9}
    assert sum(row.name == "own" for row in rows) == 2


def test_moved_location_starts_afresh_and_a_fed_driver_cannot_be_deleted(site):
    site.open(days=10)
    site.refresh()
    with pytest.raises(Conflict, match="would fetch"):
        drivers.delete(site.backend, "g", "airport/wind")
    site.put(Place("airport", 41.2, -8.6))
    assert drivers.listing(site.backend, "g")[1] == []
    site.refresh()
    weather_feed.delete(site.backend, "g")
    drivers.delete(site.backend, "g", "airport/wind")
    assert len(drivers.listing(site.backend, "g")[1]) == 4


def test_location_may_not_take_the_name_of_an_uploaded_driver(site):
    site.open(days=1)
    store(
        site.backend, "g", "driver", "roof/wind", Readings(np.array([0]), np.array([HOUR]), np.array([1.0]))
    )
    with pytest.raises(Conflict, match="was uploaded"):
        site.put(Place("roof", 0, 0))
