"""Readings that depart wildly from the stored ones, as those in a wrong unit do."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from app.meterfiles import Doubt
from app.storage import readings as bulk
from app.storage.edits import Edit
from app.timeseries import lanes
from app.timeseries.arrays import DAY, HOUR, WEEK, Floats, Ints
from app.timeseries.readings import Readings, mean_per_interval

_LOAD_CORRECTION_FACTOR = 1.8  # under the 2 between kW and kWh in half-hours
_OTHER_CORRECTION_FACTOR = 10  # prices and weather are revised by more, and lie near zero
_LEAST_CORRECTED = 6  # fewer are a meter's fault being mended
_WILD_FACTOR = 20  # beyond the range of the weeks around
_LEAST_STORED = 24  # readings, to know that range
_SUSPECT_FACTOR = 10  # from the last reading; nearer than that, the stored weeks are not even read
_MOST_SUSPECTS = 100  # in each edit
_PREFIXES = ("", "k", "M", "G")


@dataclass(frozen=True)
class Departure:
    lane: int
    factor: float  # new over stored
    seconds: int  # the readings' length


def found_in(session: Session, edit: Edit, *, is_load: bool) -> list[Departure]:
    """Call it before the edit is applied. Only load has a usual range: prices and rain leap."""
    limit = _LOAD_CORRECTION_FACTOR if is_load else _OTHER_CORRECTION_FACTOR
    factors = {lane: _correction(edit.between(lane, lane + 1), limit) for lane in _corrected(edit, limit)}
    for lane in _far_from_last(edit) if is_load else []:
        if factors.get(lane) is None:
            factors[lane] = _beyond_range(session, edit.between(lane, lane + 1))
    return [
        Departure(lane, factor, int(lanes.between(edit.fresh, lane, lane + 1).seconds[0]))
        for lane, factor in sorted(factors.items())
        if factor is not None
    ]


def doubt_about(departures: dict[str, Departure], unit: str | None) -> Doubt:
    """One for the whole upload. `departures` are by name, and `unit` is what the file was read in."""
    name, first = next(iter(departures.items()))
    if first.factor > 0:
        size = f"about {float(f'{first.factor:.2g}'):,.10g} times"
    else:
        size = "of the opposite sign to" if first.factor else "zero, unlike"
    others = f", and those of {len(departures) - 1:,} or more other series depart too" * (len(departures) > 1)
    return Doubt(
        option="unit",
        chosen=unit or "plain numbers",
        alternatives=_units_that_fit(first, unit or ""),
        why=f"The values of {name!r} are {size} the stored ones{others}. "
        "Check the unit and the columns. A wrong upload can be undone.",
    )


def _corrected(edit: Edit, limit: float) -> list[int]:
    """The lanes in which many readings are replaced, the most changed first."""
    if len(edit.replaced) < _LEAST_CORRECTED:
        return []
    count = len(edit.series.ids)
    many = np.bincount(lanes.lane_of(edit.replaced), minlength=count) >= _LEAST_CORRECTED
    change = _times_apart(_mean_by_lane(edit.fresh, count), _mean_by_lane(edit.replaced, count))
    return _worst(np.arange(count), np.where(many, change, 0), np.sqrt(limit))


def _far_from_last(edit: Edit) -> list[int]:
    if not len(edit.fresh):
        return []
    filled, firsts, _ = lanes.occupied(edit.fresh)
    largest = np.maximum.reduceat(np.abs(edit.fresh.values), firsts)
    change = _times_apart(largest, np.abs(edit.series.last_values[filled]))
    can_tell = (largest > 0) & (edit.series.last_seconds[filled] > 0)  # zero is an outage, and no slip
    return _worst(filled, np.where(can_tell, np.nan_to_num(change, nan=_SUSPECT_FACTOR), 0), _SUSPECT_FACTOR)


def _correction(one: Edit, limit: float) -> float | None:
    """The usual ratio of the new values to those that they replace, if it is beyond the limit."""
    old = one.replaced[one.replaced.values != 0]
    if len(old) < _LEAST_CORRECTED:
        return None
    edges = np.column_stack([old.starts, old.ends]).ravel()
    factor = float(np.median(_means_over(one.fresh, edges) / old.values))
    return None if 1 / limit < factor < limit else factor


def _means_over(readings: Readings, edges: Ints) -> Floats:
    """From each even edge to the next."""
    distinct = np.unique(edges)
    return mean_per_interval(readings, distinct)[np.searchsorted(distinct, edges[::2])]


def _beyond_range(session: Session, one: Edit) -> float | None:
    """The new values' size over the stored ones', if they are far outside the range of the weeks around."""
    first, end = int(one.fresh.starts[0]), int(one.fresh.ends[-1])
    series_id, last_end = int(one.series.ids[0]), int(one.series.last_ends[0])
    before = min(first, last_end)
    around = bulk.fetch(session, [(series_id, before - WEEK, before), (series_id, end, end + WEEK)])
    stored = np.abs(Readings.joined([*around, one.replaced]).values)
    if len(stored) < _LEAST_STORED or not stored.any():
        return None
    new = np.abs(one.fresh.values)
    stored_low, stored_high = np.quantile(stored, [0.05, 0.75])
    floor = stored_high if one.fresh.seconds.sum() >= DAY else stored_low  # a whole day has its peak
    if np.quantile(new, 0.75) > _WILD_FACTOR * stored.max() or new.max() * _WILD_FACTOR < floor:
        return float(new.mean() / stored.mean())
    return None


def _mean_by_lane(readings: Readings, count: int) -> Floats:
    lane = lanes.lane_of(readings)
    return np.bincount(lane, readings.values, count) / np.maximum(np.bincount(lane, minlength=count), 1)


def _times_apart(one: Floats, other: Floats) -> Floats:
    """The larger over the smaller. Infinite where the signs differ, or only one is zero."""
    with np.errstate(all="ignore"):
        ratio = one / other
        return np.where(ratio < 0, np.inf, np.maximum(ratio, 1 / ratio))


def _worst(lane_numbers: Ints, changes: Floats, least: float) -> list[int]:
    suspects = np.flatnonzero(changes >= least)
    worst: list[int] = lane_numbers[suspects[np.argsort(-changes[suspects])[:_MOST_SUSPECTS]]].tolist()
    return worst


def _units_that_fit(departure: Departure, unit: str) -> list[str]:
    """Those in which the file's values would be within a factor of 1.5 of the stored ones."""
    powers = {f"{prefix}W": 1000.0**at for at, prefix in enumerate(_PREFIXES)}
    watts = powers | {f"{name}h": size * HOUR / departure.seconds for name, size in powers.items()}
    if unit not in watts:
        return []
    return [name for name, size in watts.items() if 1 / 1.5 < departure.factor * size / watts[unit] < 1.5]
