"""The weeks before an origin, with the calendar and the weather taken out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.blend.response import LEVEL_DAYS
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.table import WINDOW
from app.forecasting.blend.terms import days_off, effects

AGE = np.arange(WINDOW, dtype=np.float32)[::-1]  # in days
_LEAST_UNIT = 0.003
_OUTLYING = 5  # in usual gaps


@dataclass(frozen=True)
class Scene:
    """Some series, and all that is known of their days."""

    per_day: int
    load: Floats  # (series, cell)
    seen: Floats  # (series, cell): weights
    calendar: Floats  # (series, version, cell): effects
    weather: Floats
    holiday: Floats  # (series, day)
    leisure: Floats  # (series, cell): 1 on weekends and holidays
    identity: Floats  # (series, fact)

    @classmethod
    def of(cls, load: Floats, seen: Floats, response: State, identity: Floats, setting: Setting) -> Self:
        holiday = days_off(response, setting)
        leisure = ((setting.weekend > 0) | (holiday > 0.5)).astype(np.float32).repeat(setting.per_day, axis=1)
        return cls(setting.per_day, load, seen, *effects(response, setting), holiday, leisure, identity)


@dataclass(frozen=True)
class Rows:
    """Which forecasts to make: each is of one series, by one version of its response, from one cell."""

    series: Ints
    version: Ints
    origin: Ints

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(self.series[part], self.version[part], self.origin[part])


class Window:
    """Arrays (row, day, slot) and profiles (row, slot), as fractions of the level.

    Its days start at the origin's time of day, so a slot is also a lead within any later day.
    """

    def __init__(self, scene: Scene, rows: Rows) -> None:
        def cut(array: Floats, *index: Ints) -> Floats:
            spans = sliding_window_view(array, WINDOW * scene.per_day, axis=-1)
            chosen: Floats = spans[*index, rows.origin - WINDOW * scene.per_day]
            return chosen.reshape(-1, WINDOW, scene.per_day)

        self.seen, self.leisure = cut(scene.seen, rows.series), cut(scene.leisure, rows.series)
        self.load = cut(scene.load, rows.series)
        lately = self.seen[:, -LEVEL_DAYS:]
        size = np.einsum("rdp,rdp->r", np.abs(self.load[:, -LEVEL_DAYS:]), lately) / lately.sum(axis=(1, 2))
        self.level: Floats = size[:, None]
        self.load /= np.where(size > 1e-20, size, np.inf)[:, None, None]
        np.clip(self.load, -1e4, 1e4, out=self.load)

        calendar, weather = (
            cut(effect, rows.series, rows.version) for effect in (scene.calendar, scene.weather)
        )
        self.week, self.week_calendar, self.week_weather = map(self._week, (self.load, calendar, weather))
        self.weather = weather - self.week_weather[:, None]
        self.last_effect = calendar[:, -1] - self.week_calendar + self.weather[:, -1]
        # What the response leaves unexplained, against last week's mean. Unmeasured cells fade to nothing.
        self.gaps = self.load - calendar - self.weather
        self.gaps -= (self.week - self.week_calendar)[:, None]
        self.gaps *= self.seen
        ranked = np.sort(self.gaps[:, -7:].swapaxes(1, 2))
        self.middle = (ranked[..., 2] + ranked[..., 3] + ranked[..., 4]) / 3
        self._tame_outliers()
        self.spread = self.mean(np.abs(self.gaps), AGE < LEVEL_DAYS)
        self.unit: Floats = self.spread.mean(axis=1, keepdims=True) + _LEAST_UNIT

    def _tame_outliers(self) -> None:
        """An outage or a freak before yesterday is over: it must not drag the week's mean with it."""
        apart = self.gaps - self.middle[:, None] * self.seen
        sizes, lately = np.abs(apart), AGE < LEVEL_DAYS
        usual = self.mean(np.minimum(sizes, 2 * self.mean(sizes, lately)[:, None], out=sizes), lately)
        limit = (_OUTLYING / 2 * (usual + usual.mean(axis=1, keepdims=True)) + _LEAST_UNIT)[:, None]
        excess = apart - np.maximum(np.minimum(apart, limit), -limit)
        excess[:, -1] = 0
        drag = excess[:, -7:].sum(axis=1) / self.seen[:, -7:].sum(axis=1)
        self.gaps += drag[:, None] * self.seen - excess
        self.middle += drag
        self.week -= drag

    def mean(self, weighted: Floats, kernel: Floats | Mask) -> Floats:
        """Over the days, of values that are already multiplied by `seen`."""
        by_age = kernel.astype(np.float32)
        return by_age @ weighted / (by_age @ self.seen)

    def _week(self, values: Floats) -> Floats:
        """Last week's mean day. Where last week has no reading, it is the mean of the filled values."""
        seen = self.seen[:, -7:]
        mean: Floats = np.einsum("rdp,rdp->rp", values[:, -7:], seen) / seen.sum(axis=1)
        return mean
