"""Forward stepwise regression, and how much of its forecasts to believe, by walk-forward validation.

Cases whose leads overlap share their surprises, and so do nodes. Standard errors are therefore clustered:
`cluster` numbers each case, in rising order, and all cases and nodes of one number count as one observation.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints

LEAST_T = 2.5  # a feature's effect must be this many standard errors for it to be used
MOST_FEATURES = 6
FOLDS = 10
LEAST_CASES = 24
DOUBT = 1.0  # standard errors taken off the trust
_COLLINEAR = 1e-6  # a feature with less of its variance left is explained by the chosen ones
_TINY = 1e-12  # keeps a feature that is all zero from dividing by zero


def stepwise_weights(features: Floats, moves: Floats, cluster: Ints) -> Floats:
    """A weight per feature, most of them zero. Features are (case, node, feature), and moves (case, node)."""
    flat, target = features.reshape(-1, features.shape[2]), moves.ravel()
    weights = np.zeros(flat.shape[1])
    chosen: list[int] = []
    unexplained, residuals = flat, target  # each with the chosen features projected out
    for _ in range(MOST_FEATURES):
        variance = (unexplained**2).sum(axis=0)
        independent = variance > _COLLINEAR * (flat**2).sum(axis=0)
        products = _per_cluster(
            (unexplained * residuals[:, None]).reshape(features.shape).sum(axis=1), cluster
        )
        t_value = independent * np.abs(products.sum(axis=0)) / (np.linalg.norm(products, axis=0) + _TINY)
        if t_value.max() < LEAST_T:
            break
        gain = products.sum(axis=0) ** 2 / (variance + _TINY)
        chosen.append(int(np.argmax(gain * (t_value >= LEAST_T))))
        direction = unexplained[:, chosen[-1]] / np.linalg.norm(unexplained[:, chosen[-1]])
        unexplained = unexplained - np.outer(direction, direction @ unexplained)
        residuals = residuals - direction * (direction @ residuals)
    if chosen:
        weights[chosen] = np.linalg.lstsq(flat[:, chosen], target)[0]
    return weights


def walk_forward(features: Floats, moves: Floats, cluster: Ints, origins: Ints, targets: Ints) -> Floats:
    """Each case's move as forecast from cases that had ended by its origin; 0 while those are too few."""
    forecasts = np.zeros_like(moves)
    for fold in np.array_split(np.arange(len(origins)), FOLDS):
        ended = targets < origins[fold[0]] if len(fold) else np.zeros(0, dtype=bool)
        if ended.sum() >= LEAST_CASES:
            forecasts[fold] = features[fold] @ stepwise_weights(features[ended], moves[ended], cluster[ended])
    return forecasts


def trust(forecasts: Floats, moves: Floats, cluster: Ints) -> float:
    """The part of the forecast moves that came true, less its standard error, within 0..1."""
    size = float((forecasts**2).sum())
    if size == 0:
        return 0.0
    slope = float((forecasts * moves).sum()) / size
    scores = _per_cluster((forecasts * (moves - slope * forecasts)).sum(axis=1), cluster)
    return float(np.clip(slope - DOUBT * np.linalg.norm(scores) / size, 0, 1))


def _per_cluster(values: Floats, cluster: Ints) -> Floats:
    return np.add.reduceat(values, np.flatnonzero(np.diff(cluster, prepend=cluster[0] - 1)), axis=0)
