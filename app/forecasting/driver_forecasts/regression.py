"""A ridge regression whose weights vary with lead time, and whose penalty is chosen on held-out weeks."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints

_FOLDS = 5
_LONGEST_BLOCK_DAYS = 14  # that are held out together, because neighbouring days err alike
_PENALTY_DAYS = (1.5, 6, 25, 100, 1000)  # each counts as so many days on which no feature helps
_OWN_LEAD_DAYS = 30  # at which a lead's own weights count for half beside those of all leads
_HALF_LIFE_DAYS = 500  # weather models are replaced
_LEAST_SCALE = 0.5  # of the errors' size
_WILD = 6  # times the errors' usual size: a larger one counts for less


@dataclass(frozen=True)
class LeadRegression:
    weights: Floats  # (knot, feature)
    residuals: Floats  # (sample): each from a fit that did not see its days


def fit(features: Floats, targets: Floats, basis: Floats, hours: Ints) -> LeadRegression:
    """`basis` (sample, knot) places each sample between the leads, and `hours` in time."""
    # A feature that is small beside the errors must not get a large weight cheaply.
    least_scale = _LEAST_SCALE * np.sqrt(np.mean(targets**2)) + 1e-30
    scale = np.maximum(np.sqrt(np.mean(features**2, axis=0)), least_scale)
    features, importance = features / scale, _importance(targets, hours)
    days = (hours - hours.min()) // 24
    fold = days // np.clip(len(np.unique(days)) // (2 * _FOLDS), 1, _LONGEST_BLOCK_DAYS) % _FOLDS

    table = np.column_stack([features, targets])
    moments = np.zeros((_FOLDS, basis.shape[1], table.shape[1], table.shape[1]))
    for held, knot in np.ndindex(moments.shape[:2]):
        rows = np.flatnonzero((fold == held) & (basis[:, knot] > 0))
        moments[held, knot] = table[rows].T * (importance * basis[:, knot])[rows] @ table[rows]
    whole = moments.sum(axis=0)

    def held_out_loss(penalty: float) -> float:
        weights = np.array([_solve(whole - held, penalty) for held in moments])
        misfit = np.concatenate([weights, np.full((*weights.shape[:2], 1), -1)], axis=2)
        return float(np.einsum("fki,fkij,fkj->", misfit, moments, misfit))

    penalty = min(_PENALTY_DAYS, key=held_out_loss)
    residuals = targets.copy()
    for held in range(_FOLDS):
        rows = np.flatnonzero(fold == held)
        residuals[rows] -= predict(_solve(whole - moments[held], penalty), features[rows], basis[rows])
    return LeadRegression(_solve(whole, penalty) / scale, residuals)


def predict(weights: Floats, features: Floats, basis: Floats) -> Floats:
    predicted: Floats = (features @ weights.T * basis).sum(axis=-1)
    return predicted


def _importance(targets: Floats, hours: Ints) -> Floats:
    """In days: all the forecasts of one hour count as one twenty-fourth together."""
    position = hours - hours.min()
    by_age = 0.5 ** ((hours.max() - hours) / 24 / _HALF_LIFE_DAYS)
    wild = _WILD * np.mean(np.abs(targets)) + 1e-30
    importance: Floats = (
        by_age / np.bincount(position)[position] / 24 / np.maximum(np.abs(targets) / wild, 1) ** 2
    )
    return importance


def _solve(moments: Floats, penalty: float) -> Floats:
    """(knot, feature) from sums of products (knot, column, column), whose last column is the target."""
    gram, cross = moments[:, :-1, :-1], moments[:, :-1, -1]
    identity = np.eye(gram.shape[1])
    shared = np.linalg.solve(gram.sum(axis=0) + penalty * identity, cross.sum(axis=0))
    left = (cross - gram @ shared)[..., None]
    own = np.linalg.solve(gram + max(penalty, _OWN_LEAD_DAYS) * identity, left)[..., 0]
    weights: Floats = shared + own
    return weights
