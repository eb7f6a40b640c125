from datetime import date

import numpy as np
import pytest

from app.timeseries import calendar as calendars
from app.timeseries.arrays import HOUR
from app.timeseries.calendar import Calendar, holiday_names
from app.timeseries.clock import Clock


def number(day):
    return (date.fromisoformat(day) - date(1970, 1, 1)).days


def calendar(region, **keywords):
    return Calendar(Clock("UTC", HOUR), region, **keywords)


def occasion(region, day):
    return calendar(region).occasions(number(day), number(day)).get(number(day))


@pytest.mark.parametrize(
    ("region", "day", "off"),
    [
        ("GB", "2023-12-25", True),
        ("GB", "2023-08-28", True),  # kept by all but Scotland
        ("GB", "2023-03-17", False),  # kept by Northern Ireland alone
        ("GB-NIR", "2023-03-17", True),
        ("GB-SCT", "2023-08-28", False),
        ("CH", "2023-04-10", True),
        ("GB", "2023-08-29", False),
        (None, "2023-12-25", False),
    ],
)
def test_a_country_has_the_holidays_that_most_of_its_subdivisions_keep(region, day, off):
    assert calendar(region).is_holiday(np.array([number(day)])).tolist() == [off]


def test_days_that_only_some_have_off_are_occasions_with_a_smaller_share():
    carnival, regional, christmas = (
        occasion("BR", day) for day in ("2023-02-21", "2023-07-09", "2023-12-25")
    )
    assert carnival.name == "Carnival"
    assert 0 < regional.share < carnival.share < christmas.share == 1


def test_school_holidays_and_mere_observances_are_no_occasions():
    assert occasion("DE-BY", "2023-08-22") is None
    assert occasion("US-NY", "2023-02-02") is None


def test_a_special_day_is_a_holiday_with_no_region():
    own = calendar(None, special_days=(date(2024, 3, 5),))
    assert own.is_holiday(number("2024-03-04") + np.arange(3)).tolist() == [False, True, False]


def test_names_do_not_follow_the_hosts_language(monkeypatch):
    names = []
    for language in ("pt_BR", "uk"):
        monkeypatch.setenv("LANGUAGE", language)
        calendars._occasions.cache_clear()
        names.append(holiday_names("BR", 2023))
    assert names[0] == names[1]


def test_an_unknown_region_is_refused():
    with pytest.raises(NotImplementedError):
        holiday_names("BR-XX", 2023)


def test_the_weekend_is_the_countrys_own():
    assert (calendar("SA").weekend(), calendar("BR-SP").weekend(), calendar(None).weekend()) == (
        (4, 5),
        (5, 6),
        (5, 6),
    )


def test_local_time_follows_the_clock_change():
    clock = Clock("Europe/Lisbon", HOUR)
    local = Calendar(clock).local_time(clock.midnight(date(2024, 3, 31)) + HOUR * np.arange(3))
    assert (local.second // HOUR).tolist() == [0, 2, 3]
    assert local.summer_time.tolist() == [False, True, True]
    assert (local.weekday[0], local.month[0]) == (6, 3)
