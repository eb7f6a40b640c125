"""What each series does on each named day, such as Carnival or Christmas Eve, learned from its residuals.

Residuals and weights are (series, hour of the day, day), from the first day that has departures.
"""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.learners import ridge
from app.forecasting.methods.auto.hourly import HOURS, bell_over_day
from app.forecasting.methods.auto.response.covariates import Covariates
from app.forecasting.methods.auto.response.departures import FIRST_DAY, departures
from app.forecasting.methods.auto.response.terms import day_terms, stacked

_CALENDAR_ERROR = 0.15  # how far the calendar is expected to be wrong about a holiday, in whole days off
_INDEPENDENT_ERRORS = 3  # in a day: the hours' errors are far from independent
_SHAPE_SIZE = 0.02  # to expect of a holiday's own shape, as a fraction of the level
_SHAPE_HOURS, _SHAPE_CURVES = 3, 10  # how smooth a shape is, and how many curves make it up
_LARGEST_SHAPE = 0.4  # of the level: a larger residual is a fault
_OUTLYING = 4  # typical residuals
_CAUTION, _HOURLY_NOISE = 1.3, 0.1  # widen the residuals' covariance, which few days underestimate
_IMPORTANT, _LEAST_IMPORTANCE = 0.4, 0.02  # an occasion that is this far off has its full importance


def fit_extra_off(residuals: Floats, weights: Floats, coefficients: Floats, covariates: Covariates) -> Floats:
    """How much more of a day off each occasion (series, occasion) was than the calendar says."""
    indicators, importance = _indicators(covariates)
    days = covariates.days
    working, resting = (stacked([*day_terms(np.full_like(days.off, off)[None], days)]) for off in (0, 1))
    effect = coefficients[..., : len(working)] @ (resting - working)[:, 0]  # of making each day a holiday
    # The week after an occasion departs from it, so those days take its effect.
    latest = np.maximum.accumulate(np.where(covariates.occasion >= 0, np.arange(len(days.off)), 0))
    effect = effect[..., latest[FIRST_DAY:]]

    weighted = effect * weights / ridge.typical_error(residuals, weights) ** 2 * (_INDEPENDENT_ERRORS / HOURS)
    gram = (indicators * (weighted * effect).sum(axis=1)[:, None]) @ indicators.T
    penalty = np.diag((_CALENDAR_ERROR * importance) ** -2.0)
    moments = (weighted * residuals).sum(axis=1) @ indicators.T
    extra: Floats = np.clip(np.linalg.solve(gram + penalty, moments[..., None])[..., 0], -1, 1)
    return extra.astype(np.float32)


def fit_shapes(residuals: Floats, weights: Floats, covariates: Covariates) -> Floats:
    """A smooth curve (series, hour of the day, occasion), by generalised least squares."""
    indicators, importance = _indicators(covariates)
    indicators = indicators * importance[:, None]
    curves, day_weights = _smooth_curves(), weights.mean(axis=1, keepdims=True)
    whitened = np.linalg.solve(_daily_covariance(residuals, weights), curves[None]).swapaxes(1, 2)
    weighted = (indicators * day_weights).swapaxes(1, 2)

    # The normal equations are a Kronecker product of these two, so their eigenvectors solve them.
    by_curve, curve_axes = np.linalg.eigh(whitened @ curves)
    by_occasion, occasion_axes = np.linalg.eigh((indicators @ weighted).astype(np.float64))
    on_occasions = np.clip(residuals, -_LARGEST_SHAPE, _LARGEST_SHAPE) @ weighted
    moments = curve_axes.swapaxes(1, 2) @ whitened @ on_occasions @ occasion_axes
    shrunk = moments / (1 + by_curve[:, :, None] * np.maximum(by_occasion[:, None], 0))
    shapes: Floats = curves @ curve_axes @ shrunk @ occasion_axes.swapaxes(1, 2) * importance
    return shapes.astype(np.float32)


def _daily_covariance(residuals: Floats, weights: Floats) -> Floats:
    """(series, hour of the day, hour of the day): how the residuals of an ordinary day vary together."""
    noise = ridge.typical_error(residuals, weights)
    products = ridge.gram_of(np.clip(residuals, -_OUTLYING * noise, _OUTLYING * noise) * weights)
    days = weights.mean(axis=1, keepdims=True).sum(axis=2, keepdims=True)
    covariance: Floats = _CAUTION * products / (days + 1) + _HOURLY_NOISE * noise**2 * np.eye(HOURS)
    return covariance


def _indicators(covariates: Covariates) -> tuple[Floats, Floats]:
    """Each occasion's departures (occasion, day), and its importance: one that few people keep has little."""
    is_day = (covariates.occasion == np.arange(covariates.occasion_count)[:, None]).astype(np.float32)
    off = (is_day * covariates.days.possibly_off).max(axis=1)
    return departures(is_day), np.sqrt(np.clip(off / _IMPORTANT, _LEAST_IMPORTANCE, 1))


def _smooth_curves() -> Floats:
    variance, curves = np.linalg.eigh(bell_over_day(_SHAPE_HOURS))
    scaled: Floats = curves[:, -_SHAPE_CURVES:] * np.sqrt(variance[-_SHAPE_CURVES:]) * _SHAPE_SIZE
    return scaled
