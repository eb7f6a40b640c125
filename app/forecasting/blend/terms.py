"""The terms of a series' response to the calendar and the weather, and their sum."""

from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import Floats, State
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.table import by_cell
from app.forecasting.blend.weather import hinges

# The knots of each span. The two kinds of driver that matter most to a series get the richer set.
_RICH = (
    (-1, -0.01, 0, 0.6, 1.2),
    (-1, -0.4, -0.01, 0, 0.4, 0.8, 1.3),
    (-0.7, -0.01, 0, 0.6, 1.1),
    (-0.8, -0.01, 0, 0.5, 1),
    (-0.01, 0, 0.7),
)
_PLAIN = ((-1, -0.01, 0, 1), (-0.01, 0), (), (-0.01, 0), ())
_WEEKS, _SEASONS = 56, 240


class Terms(NamedTuple):
    values: Floats  # (term, series, day) for the calendar, (term, series, slot, day) for the weather
    size: float  # of the effect to expect, as a fraction of the series' level
    ripe: int = 1  # days of history before they count in full: sooner, they would fit chance


def days_off(response: State, setting: Setting) -> Floats:
    """How far each day (series, day) is a day off, by the calendar and by the series' own past."""
    return setting.shares + setting.on_occasions(response["rest"])


def day_terms(off: Floats, setting: Setting) -> list[Terms]:
    """A day that is `off` counts by that much as the day of rest, so a first holiday is forecast as one."""
    weekend = setting.weekend
    beyond_weekend = np.clip((off - weekend) / np.maximum(1 - weekend, 0.1), 0, 1)
    off = np.where(weekend < 1, beyond_weekend, off * (off > 0.7))
    is_day = setting.weekday == np.arange(7)[:, None]
    is_rest = np.arange(7) == setting.weekday[weekend.argmax()]
    return [
        Terms((weekend + off * (1 - weekend))[None], 0.15),
        Terms(is_day[:, None] * (1 - off) + is_rest[:, None, None] * off, 0.05, _WEEKS),
        Terms(np.stack([off * (weekend == 0), off * weekend]), 0.05),
    ]


def calendar_terms(off: Floats, setting: Setting) -> list[Terms]:
    own = day_terms(off, setting)
    leisure, holiday = own[0].values[0], own[2].values[0]
    beside = np.zeros((2, *off.shape), dtype=np.float32)
    beside[0, :, 1:], beside[1, :, :-1] = holiday[:, :-1], holiday[:, 1:]
    everywhere = np.ones_like(off)
    return [
        *own,
        Terms(np.concatenate([beside * leisure, beside * (1 - leisure)]), 0.05),
        Terms(setting.summer_time[None, None] * everywhere, 0.05),
        Terms(setting.seasons[:, None] * everywhere, 0.05, _SEASONS),
        Terms(setting.seasons[:2, None] * leisure, 0.02, _SEASONS),
    ]


def weather_terms(mixes: Floats, leisure: Floats, setting: Setting) -> list[Terms]:
    terms = []
    for rank in range(mixes.shape[1]):
        spans = np.tensordot(mixes[:, rank], setting.weather, axes=1).swapaxes(0, 1)
        knots = _RICH if rank < 2 else _PLAIN
        terms += [Terms(hinges(span, bends), 0.07) for span, bends in zip(spans, knots, strict=True) if bends]
        if rank < 2:
            sides = hinges(spans[1], (-0.01, 0.3))
            terms.append(Terms(sides * leisure[:, None], 0.03))
            terms += [Terms(sides * wave, 0.03, _SEASONS) for wave in setting.seasons[:2]]
    return terms


def all_terms(response: State, setting: Setting) -> tuple[list[Terms], list[Terms]]:
    calendar = calendar_terms(days_off(response, setting), setting)
    return calendar, weather_terms(response["mixes"], calendar[0].values[0], setting)


def stacked(terms: list[Terms]) -> Floats:
    return np.concatenate([group.values for group in terms])


def effects(response: State, setting: Setting) -> tuple[Floats, Floats]:
    """Of the calendar and of the weather (series, version, cell), as fractions of the series' level."""
    calendar, weather = all_terms(response, setting)
    days = stacked(calendar).swapaxes(0, 1)
    coefficients = response["coefficients"]  # (series, version, slot, term)
    of_calendar = coefficients[..., : days.shape[1]] @ days[:, None]
    of_calendar += setting.on_occasions(response["shapes"])[:, None]
    of_weather = np.zeros_like(of_calendar)
    if weather:
        by_slot = coefficients[..., days.shape[1] :].swapaxes(1, 2) @ stacked(weather).transpose(1, 2, 0, 3)
        of_weather = by_slot.swapaxes(1, 2)
    return by_cell(of_calendar), by_cell(of_weather)
