from datetime import date

import numpy as np

from app.forecasting.arrays import HOUR
from app.forecasting.methods.auto.hourly import MARGIN_DAYS, HourlyLayout
from app.forecasting.methods.auto.response.departures import FIRST_DAY, departures
from app.timeseries.clock import Clock


def first_day(day, step, count):
    clock = Clock("Europe/Berlin", step)
    layout = HourlyLayout.of(clock, clock.midnight(day) + step * np.arange(count), margin_days=0)
    return [row[0] for row in layout.tabulate(np.arange(count, dtype=float)[None], np.ones((1, count), bool))]


def test_repeated_autumn_hour_leaves_later_hours_in_their_place():
    means, _ = first_day(date(2024, 10, 27), HOUR, 25)
    assert means[:5].tolist() == [0, 1, 2.5, 4, 5]


def test_skipped_spring_hour_carries_no_weight():
    means, weights = first_day(date(2024, 3, 31), HOUR, 23)
    assert means[:5].tolist() == [0, 1, 1, 2, 3]
    assert weights[:5].round(3).tolist() == [1, 1, 0, 1, 1]


def test_short_intervals_are_averaged_into_hours():
    means, _ = first_day(date(2024, 6, 1), 1200, 9)
    assert means[:3].tolist() == [1, 4, 7]


def test_a_level_shift_leaves_the_departures_within_a_week():
    days = np.where(np.arange(MARGIN_DAYS + 30) < FIRST_DAY + 10, 5, 15).astype(np.float32)
    found = departures(days)
    np.testing.assert_allclose(np.delete(found, range(10, 17)), 0, atol=1e-5)
    np.testing.assert_allclose(found[10], 10, rtol=1e-5)
