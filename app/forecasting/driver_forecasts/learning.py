"""Replays each driver's stored issues from many past origins, to learn their bias and error by lead time."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Ints
from app.forecasting.contract import Inputs
from app.forecasting.driver_forecasts import regression
from app.forecasting.driver_forecasts.skill import LEAD_KNOTS, Baseline, DriverSkill, lead_basis
from app.forecasting.driver_forecasts.track_record import (
    MARGIN_HOURS,
    Outlooks,
    TrackRecord,
    whole_days,
    within,
)
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.inputs.issues import Issues

# Until it is measured, a forecast's error is this share of the driver's typical change in 24 hours.
USUAL_ERROR, USUAL_GROWTH_A_DAY = 0.4, 0.1
LEAST_DAYS = 7  # of checked forecasts, to fit a correction on
_SETTLED_DAYS = 90  # with fewer, the last weeks tell the bias better than the mean of all days
_TRUST_IN_RECENT_ERROR = 0.75
_USUAL_ERROR_DAYS = 3  # the usual error counts as so many days of evidence
_OWN_HOURS_DAYS = 30  # at which the errors' own pattern over the day counts for half
_MOST_DAYS, _MOST_SAMPLES = 1100, 60_000
_ORIGIN_SPACINGS = (5, 7, 11, 13, 17, 23, 29, 47, 71, 143)  # hours; each visits every time of day
_MOST_NEIGHBOURS, _MOST_PATTERNS = 6, 3
_LASTING_HOURS = 5  # loads answer to the weather of several hours, so briefer errors average out
_CHANCE_DEVIATIONS = 2.5


@dataclass(frozen=True)
class _Replay:
    record: TrackRecord
    outlooks: Outlooks
    errors: Floats  # (origin, hour): observed less forecast


def learn_skills(snapshot: Snapshot, inputs: Inputs) -> list[DriverSkill]:
    """For every driver that is known ahead, since any of them may be sent as a forecast later."""
    clock = inputs.calendar.clock
    rows = np.flatnonzero(inputs.known_ahead).tolist()
    if clock.step >= DAY or not rows:
        return []
    end = int(inputs.times[-1]) + clock.step
    hours = whole_days(max(int(inputs.times[0]), end - _MOST_DAYS * DAY), end)
    names = [inputs.driver_names[row] for row in rows]
    known = np.where(inputs.driver_known[rows], inputs.drivers[rows], np.nan)
    changes = known[:, clock.per_day :] - known[:, : -clock.per_day]
    hour_of_day = inputs.times[clock.per_day :] // HOUR % 24
    baselines = {
        name: _unchecked_baseline(known[row], changes[row], hour_of_day) for row, name in enumerate(names)
    }

    issues = {name: snapshot.issues[name] for name in names if name in snapshot.issues}
    replays = _replays(issues, baselines, hours, end)
    likeness = _correlation(changes)
    skills, residuals = [], {}
    for row, name in enumerate(names):
        by_likeness = [names[other] for other in np.argsort(-np.abs(likeness[row]), kind="stable")]
        neighbours = [other for other in by_likeness if other != name and other in replays][:_MOST_NEIGHBOURS]
        skill = _usual_skill(name, baselines[name])
        if name in replays:
            skill, residuals[row] = _measured_skill(skill, neighbours, replays)
        skills.append(skill)
    loadings = _loadings(likeness, residuals, min((skills[row].days for row in residuals), default=0))
    return [replace(skill, loadings=loadings[row]) for row, skill in enumerate(skills)]


def usual_error(leads: Floats | Ints) -> Floats:
    """As a share of the typical change in 24 hours."""
    return np.minimum(USUAL_ERROR + USUAL_GROWTH_A_DAY * leads / 24, 1)


def _unchecked_baseline(values: Floats, changes: Floats, hour_of_day: Ints) -> Baseline:
    least, most = np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)
    daily_change = np.sqrt(_mean_by_hour(changes**2, hour_of_day))
    return Baseline(
        extremes=np.array([least, most]),
        limits=np.array([2 * least - most, 2 * most - least]),
        daily_change=daily_change,
        mean_forecast=np.zeros(24),
        mean_error=np.zeros(24),
        trust_in_recent_error=_TRUST_IN_RECENT_ERROR,
        error_size=float(np.sqrt(np.mean(daily_change**2)) * usual_error(np.array(24))),
        ordinary_drift=np.inf,
        forecasts_only=False,
    )


def _usual_skill(name: str, baseline: Baseline) -> DriverSkill:
    typical = float(np.sqrt(np.mean(baseline.daily_change**2)))
    return DriverSkill(
        name=name,
        baseline=baseline,
        neighbours=[],
        weights=np.zeros((len(LEAD_KNOTS), 0)),
        error_by_lead=typical * usual_error(LEAD_KNOTS),
        error_by_hour=baseline.daily_change / typical if typical else np.ones(24),
        loadings=np.ones(1),
        days=0,
    )


def _replays(
    issues: dict[str, Issues], baselines: dict[str, Baseline], hours: Ints, end: int
) -> dict[str, _Replay]:
    """All from the same origins, so that the drivers can be set side by side."""
    records = {name: _record(found, baselines[name], hours, end) for name, found in issues.items()}
    records = {name: record for name, record in records.items() if not np.isnan(record.errors).all()}
    if not records:
        return {}
    checked = hours[np.any([~np.isnan(record.errors) for record in records.values()], axis=0)]
    first, last = max(int(checked[0]), int(hours[0]) + 24), int(checked[-1])
    reach = max(_reach(issues[name], checked) for name in records)
    fewest = (last - first) * reach / _MOST_SAMPLES
    spacing = next((hours_apart for hours_apart in _ORIGIN_SPACINGS if hours_apart >= fewest), 143)
    origins = np.arange(first, max(last, first) + 1, spacing)[:, None]
    ahead = origins + np.arange(-MARGIN_HOURS, reach)

    replays = {}
    for name, record in records.items():
        values, issued = issues[name].forecast(ahead, origins * HOUR)
        outlooks = Outlooks(origins, ahead, within(values, record.baseline.limits), issued)
        observed = np.append(record.observed, np.full(reach + 24, np.nan))[ahead - record.first]
        replays[name] = _Replay(
            record, outlooks, np.where(ahead >= origins, observed - outlooks.values, np.nan)
        )
    return replays


def _reach(issues: Issues, hours: Ints) -> int:
    """The hours ahead, in whole days, for which forecasts are stored."""
    days = np.arange(1, LEAD_KNOTS[-1] // 24)
    some = hours[:: len(hours) // 500 * 24 + 1][:, None]
    stored = ~np.isnan(issues.forecast(some + 0 * days, (some - 24 * days) * HOUR).values)
    return 24 * (1 + int(days[stored.any(axis=0)].max(initial=0)))


def _record(issues: Issues, baseline: Baseline, hours: Ints, end: int) -> TrackRecord:
    forecasts = issues.forecast(hours).values
    if np.isnan(forecasts).all():
        return TrackRecord.of(issues, baseline, hours, end)
    low, high = np.nanquantile(forecasts, [0.05, 0.95])  # a source may have a scale of its own
    limits = np.array(
        [min(baseline.limits[0], 3 * low - 2 * high), max(baseline.limits[1], 3 * high - 2 * low)]
    )
    is_observed = ~np.isnan(issues.observed(hours, end))
    only_forecast = ~is_observed & ~np.isnan(forecasts) & ((hours + 1) * HOUR <= end)
    baseline = replace(baseline, limits=limits, forecasts_only=bool(only_forecast.sum() > is_observed.sum()))
    plain = TrackRecord.of(issues, baseline, hours, end)
    days = (~np.isnan(plain.errors)).sum() / 24
    if days < LEAST_DAYS:
        return plain
    baseline = replace(
        baseline, mean_forecast=_mean_by_hour(plain.forecasts, hours % 24), error_size=_size(plain.surprises)
    )
    if days >= _SETTLED_DAYS:
        baseline = replace(
            baseline, mean_error=_mean_by_hour(plain.errors, hours % 24), trust_in_recent_error=0
        )
        drift = replace(plain, baseline=baseline).drift[~np.isnan(plain.errors)]
        baseline = replace(baseline, ordinary_drift=_CHANCE_DEVIATIONS * _size(drift))
    return replace(plain, baseline=baseline)


def _size(errors: Floats) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def _measured_skill(
    usual: DriverSkill, neighbours: list[str], replays: dict[str, _Replay]
) -> tuple[DriverSkill, Floats]:
    """Also the lasting part (origin, hour) of the errors that its correction leaves on held-out days."""
    replay = replays[usual.name]
    outlooks, checked = replay.outlooks, ~np.isnan(replay.errors)
    hours, basis = outlooks.hours[checked], lead_basis(outlooks.leads[checked])
    days = len(np.unique(hours)) / 24
    skill = replace(usual, baseline=replay.record.baseline, days=days)
    residuals = np.full(replay.errors.shape, np.nan)
    if days < LEAST_DAYS:
        return skill, residuals

    anomalies = [replays[other].record.anomaly(replays[other].outlooks) for other in neighbours]
    bias, features = replay.record.bias(outlooks), replay.record.features(outlooks, anomalies)
    fitted = regression.fit(features[checked], (replay.errors - bias)[checked], basis, hours)
    residuals[checked] = fitted.residuals
    lasting = _lasting(residuals)

    squares, days_by_lead = lasting[checked] ** 2, _days_by_lead(basis, hours)
    measured = squares @ basis / np.maximum(basis.sum(axis=0), 1e-9)
    by_hour = _mean_by_hour(fitted.residuals**2, hours % 24)
    own = days / (days + _OWN_HOURS_DAYS)
    by_hour = own * by_hour / max(by_hour.mean(), 1e-30) + (1 - own) * usual.error_by_hour**2
    skill = replace(
        skill,
        neighbours=neighbours,
        weights=fitted.weights,
        error_by_lead=np.sqrt(_variance_by_lead(measured, days_by_lead, usual.error_by_lead**2)),
        error_by_hour=np.sqrt(by_hour),
    )
    return skill, lasting


def _days_by_lead(basis: Floats, hours: Ints) -> Floats:
    """(knot): on how many days forecasts near each lead were checked."""
    return np.array([len(np.unique(hours[near > 0.5] // 24)) for near in basis.T], dtype=float)


def _variance_by_lead(measured: Floats, days: Floats, usual: Floats) -> Floats:
    """Where few forecasts were checked, it follows the usual growth from the nearest lead where many were."""
    known = np.flatnonzero(days >= min(LEAST_DAYS, days.max()))
    nearest = known[np.abs(np.arange(len(days))[:, None] - known).argmin(axis=1)]
    anchor = (days * measured + _USUAL_ERROR_DAYS * usual)[nearest] / (days[nearest] + _USUAL_ERROR_DAYS)
    shorter = anchor * usual / np.maximum(usual[nearest], 1e-30)
    variance = np.where(usual < usual[nearest], shorter, anchor + usual - usual[nearest])
    rising: Floats = np.maximum.accumulate(variance)
    return rising


def _lasting(residuals: Floats) -> Floats:
    """Their running mean over a few hours."""
    padded = np.pad(residuals, ((0, 0), (_LASTING_HOURS // 2,) * 2), constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded, _LASTING_HOURS, axis=1)
    means = np.nansum(windows, axis=2) / np.maximum((~np.isnan(windows)).sum(axis=2), 1)
    return np.where(np.isnan(residuals), np.nan, means)


def _loadings(likeness: Floats, residuals: dict[int, Floats], days: float) -> Floats:
    """(driver, pattern). Until they are measured, errors go together as the drivers' own changes do."""
    correlation = likeness.copy()
    if days >= LEAST_DAYS:
        rows = list(residuals)
        correlation[np.ix_(rows, rows)] = _correlation(np.array([r.ravel() for r in residuals.values()]))
    variances, patterns = np.linalg.eigh(correlation)
    loadings = (patterns * np.sqrt(np.maximum(variances, 0)))[:, -_MOST_PATTERNS:] + 1e-9
    # Each driver keeps the whole of its error, though the smaller patterns are dropped.
    whole: Floats = loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
    return whole


def _correlation(series: Floats) -> Floats:
    unit = np.nan_to_num(series)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True) + 1e-30
    return unit @ unit.T


def _mean_by_hour(values: Floats, hour_of_day: Ints) -> Floats:
    known = ~np.isnan(values)
    counts = np.bincount(hour_of_day[known], minlength=24)
    return np.bincount(hour_of_day[known], values[known], 24) / np.maximum(counts, 1)
