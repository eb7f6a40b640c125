from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from app.forecasting.events.days_off import breaks_of
from app.forecasting.inputs.events import Event
from tests.forecasting.serving import forecast, told, trained, value, wape
from tests.synthetic import load_grid

DAY, FIRST = 24, date(2024, 4, 1)  # a Monday
LAST_TIME, THIS_TIME = 14, 105  # far enough apart that a forecast's readings hold one break only


def plant(declared, breaks=(LAST_TIME, THIS_TIME), left=15):
    """`n0` stops for two weeks at a time."""
    grid = load_grid(THIS_TIME + 17)
    for first in breaks:
        grid.load["n0"][first * DAY : (first + 14) * DAY] = np.random.default_rng(first).normal(
            left, 0.3, 14 * DAY
        )
    if declared == "by the grid":
        days = [FIRST + timedelta(first + day) for first in breaks for day in range(14)]
        grid.calendar = replace(grid.calendar, special_days=tuple(days))
    else:
        periods = [grid.edges[[first * DAY, (first + 14) * DAY]].tolist() for first in breaks]
        grid.events = tuple(Event(str(start), "days_off", "n0", start, end) for start, end in periods)
    return grid


def error(state, grid, day, node="n0", hours=DAY):
    result = forecast(state, grid, day * DAY, hours)
    assert result.warnings == []
    return wape(value(result, node), grid.load[node][day * DAY : day * DAY + hours])


@pytest.mark.parametrize(("declared", "method"), [("by the grid", "auto"), ("by the node", "naive-week")])
def test_break_is_forecast_like_the_last_one_and_the_days_after_it_are_normal(declared, method):
    grid = plant(declared)
    state = trained(grid, THIS_TIME * DAY, method)
    for day in (0, 5, 14):
        assert error(state, grid, THIS_TIME + day) < 5, day
        assert error(state, grid, THIS_TIME + day, "n1") < 4, day
    assert error(state, grid, THIS_TIME + 13, hours=2 * DAY) < 5


def test_node_that_exports_while_it_is_closed_is_learned_too():
    grid = plant("by the node", left=-40)
    state = trained(grid, THIS_TIME * DAY, "naive-week")
    assert error(state, grid, THIS_TIME) < 10
    assert error(state, grid, THIS_TIME + 14) < 5


def test_first_days_off_are_guessed_from_weekends_and_then_follow_their_first_day():
    grid = plant("by the node", breaks=[THIS_TIME])
    state = trained(replace(grid, events=()), THIS_TIME * DAY, "naive-week")
    first = forecast(state, grid, THIS_TIME * DAY)
    sunday = grid.load["n0"][(THIS_TIME - 1) * DAY : THIS_TIME * DAY]
    assert wape(value(first, "n0"), sunday) < 5
    assert told(first, "n0", "like a weekend")
    for day in (1, 5, 14):
        assert error(state, grid, THIS_TIME + day) < 5, day


@pytest.mark.parametrize(
    ("days", "break_days"),
    [([0, 1, 2], []), ([4, 5, 6, 7], []), ([0, 2, 4, 8], []), ([0, 1, 2, 3], [4]), ([3, 4, 7, 8, 20], [6])],
)
def test_four_special_weekdays_in_a_row_are_a_break_and_fewer_stay_holidays(days, break_days):
    calendar = replace(load_grid(1).calendar, special_days=tuple(FIRST + timedelta(day) for day in days))
    left, breaks = breaks_of(calendar)
    assert [(one.end - one.start) / 86400 for one in breaks] == break_days
    assert len(left.special_days) == len(days) - 4 * len(breaks)
