from datetime import datetime

from app.services.horizon import for_day
from app.timeseries.clock import Clock

CLOCK = Clock("America/Sao_Paulo", 3600)


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def test_tomorrow_follows_the_wall_clock_when_readings_are_late():
    span = for_day(
        CLOCK, "tomorrow", origin=None, latest=at("2024-03-04T22:00-03:00"), now=at("2024-03-05T10:00-03:00")
    )
    assert (CLOCK.iso(span.origin), span.skip, span.ahead, span.warning) == (
        "2024-03-04T22:00:00-03:00",
        26,
        50,
        None,
    )


def test_today_is_forecast_from_its_own_midnight():
    now = at("2024-03-05T10:00-03:00")
    span = for_day(CLOCK, "today", origin=None, latest=now, now=now)
    assert (CLOCK.iso(span.origin), span.skip, span.ahead) == ("2024-03-05T00:00:00-03:00", 0, 24)


def test_on_old_data_tomorrow_follows_the_readings_and_says_so():
    span = for_day(
        CLOCK, "tomorrow", origin=None, latest=at("2018-11-03T10:00-03:00"), now=at("2024-03-05T10:00Z")
    )
    assert "2018-11-04" in span.warning
    assert span.ahead - span.skip == 23  # the clocks skipped that midnight
