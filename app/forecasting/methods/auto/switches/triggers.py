"""What may switch a load on or off. A trigger is a range of one variable, such as a weekday or a price."""

import calendar
from collections.abc import Sequence

import numpy as np

from app.forecasting.arrays import DAY, Floats, Mask
from app.forecasting.contract import Inputs

# A trigger is a row (variable, least, most). These variables come first, and then three for each driver.
WEEKDAY, DAY_OFF, SUMMER_TIME, FIRST_DRIVER = range(4)
VALUE, RANK_FROM_LOWEST, RANK_FROM_HIGHEST, PER_DRIVER = range(4)
ALWAYS = (WEEKDAY, -np.inf, np.inf)

MOST_STATES = 4  # a driver with no more values than this is a flag
_THRESHOLDS = np.array([1, 3, 6, 10, 15, 20, 30, 40, 50, 60, 70, 80, 85, 90, 94, 97, 99]) / 100  # quantiles
_RANK_HOURS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12)


def variables_of(inputs: Inputs) -> Floats:
    """(variable, step). A driver that is not known ahead never triggers, so its variables are NaN."""
    local, clock = inputs.calendar.local_time(inputs.times), inputs.calendar.clock
    days, day = np.unique(local.day, return_inverse=True)
    day_off = inputs.calendar.is_weekend(days)[day] | local.holiday
    variables = np.full((FIRST_DRIVER + PER_DRIVER * len(inputs.drivers), len(inputs.times)), np.nan)
    variables[:FIRST_DRIVER] = local.weekday, day_off, local.summer_time
    step_of_day = local.second // clock.step
    for driver in np.flatnonzero(inputs.known_ahead):
        table = np.full((len(days), clock.per_day), np.nan)
        table[day, step_of_day] = inputs.drivers[driver]
        ranks = np.argsort(np.argsort(_completed(table), axis=1, kind="stable"), axis=1)[day, step_of_day]
        hours_below = (ranks + 0.5) * clock.step * 24 / DAY
        first = FIRST_DRIVER + PER_DRIVER * driver
        variables[first : first + PER_DRIVER] = inputs.drivers[driver], hours_below, 24 - hours_below
    return variables


def _completed(table: Floats) -> Floats:
    """(day, step of the day). A day that is cut short goes on like the day before, to rank its hours by."""
    before = np.vstack([table[1:2] if len(table) > 1 else table, table[:-1]])
    both = ~np.isnan(table - before)
    change = np.sum(table - before, axis=1, where=both, keepdims=True) / np.maximum(
        both.sum(axis=1, keepdims=True), 1
    )
    return np.where(np.isnan(table), before + change, table)


def is_flag(values: Floats) -> bool:
    return len(np.unique(values)) <= MOST_STATES


def possible_triggers(variables: Floats) -> Floats:
    """(trigger, 3)."""
    triggers = [(WEEKDAY, float(day), float(day)) for day in range(7)]
    triggers += [(variable, state, state) for variable in (DAY_OFF, SUMMER_TIME) for state in (1.0, 0.0)]
    for first in range(FIRST_DRIVER, len(variables), PER_DRIVER):
        values = variables[first + VALUE]
        if np.isnan(values).any():
            continue
        if is_flag(values):
            states = np.unique(values)
            thresholds = (states[1:] + states[:-1]) / 2
        else:
            thresholds = np.unique(np.quantile(values, _THRESHOLDS))
            ranks = (first + RANK_FROM_LOWEST, first + RANK_FROM_HIGHEST)
            triggers += [(rank, -np.inf, hours) for rank in ranks for hours in _RANK_HOURS]
        triggers += [(first + VALUE, limit, np.inf) for limit in thresholds]
        triggers += [(first + VALUE, -np.inf, limit) for limit in thresholds]
    return np.array(triggers)


def holds(triggers: Floats, variables: Floats) -> Mask:
    """(..., step), for triggers (..., 3)."""
    values = variables[triggers[..., 0].astype(np.int64)]
    found: Mask = (values >= triggers[..., 1:2]) & (values <= triggers[..., 2:3])
    return found


def described(trigger: Floats, driver_names: Sequence[str]) -> str:
    variable, least, most = int(trigger[0]), float(trigger[1]), float(trigger[2])
    if variable == WEEKDAY:
        return f"on {calendar.day_name[int(least)]}s"
    if variable == DAY_OFF:
        return "on days off" if least else "on working days"
    if variable == SUMMER_TIME:
        return "in summer time" if least else "in standard time"
    driver, aspect = divmod(variable - FIRST_DRIVER, PER_DRIVER)
    name = driver_names[driver]
    if aspect == VALUE:
        return (
            f"when {name} is at least {least:.4g}" if np.isinf(most) else f"when {name} is at most {most:.4g}"
        )
    return f"in the day's {most:.0f} hours of {'lowest' if aspect == RANK_FROM_LOWEST else 'highest'} {name}"
