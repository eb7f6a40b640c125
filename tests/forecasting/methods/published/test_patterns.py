from datetime import date

import numpy as np

from app.forecasting.arrays import HOUR
from app.forecasting.methods.published.patterns import calendar_bits, lagged_patterns, roll_forward
from app.timeseries.calendar import Calendar
from app.timeseries.clock import Clock

CLOCK = Clock("Pacific/Auckland", HOUR)
WEEK_FROM_MONDAY = CLOCK.midnight(date(2007, 10, 22)) + HOUR * np.arange(168)


def test_every_hour_of_the_week_has_its_own_eight_bits():
    bits = calendar_bits(Calendar(CLOCK).local_time(WEEK_FROM_MONDAY))
    assert np.unique(bits, axis=0).shape == (168, 8)
    assert set(bits.ravel()) == {-1, 1}


def test_holiday_counts_as_a_sunday():
    bits = calendar_bits(Calendar(CLOCK, "NZ").local_time(WEEK_FROM_MONDAY))  # the Monday is Labour Day
    assert (bits[:24] == bits[-24:]).all()


def test_only_observed_values_are_targets():
    values = np.arange(7.0)
    x, y = lagged_patterns(-values[:, None], values, values != 5)
    assert (x.tolist(), y.tolist()) == ([[-4, 0, 1, 2, 3], [-6, 2, 3, 4, 5]], [4, 6])


def test_outputs_are_fed_back_in_place_of_values_from_the_origin_on():
    values = np.array([0, 0, 1, 1, 99, 99, 99, 99.0])
    path = roll_forward(lambda x: x[:, -1] + x[:, -2], np.zeros((8, 1)), values, np.array([4]), 4)
    assert path.tolist() == [[2, 3, 5, 8]]
