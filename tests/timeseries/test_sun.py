from datetime import UTC, datetime

import numpy as np
import pytest

from app.timeseries.sun import elevation_sine, middle_of


def through_the_day(month, day, latitude, longitude):
    """Degrees, by the minute from UTC midnight."""
    midnight = int(datetime(2024, month, day, tzinfo=UTC).timestamp())
    return np.degrees(np.arcsin(elevation_sine(midnight + 60 * np.arange(1440), latitude, longitude)))


@pytest.mark.parametrize(("month", "highest"), [(6, 90 - 33.9 - 23.44), (12, 90 - 33.9 + 23.44)])
def test_noon_sun_over_sydney_is_low_in_june_and_high_in_december(month, highest):
    assert through_the_day(month, 21, -33.9, 151.2).max() == pytest.approx(highest, abs=0.05)


def test_noon_comes_sixteen_minutes_early_in_november_and_an_hour_later_for_fifteen_degrees_west():
    noons = [through_the_day(11, 3, 51.5, east).argmax() for east in (0, -15)]
    assert noons == pytest.approx([12 * 60 - 16.5, 13 * 60 - 16.5], abs=1)


def test_middle_of_places_on_either_side_of_the_date_line_lies_on_it():
    latitude, longitude = middle_of([(-17, 179), (-17, -179)])
    assert (latitude, abs(longitude)) == pytest.approx((-17, 180), abs=0.01)
    assert middle_of([]) is None
