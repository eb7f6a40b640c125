"""A sparse regression, and how far its record on later cases says it can be trusted."""

import numpy as np

from app.forecasting.arrays import Floats, Ints

LEAST_T = 2.5  # a signal must explain this many standard errors to be used
MOST_SIGNALS = 6
FOLDS = 10
LEAST_CASES = 24
DOUBT = 1.0  # standard errors taken off the trust


def sparse_weights(signals: Floats, moves: Floats, spell: Ints) -> Floats:
    """Forward selection over (case, node, signal). All cases and nodes of a `spell` are one witness."""
    flat, target = signals.reshape(-1, signals.shape[2]), moves.ravel()
    weights = np.zeros(flat.shape[1])
    chosen: list[int] = []
    unexplained, rest = flat, target
    for _ in range(MOST_SIGNALS):
        fresh = (unexplained**2).sum(axis=0) > 1e-6 * (flat**2).sum(axis=0)
        products = _per_spell((unexplained * rest[:, None]).reshape(signals.shape).sum(axis=1), spell)
        strength = fresh * np.abs(products.sum(axis=0)) / (np.linalg.norm(products, axis=0) + 1e-12)
        if strength.max() < LEAST_T:
            break
        gain = products.sum(axis=0) ** 2 / ((unexplained**2).sum(axis=0) + 1e-12)
        chosen.append(int(np.argmax(gain * (strength >= LEAST_T))))
        direction = unexplained[:, chosen[-1]] / np.linalg.norm(unexplained[:, chosen[-1]])
        unexplained = unexplained - np.outer(direction, direction @ unexplained)
        rest = rest - direction * (direction @ rest)
    if chosen:
        weights[chosen] = np.linalg.lstsq(flat[:, chosen], target)[0]
    return weights


def walk_forward(signals: Floats, moves: Floats, spell: Ints, origins: Ints, targets: Ints) -> Floats:
    """Each case's move as forecast from cases that had ended by its origin; 0 while those are too few."""
    forecasts = np.zeros_like(moves)
    for fold in np.array_split(np.arange(len(origins)), FOLDS):
        ended = targets < origins[fold[0]] if len(fold) else np.zeros(0, dtype=bool)
        if ended.sum() >= LEAST_CASES:
            forecasts[fold] = signals[fold] @ sparse_weights(signals[ended], moves[ended], spell[ended])
    return forecasts


def trust(forecasts: Floats, moves: Floats, spell: Ints) -> float:
    """The part of the forecast moves that came true, less its standard error, within 0..1."""
    size = float((forecasts**2).sum())
    if size == 0:
        return 0.0
    slope = float((forecasts * moves).sum()) / size
    misses = _per_spell((forecasts * (moves - slope * forecasts)).sum(axis=1), spell)
    return float(np.clip(slope - DOUBT * np.linalg.norm(misses) / size, 0, 1))


def _per_spell(values: Floats, spell: Ints) -> Floats:
    return np.add.reduceat(values, np.flatnonzero(np.diff(spell, prepend=spell[0] - 1)), axis=0)
