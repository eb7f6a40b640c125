"""Every issue of a driver, arranged to tell what was expected for any time from any other."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.forecasting.arrays import HOUR, Floats, Instants, Ints, Mask
from app.forecasting.inputs.issue_times import ALWAYS_KNOWN
from app.timeseries.readings import Readings, mean_per_interval

_CELL = HOUR // 2  # values are looked up in the middle of each half hour
_KEY_SHIFT = 35  # bits for an issue time, which may lie 500 years either side of 1970
_BEFORE_ALL = -(2 ** (_KEY_SHIFT - 1))


class Found(NamedTuple):
    values: Floats  # NaN where there is none
    issued: Instants


@dataclass(frozen=True)
class IssueIndex:
    """Values in order of half hour and then issue time, so that one search finds the latest by a cutoff."""

    keys: Ints
    values: Floats

    @classmethod
    def of(cls, values: Readings, issued: Instants) -> Self:
        first, end = (-((_CELL // 2 - edge) // _CELL) for edge in (values.starts, values.ends))
        spans = end - first
        rows = np.repeat(np.arange(len(values)), spans)
        cells = first[rows] + np.arange(len(rows)) - np.repeat(np.cumsum(spans) - spans, spans)
        keys = _key(cells, issued[rows])
        order = np.argsort(keys, kind="stable")
        # A first entry that matches no cell, so that every search finds something.
        return cls(
            np.append(np.iinfo(np.int64).min, keys[order]), np.append(np.nan, values.values[rows[order]])
        )

    @cached_property
    def first_issued(self) -> int:
        return int((self.keys[1:] % 2**_KEY_SHIFT).min(initial=2**_KEY_SHIFT) + _BEFORE_ALL)

    def at(self, instants: Instants, cutoffs: Instants | int) -> Found:
        cells = instants // _CELL
        rows = np.searchsorted(self.keys, _key(cells, cutoffs), side="right") - 1
        keys = self.keys[rows]
        issued = keys % 2**_KEY_SHIFT + _BEFORE_ALL
        return Found(np.where(keys >> _KEY_SHIFT == cells, self.values[rows], np.nan), issued)

    def in_hours(self, hours: Ints, cutoffs: Instants | int) -> Found:
        """Means over whole hours, which are numbered from 1970."""
        early, late = self.at(hours * HOUR, cutoffs), self.at(hours * HOUR + _CELL, cutoffs)
        return Found((early.values + late.values) / 2, np.maximum(early.issued, late.issued))


@dataclass(frozen=True)
class Issues:
    """Of one driver. Nothing issued after `known_at` can be read through it."""

    _forecasts: IssueIndex
    _observations: IssueIndex
    _untimed: Readings  # the observations that were sent with no issue time
    known_at: int

    def forecast(self, hours: Ints, cutoffs: Instants | None = None) -> Found:
        """The latest forecast of each hour that was issued by its cutoff."""
        limit = self.known_at if cutoffs is None else np.minimum(cutoffs, self.known_at)
        return self._forecasts.in_hours(hours, limit)

    def observed(self, hours: Ints, origin: int) -> Floats:
        """A value with no issue time is an observation once its hour is over."""
        values, issued = self._observations.in_hours(hours, self.known_at)
        return np.where((issued > _BEFORE_ALL) | ((hours + 1) * HOUR <= origin), values, np.nan)

    def overlaid(self, edges: Instants) -> Floats:
        """Per interval, a value with no issue time that only forecasts were laid over; else NaN."""
        first, end = np.searchsorted(self._untimed.ends, edges[[0, -1]], side="right")
        if first == end:
            return np.full(len(edges) - 1, np.nan)
        middles = (edges[:-1] + edges[1:]) // 2
        is_untimed = self._observations.at(middles, self.known_at).issued == _BEFORE_ALL
        was_forecast = ~np.isnan(self._forecasts.at(middles, self.known_at).values)
        return np.where(is_untimed & was_forecast, mean_per_interval(self._untimed[first:end], edges), np.nan)

    def is_forecast(self, instants: Instants, origin: int) -> Mask:
        """Whether the value that a forecast from the origin reads at each instant is itself a forecast."""
        values, issued = self._observations.at(instants, self.known_at)
        is_observed = ~np.isnan(values) & ((issued > _BEFORE_ALL) | (instants < origin))
        found: Mask = ~is_observed & ~np.isnan(self._forecasts.at(instants, self.known_at).values)
        return found


def issued_ahead(values: Readings, issued: Instants) -> Mask:
    """Which values are forecasts: those that were issued before their own end."""
    ahead: Mask = (issued != ALWAYS_KNOWN) & (issued < values.ends)
    return ahead


def _key(cells: Ints, issued: Instants | int) -> Ints:
    keys: Ints = (cells << _KEY_SHIFT) + np.maximum(issued, _BEFORE_ALL) - _BEFORE_ALL
    return keys
