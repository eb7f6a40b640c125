"""The unit of load that names none: the grid's, unless the stored readings show another."""

from dataclasses import replace

import numpy as np

from app.meterfiles.spelling.units import UNITS, Unit
from app.meterfiles.upload import Channel, Upload
from app.timeseries.arrays import HOUR, WEEK
from app.timeseries.readings import Readings

_MOST_COMPARED = 5  # series
_ALIKE = 1.4  # times the stored level, or that part of it
_UNLIKE = 3
_LEAST_READINGS = 12

Series = dict[str, Readings]


def with_likeliest_unit(series: Series, assumed: dict[str, Channel], upload: Upload) -> tuple[Series, Unit]:
    """`assumed` are the channels of those series that were read in the grid's unit for want of one."""
    own = UNITS[upload.destination.unit.lower()]
    names = [name for name in assumed if name in series]
    if upload.recipe.cumulative or any(assumed[name].is_register for name in names):
        own = UNITS[f"{own.name.lower()}h"]
        if not all(assumed[name].is_plain for name in names):
            _doubt(own, [unit for unit in UNITS.values() if unit.is_energy], "", upload)
        return series, own
    lengths = {int(series[name].seconds[0]) for name in names}
    is_hourly = lengths == {HOUR}
    if all(assumed[name].is_plain and (is_hourly or not assumed[name].says_energy) for name in names):
        return series, own
    likely = sorted(
        UNITS.values(), key=lambda unit: (unit.watts != own.watts, unit.watts != 1e3, unit.is_energy)
    )
    ratio = _stored_over_read(series, names, upload)
    misses = {unit: abs(np.log(ratio / _factor(unit, own, min(lengths)))) for unit in likely} if ratio else {}
    if misses and misses[own] < np.log(_ALIKE):
        return series, own
    best = min(misses, key=lambda unit: misses[unit], default=own)
    if not misses or misses[best] > np.log(_ALIKE) or misses[own] < np.log(_UNLIKE) or len(lengths) > 1:
        _doubt(own, likely, ", like the grid", upload)
        return series, own
    _doubt(best, likely, ", which fits the stored readings", upload)
    for name in names:
        readings = series[name]
        hours = readings.seconds / HOUR if best.is_energy else 1
        series = series | {name: replace(readings, values=readings.values * (best.watts / own.watts) / hours)}
    return series, best


def _factor(unit: Unit, own: Unit, seconds: int) -> float:
    return unit.watts / own.watts * (HOUR / seconds if unit.is_energy else 1)


def _doubt(chosen: Unit, likely: list[Unit], reason: str, upload: Upload) -> None:
    others = [unit.name for unit in likely if unit != chosen][:5]
    why = (
        f"The file names no unit, and was read in {chosen.name}{reason}. "
        f"If it is in {others[0]} or another, set `unit`."
    )
    upload.doubt("unit", chosen.name, others, why)


def _stored_over_read(series: Series, names: list[str], upload: Upload) -> float | None:
    """How many times larger the stored load is than the file's, in the week around its start."""
    stored, known = upload.destination.stored, upload.destination.known_intervals
    ratios = []
    for name in [name for name in names if (upload.recipe.node or name) in known][:_MOST_COMPARED]:
        start = int(series[name].starts[0])
        new = series[name][series[name].starts < start + WEEK]
        old = stored(upload.recipe.node or name, start - WEEK, start + WEEK) if stored else Readings.empty()
        if min(len(old), len(new)) >= _LEAST_READINGS and old.values.any() and new.values.any():
            ratios.append(np.abs(old.values).mean() / np.abs(new.values).mean())
    return float(np.median(ratios)) if ratios else None
