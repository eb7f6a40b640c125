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


def week_from(monday):
    return number(monday) + np.arange(7)


@pytest.mark.parametrize(
    ("region", "monday", "weekend", "rest_day"),
    [
        (None, "2024-03-04", [5, 6], [6]),
        ("MY", "2024-03-04", [5, 6], [6]),
        ("MY-02", "2024-03-04", [4, 5], [5]),  # Kedah
        ("MY-01", "2024-03-04", [4, 5], [5]),  # Johor, until it changed in 2025
        ("MY-01", "2025-03-03", [5, 6], [6]),
        ("AE", "2021-03-01", [4, 5], [5]),
        ("AE", "2022-03-07", [5, 6], [6]),
        ("BN", "2024-12-30", [4, 6], [6]),
        ("CN", "2024-01-29", [5], []),  # Sunday was worked before the Spring Festival
        ("CN", "2024-05-06", [6], [6]),
        ("CN", "2011-12-26", [6], [6]),  # Saturday was worked for a holiday of 2012
    ],
)
def test_a_weekend_follows_its_subdivision_its_date_and_worked_days(region, monday, weekend, rest_day):
    assert np.flatnonzero(calendar(region).is_weekend(week_from(monday))).tolist() == weekend
    assert np.flatnonzero(calendar(region).is_rest_day(week_from(monday))).tolist() == rest_day


def test_a_worked_weekend_day_acts_as_the_working_day_beside_it():
    assert calendar("CN").acting_weekday(week_from("2024-01-29")).tolist() == [0, 1, 2, 3, 4, 5, 0]
    assert calendar("CN").acting_weekday(week_from("2024-05-06")).tolist() == [0, 1, 2, 3, 4, 4, 6]


@pytest.mark.parametrize("region", ["CN", "MY-02"])
def test_a_uniform_weekend_is_the_countrys_in_every_week(region):
    uniform, week = calendar(region, uniform_weekend=True), week_from("2024-01-29")
    assert np.flatnonzero(uniform.is_weekend(week)).tolist() == list(uniform.weekend()) == [5, 6]
    assert uniform.acting_weekday(week).tolist() == list(range(7))


def test_years_for_which_a_region_lists_no_holiday_are_known():
    span = number("2021-06-01"), number("2024-06-01")
    assert calendar("UA").years_without_holidays(*span) == [2023, 2024]
    assert calendar("BR").years_without_holidays(*span) == calendar(None).years_without_holidays(*span) == []


def test_local_time_follows_the_clock_change():
    clock = Clock("Europe/Lisbon", HOUR)
    local = Calendar(clock).local_time(clock.midnight(date(2024, 3, 31)) + HOUR * np.arange(3))
    assert (local.second // HOUR).tolist() == [0, 2, 3]
    assert local.summer_time.tolist() == [False, True, True]
    assert (local.weekday[0], local.month[0]) == (6, 3)
