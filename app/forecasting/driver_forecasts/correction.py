"""Corrects the forecast values among a method's drivers, and says how far they may still be off."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import HOUR, Floats, positions
from app.forecasting.contract import Inputs
from app.forecasting.driver_forecasts import regression
from app.forecasting.driver_forecasts.skill import LEAD_KNOTS, DriverSkill, lead_basis
from app.forecasting.driver_forecasts.track_record import MARGIN_HOURS, Outlooks, TrackRecord, whole_days
from app.forecasting.inputs.issues import Issues


class CorrectedDrivers(NamedTuple):
    inputs: Inputs
    error_patterns: Floats  # (pattern, driver, step): independent errors, of one standard deviation each


def correct(skills: Sequence[DriverSkill], issues: Mapping[str, Issues], inputs: Inputs) -> CorrectedDrivers:
    """Observations, and values with no issue time, stay as they are and have no error."""
    step = inputs.calendar.clock.step
    origin, middles = int(inputs.times[inputs.past - 1]) + step, inputs.times + step // 2
    skills = [skill for skill in skills if skill.name in issues]
    rows = positions([skill.name for skill in skills], inputs.driver_names)
    is_forecast = np.array([issues[skill.name].is_forecast(middles, origin) for skill in skills], dtype=bool)
    is_forecast = is_forecast.reshape(len(rows), len(middles)) & inputs.driver_known[rows]
    if not is_forecast.any():
        return CorrectedDrivers(inputs, np.zeros((0, *inputs.drivers.shape)))

    hours = whole_days(int(inputs.times[0]), int(inputs.times[-1]) + MARGIN_HOURS * HOUR)
    wanted = hours[24:][hours[24:] >= middles[is_forecast.any(axis=0)][0] // HOUR - MARGIN_HOURS]
    records = {one.name: TrackRecord.of(issues[one.name], one.baseline, hours, origin) for one in skills}
    outlooks = {name: record.present_outlook(wanted, origin) for name, record in records.items()}
    anomalies = {name: record.anomaly(outlooks[name]) for name, record in records.items()}

    drivers = inputs.drivers.copy()
    patterns = np.zeros((len(skills[0].loadings), *drivers.shape))
    for skill, row, steps in zip(skills, rows, is_forecast, strict=True):
        record, outlook = records[skill.name], outlooks[skill.name]
        known = ~np.isnan(outlook.values)
        if known.any():
            at = (outlook.hours[known] + 0.5) * HOUR
            change = steps * np.interp(middles, at, _change(skill, record, outlook, anomalies)[known])
            error = steps * np.interp(middles, at, _error(skill, record, outlook)[known])
            drivers[row] = _kept_in_range(drivers[row], change, skill)
            patterns[:, row] = skill.loadings[:, None] * error * (middles > origin)
    return CorrectedDrivers(replace(inputs, drivers=drivers), patterns[patterns.any(axis=(1, 2))])


def _change(
    skill: DriverSkill, record: TrackRecord, outlook: Outlooks, anomalies: Mapping[str, Floats]
) -> Floats:
    if not skill.weights.size:
        return record.bias(outlook)
    others = [anomalies.get(name, np.zeros(outlook.values.shape)) for name in skill.neighbours]
    features = record.features(outlook, others)
    return record.bias(outlook) + regression.predict(skill.weights, features, lead_basis(outlook.leads))


def _error(skill: DriverSkill, record: TrackRecord, outlook: Outlooks) -> Floats:
    by_lead = np.interp(outlook.leads, LEAD_KNOTS, skill.error_by_lead)
    error: Floats = by_lead * skill.error_by_hour[outlook.hours % 24] * record.activity(outlook)
    return error * record.widening()


def _kept_in_range(values: Floats, change: Floats, skill: DriverSkill) -> Floats:
    """A correction sets no new record, so irradiance stays above zero and humidity below 100."""
    least, most = skill.baseline.extremes
    return np.clip(values + change, np.minimum(values, least), np.maximum(values, most))
