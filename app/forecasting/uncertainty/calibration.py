"""Learns from held-out errors how their size follows the evidence, by node and lead time."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.contract import Holdout
from app.forecasting.uncertainty.evidence import EXPECTED_SLOPES, RECENT_ERROR, VOLATILITY, Evidence, History
from app.forecasting.uncertainty.shapes import fitted_shapes

_KNOTS = np.array([1 / 288, 1 / 48, 1 / 12, 1 / 4, 1 / 2, 1, 2, 4, 8])  # lead times, in days or longer steps
_CELLS = 2_000_000  # errors used, to bound memory
_POOLED_ROWS = 20_011
_ORDINARY_DRIFT = 0.55  # as a logarithm
_OUTLIER = 6  # times the scale: a larger error counts as this much


@dataclass(frozen=True)
class _Sample:
    leads: Ints
    errors: Floats  # (node, origin, lead), over the volatility; NaN where there is none
    signs: Floats  # (node, origin, lead, sign)
    days: Floats  # (node): how many days the errors cover


def calibrated(
    history: History, holdout: Holdout, holiday: Mask, expected: Floats = EXPECTED_SLOPES
) -> State:
    sample = _sample(history, holdout, holiday)
    known = ~np.isnan(sample.errors)
    present = known[..., None] & ~np.isnan(sample.signs)
    centre = np.where(present, sample.signs, 0).sum(axis=(1, 2)) / np.maximum(present.sum(axis=(1, 2)), 1)
    signs = np.where(present, sample.signs - centre[:, None, None].astype(np.float32), 0)
    ahead = (sample.leads + 1) / history.per_day
    reached = ahead[known.any(axis=(0, 1))]
    knots = np.unique(np.clip(_KNOTS, ahead[0], reached.max(initial=ahead[0])))
    hats = _hats(ahead, knots)

    size = np.nan_to_num(np.abs(sample.errors))
    slopes = expected
    for _ in range(2):
        by_lead = _by_lead(size / np.exp(signs @ slopes.astype(np.float32)), known, hats, sample.days)
        relative = size / np.exp(by_lead @ hats.T)[:, None]
        slopes = _slopes(signs, relative, known, expected, float(sample.days.sum()))
    effect = np.exp(signs @ slopes.astype(np.float32))
    by_lead = _by_lead(size / effect, known, hats, sample.days)
    scaled = sample.errors / effect / np.exp(by_lead @ hats.T)[:, None]
    return {
        "slopes": slopes,
        "centre": np.where(present.any(axis=(1, 2)), centre, np.nan),
        "knots": knots,
        "by_lead": by_lead,
        "shapes": fitted_shapes(scaled.reshape(len(scaled), -1), sample.days),
    }


def scale_of(calibration: State, evidence: Evidence, per_day: int) -> Floats:
    """The expected absolute error (node, step), for evidence on every step from the origin on."""
    knots, ahead = calibration["knots"], np.arange(1, evidence.signs.shape[1] + 1) / per_day
    signs = np.nan_to_num(evidence.signs - calibration["centre"][:, None].astype(np.float32))
    logarithm = signs @ calibration["slopes"] + calibration["by_lead"] @ _hats(ahead, knots).T
    if per_day > 1:
        # The slopes were learned on ordinary ups and downs. Errors far from the held-out ones mean a change.
        drift = signs[:, :1, VOLATILITY] + signs[:, :1, RECENT_ERROR]
        logarithm += 0.5 * (drift - np.clip(drift, -_ORDINARY_DRIFT, _ORDINARY_DRIFT))
    scale: Floats = (
        evidence.volatility * np.exp(logarithm) * np.maximum(ahead / knots[-1], 1) ** growth(per_day)
    )
    return scale


def growth(per_day: int) -> float:
    """The power of lead time that errors grow by where none were measured. Weekly prices wander freely."""
    return 0.25 if per_day > 1 else 0.5


def _sample(history: History, holdout: Holdout, holiday: Mask) -> _Sample:
    origins, (count, nodes, steps) = holdout.origins, holdout.forecasts.shape
    leads = np.unique(np.concatenate([np.arange(min(steps, 4)), np.arange(0, steps, max(steps // 48, 1))]))
    first_day_errors = history.first_day_errors(origins, holdout.forecasts)
    kept = np.arange(count)[:: -(count * nodes * len(leads) // _CELLS + 1)]
    forecasts = holdout.forecasts[kept][:, :, leads]
    errors = history.errors(origins[kept], forecasts, leads)
    signs = []
    for index, origin in enumerate(origins[kept].tolist()):
        recent = history.recent_error(origin, origins, first_day_errors)
        off = holiday[np.minimum(origin + leads, len(holiday) - 1)]
        evidence = history.evidence(origin, forecasts[index], leads, off, recent)
        usable = ~evidence.idle & (evidence.volatility > 1e-20)
        errors[index] /= np.where(usable, evidence.volatility, np.nan)
        signs.append(evidence.signs)
    covered = len(np.unique(origins[kept] // history.per_day))
    days = covered * (~np.isnan(errors)).mean(axis=(0, 2))
    return _Sample(leads, errors.transpose(1, 0, 2).astype(np.float32), np.stack(signs, axis=1), days)


def _hats(ahead: Floats, knots: Floats) -> Floats:
    """(lead, knot): the weights that interpolate between knots, in the logarithm of lead time."""
    place = np.interp(np.log(ahead), np.log(knots), np.arange(len(knots)))
    hats: Floats = np.maximum(1 - np.abs(place[:, None] - np.arange(len(knots))), 0)
    return hats


def _by_lead(size: Floats, known: Mask, hats: Floats, days: Floats) -> Floats:
    """(node, knot): log mean size. A curve for all nodes, then each node's level, then its own curve."""
    counts = known.sum(axis=1) @ hats
    table, days = np.zeros(counts.shape), days[:, None]
    for refinement in ("all", "all", "level", "all", "curve"):
        ratios = size / np.exp(table @ hats.T)[:, None].astype(np.float32)
        sums = np.minimum(ratios, _OUTLIER).sum(axis=1) @ hats
        if refinement == "all":
            table += np.log((sums.sum(axis=0) + 1) / (counts.sum(axis=0) + 1))
        elif refinement == "level":
            own = (sums.sum(axis=1, keepdims=True) + 1) / (counts.sum(axis=1, keepdims=True) + 1)
            table += np.log(own) * days / (days + 3)
        else:
            table += np.log((sums + 1) / (counts + 1)) * days / (days + 30)
    return table


def _slopes(signs: Floats, size: Floats, known: Mask, expected: Floats, days: float) -> Floats:
    """A gamma regression with a log link, held to the expected slopes as far as the days are few."""
    rows = np.flatnonzero(known)
    if not rows.size:
        return expected
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _POOLED_ROWS)).astype(np.int64)]
    x, y = signs.reshape(-1, len(expected))[rows].astype(np.float64), size.ravel()[rows]
    ridge = len(rows) * (0.1 + 5 / max(days, 1))
    curvature = x.T @ x + ridge * np.eye(len(expected))
    slopes = expected.copy()
    for _ in range(3):
        ratios = np.minimum(y / np.exp(x @ slopes), _OUTLIER)
        gradient = x.T @ (ratios / (ratios.mean() + 1e-9) - 1) - ridge * (slopes - expected)
        slopes = np.clip(slopes + np.linalg.solve(curvature, gradient), -1, 1)
    return slopes
