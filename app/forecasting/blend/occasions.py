"""What each series does on each named day, such as Carnival or Christmas Eve, learned from its errors.

Errors and weights are (series, slot, day), from the first day that has departures.
"""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.blend import ridge
from app.forecasting.blend.departures import FIRST, departures
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.terms import day_terms, stacked

_REST = 0.15  # how far the calendar is expected to be wrong about a holiday, in whole days off
_SHAPE = 0.02  # the expected size of a holiday's own shape, as a fraction of the level
_SHAPE_HOURS, _SHAPE_CURVES = 3, 10
_SEPARATE_ERRORS = 3  # in a day: the slots' errors are far from independent


def extra_rest(errors: Floats, weights: Floats, coefficients: Floats, setting: Setting) -> Floats:
    """How much more of a day off each occasion (series, occasion) was than the calendar says."""
    marks, sizes = _marks(setting)
    working, resting = (
        stacked(day_terms(np.full_like(setting.shares, off)[None], setting)) for off in (0, 1)
    )
    slope = coefficients[..., : len(working)] @ (resting - working)[:, 0]
    # The week after an occasion departs from it, so those days take its slope.
    latest = np.maximum.accumulate(np.where(setting.occasion >= 0, np.arange(len(setting.occasion)), 0))
    slope = slope[..., latest[FIRST:]]
    pull = slope * weights / ridge.typical(errors, weights) ** 2 * (_SEPARATE_ERRORS / setting.per_day)
    gram = (marks * (pull * slope).sum(axis=1)[:, None]) @ marks.T + np.diag((_REST * sizes) ** -2.0)
    moments = (pull * errors).sum(axis=1) @ marks.T
    rest: Floats = np.clip(np.linalg.solve(gram, moments[..., None])[..., 0], -1, 1).astype(np.float32)
    return rest


def own_shapes(errors: Floats, weights: Floats, setting: Setting) -> Floats:
    """A smooth curve (series, slot, occasion), by generalised least squares on the usual daily errors."""
    marks, sizes = _marks(setting)
    marks = marks * sizes[:, None]
    curves, noise = _smooth_curves(setting.per_day), ridge.typical(errors, weights)
    day_weights = weights.mean(axis=1, keepdims=True)
    usual = ridge.gram_of(np.clip(errors, -4 * noise, 4 * noise) * weights)
    usual = 1.3 * usual / (day_weights.sum(axis=2, keepdims=True) + 1) + 0.1 * noise**2 * np.eye(
        setting.per_day
    )
    whitened = np.linalg.solve(usual, curves[None]).swapaxes(1, 2)
    weighted = (marks * day_weights).swapaxes(1, 2)
    # The normal equations are a Kronecker product of these two, so their eigenvectors solve them.
    by_curve, curve_axes = np.linalg.eigh(whitened @ curves)
    by_occasion, occasion_axes = np.linalg.eigh((marks @ weighted).astype(np.float64))
    moments = curve_axes.swapaxes(1, 2) @ whitened @ (np.clip(errors, -0.4, 0.4) @ weighted) @ occasion_axes
    shrunk = moments / (1 + by_curve[:, :, None] * np.maximum(by_occasion[:, None], 0))
    shapes: Floats = (curves @ curve_axes @ shrunk @ occasion_axes.swapaxes(1, 2) * sizes).astype(np.float32)
    return shapes


def _marks(setting: Setting) -> tuple[Floats, Floats]:
    """Each occasion's departures (occasion, day), and its importance: one that few people keep has little."""
    marks = (setting.occasion == np.arange(setting.occasion_count)[:, None]).astype(np.float32)
    return departures(marks), np.sqrt(np.clip((marks * setting.shares).max(axis=1) / 0.4, 0.02, 1))


def _smooth_curves(per_day: int) -> Floats:
    hours = np.arange(per_day) * 24 / per_day
    power, curves = np.linalg.eigh(np.exp(-0.5 * ((hours - hours[:, None]) / _SHAPE_HOURS) ** 2))
    scaled: Floats = curves[:, -_SHAPE_CURVES:] * np.sqrt(power[-_SHAPE_CURVES:]) * _SHAPE
    return scaled
