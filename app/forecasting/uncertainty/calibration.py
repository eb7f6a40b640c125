"""Learns from held-out errors how their size follows its predictors, by node and lead time."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import Calibration, ErrorModel
from app.forecasting.uncertainty.joint_errors import sample_errors
from app.forecasting.uncertainty.shapes import fitted_shapes
from app.forecasting.uncertainty.volatility import (
    DAYS_READ,
    EXPECTED_SLOPES,
    MOST_LEADS_A_DAY,
    RECENT_ERROR,
    VOLATILITY,
    ErrorHistory,
    ErrorPredictors,
    holiday_steps,
)

_KNOTS = np.array([1 / 288, 1 / 48, 1 / 12, 1 / 4, 1 / 2, 1, 2, 4, 8])  # lead times, in days or longer steps
_FIRST_LEADS = 4  # are all sampled, because errors grow fastest there
_MOST_ERRORS = 2_000_000  # to bound memory
_MOST_REGRESSION_ROWS = 20_011  # a prime, so that evenly spaced rows fall on every lead
_OUTLIER = 6  # times the scale: a larger error counts as this much
# Held-out days at which a node's own level of error, and its own curve by lead, count for half.
_DAYS_FOR_OWN_LEVEL, _DAYS_FOR_OWN_CURVE = 3, 30
_SLOPE_PENALTY, _SLOPE_PENALTY_DAYS = 0.1, 5  # per row: the first always, the second over the days
_ORDINARY_DRIFT = 0.3  # as a logarithm
_DRIFT_SLOPE = 0.5
_GROWTH, _GROWTH_OF_LONG_STEPS = 0.25, 0.5  # weekly prices wander freely


@dataclass(frozen=True)
class _HeldOutErrors:
    leads: Ints
    errors: Floats  # (node, origin, lead), over the volatility; NaN where there is none
    predictors: Floats  # (node, origin, lead, predictor)
    days: Floats  # (node): how many days the errors cover


def calibrate(inputs: Inputs, holdout: Holdout) -> Calibration:
    sample = sample_errors(inputs, holdout) if inputs.quantity == "load" else None
    first = max(int(holdout.origins.min()) - DAYS_READ * inputs.calendar.clock.per_day, 0)
    holdout = replace(holdout, origins=holdout.origins - first)
    nodes = fit_error_model(inputs.between(first, inputs.past), holdout)
    if inputs.quantity == "price":
        return Calibration(nodes, None)
    total = fit_error_model(inputs.summed().between(first, inputs.past), holdout.summed(), nodes.slopes)
    return Calibration(nodes, total, sample)


def fit_error_model(
    inputs: Inputs, holdout: Holdout, expected_slopes: Floats = EXPECTED_SLOPES
) -> ErrorModel:
    held_out = _held_out_errors(ErrorHistory.of(inputs), holdout, holiday_steps(inputs))
    known = ~np.isnan(held_out.errors)
    present = known[..., None] & ~np.isnan(held_out.predictors)
    counts = present.sum(axis=(1, 2))
    centre = np.where(present, held_out.predictors, 0).sum(axis=(1, 2)) / np.maximum(counts, 1)
    predictors = np.where(present, held_out.predictors - centre[:, None, None].astype(np.float32), 0)

    days_ahead = (held_out.leads + 1) / inputs.calendar.clock.per_day
    furthest = days_ahead[known.any(axis=(0, 1))].max(initial=days_ahead[0])
    knots = np.unique(np.clip(_KNOTS, days_ahead[0], furthest))
    basis = _lead_basis(days_ahead, knots)

    # The curve by lead and the slopes are fitted in turn, each on what the other leaves.
    size, slopes = np.nan_to_num(np.abs(held_out.errors)), expected_slopes
    for _ in range(2):
        by_lead = _fit_by_lead(
            size / np.exp(predictors @ slopes.astype(np.float32)), known, basis, held_out.days
        )
        relative = size / np.exp(by_lead @ basis.T)[:, None]
        slopes = _fit_slopes(predictors, relative, known, expected_slopes, float(held_out.days.sum()))
    effect = np.exp(predictors @ slopes.astype(np.float32))
    by_lead = _fit_by_lead(size / effect, known, basis, held_out.days)
    scaled = held_out.errors / effect / np.exp(by_lead @ basis.T)[:, None]
    return ErrorModel(
        slopes=slopes,
        centre=np.where(counts > 0, centre, np.nan),
        knots=knots,
        by_lead=by_lead,
        shapes=fitted_shapes(scaled.reshape(len(scaled), -1), held_out.days),
        ordinary_drift=_ORDINARY_DRIFT,
    )


def expected_error(model: ErrorModel, predictors: ErrorPredictors, per_day: int) -> Floats:
    """The expected absolute error (node, step), given the predictors of every step from the origin on."""
    days_ahead = np.arange(1, predictors.values.shape[1] + 1) / per_day
    centred = predictors.values - model.centre[:, None].astype(np.float32)
    centred[~np.isfinite(centred)] = 0
    logarithm = centred @ model.slopes + model.by_lead @ _lead_basis(days_ahead, model.knots).T
    if per_day > 1:
        # The slopes were learned on ordinary ups and downs. Errors far from the held-out ones mean a change.
        drift = centred[:, :1, VOLATILITY] + centred[:, :1, RECENT_ERROR]
        logarithm += _DRIFT_SLOPE * (drift - np.clip(drift, -model.ordinary_drift, model.ordinary_drift))
    error: Floats = predictors.volatility * np.exp(logarithm) * growth(days_ahead / model.knots[-1], per_day)
    return error


def growth(times_further: Floats, per_day: int) -> Floats:
    """How errors grow at leads that are so many times further than any at which they were measured."""
    return np.maximum(times_further, 1) ** (_GROWTH if per_day > 1 else _GROWTH_OF_LONG_STEPS)


def _held_out_errors(history: ErrorHistory, holdout: Holdout, holiday: Mask) -> _HeldOutErrors:
    origins, (count, nodes, steps) = holdout.origins, holdout.forecasts.shape
    spaced = np.arange(0, steps, max(steps // MOST_LEADS_A_DAY, 1))
    leads = np.union1d(np.arange(min(steps, _FIRST_LEADS)), spaced)
    kept = np.arange(count)[:: -(count * nodes * len(leads) // _MOST_ERRORS + 1)]
    forecasts = holdout.forecasts[kept][:, :, leads]
    errors = history.errors(origins[kept], forecasts, leads)

    first_day_errors = history.first_day_errors(origins, holdout.forecasts)
    predictors = []
    for index, origin in enumerate(origins[kept].tolist()):
        recent_error = history.recent_error(origin, origins, first_day_errors)
        on_holiday = holiday[np.minimum(origin + leads, len(holiday) - 1)]
        found = history.weeks_before(origin).predictors(forecasts[index], leads, on_holiday, recent_error)
        varies = ~found.idle & (found.volatility > 1e-20)
        errors[index] /= np.where(varies, found.volatility, np.nan)
        predictors.append(found.values)

    days = len(np.unique(origins[kept] // history.per_day)) * (~np.isnan(errors)).mean(axis=(0, 2))
    by_node = errors.transpose(1, 0, 2).astype(np.float32)
    return _HeldOutErrors(leads, by_node, np.stack(predictors, axis=1), days)


def _lead_basis(days_ahead: Floats, knots: Floats) -> Floats:
    """(lead, knot): the weights that interpolate between knots, in the logarithm of lead time."""
    place = np.interp(np.log(days_ahead), np.log(knots), np.arange(len(knots)))
    basis: Floats = np.maximum(1 - np.abs(place[:, None] - np.arange(len(knots))), 0)
    return basis


def _fit_by_lead(size: Floats, known: Mask, basis: Floats, days: Floats) -> Floats:
    """(node, knot): log mean size. A curve for all nodes, then each node's level, then its own curve."""
    counts = known.sum(axis=1) @ basis
    table, days = np.zeros(counts.shape), days[:, None]
    for refinement in ("all", "all", "level", "all", "curve"):
        ratios = size / np.exp(table @ basis.T)[:, None].astype(np.float32)
        sums = np.minimum(ratios, _OUTLIER).sum(axis=1) @ basis
        if refinement == "all":
            table += np.log((sums.sum(axis=0) + 1) / (counts.sum(axis=0) + 1))
        elif refinement == "level":
            own = (sums.sum(axis=1, keepdims=True) + 1) / (counts.sum(axis=1, keepdims=True) + 1)
            table += np.log(own) * days / (days + _DAYS_FOR_OWN_LEVEL)
        else:
            table += np.log((sums + 1) / (counts + 1)) * days / (days + _DAYS_FOR_OWN_CURVE)
    return table


def _fit_slopes(predictors: Floats, size: Floats, known: Mask, expected: Floats, days: float) -> Floats:
    """A gamma regression with a log link, held to the expected slopes as far as the days are few."""
    rows = np.flatnonzero(known)
    if not rows.size:
        return expected
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_REGRESSION_ROWS)).astype(np.int64)]
    x, y = predictors.reshape(-1, len(expected))[rows].astype(np.float64), size.ravel()[rows]
    penalty = len(rows) * (_SLOPE_PENALTY + _SLOPE_PENALTY_DAYS / max(days, 1))
    curvature = x.T @ x + penalty * np.eye(len(expected))
    slopes = expected.copy()
    for _ in range(3):
        ratios = np.minimum(y / np.exp(x @ slopes), _OUTLIER)
        gradient = x.T @ (ratios / (ratios.mean() + 1e-9) - 1) - penalty * (slopes - expected)
        slopes = np.clip(slopes + np.linalg.solve(curvature, gradient), -1, 1)
    return slopes
