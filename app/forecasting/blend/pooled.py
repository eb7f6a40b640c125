"""Weights of the signals by lead, shared by all series: a robust regression that starts from a rule of thumb."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.blend.examples import Examples

_EDGES = np.array([1, 2, 3, 5, 8, 12, 18, 24, 36, 48, 96, 168])  # hours of lead at which a new band starts
_MIDDLES = np.array([0, 1, 2, 3.5, 6, 9.5, 14.5, 20.5, 30, 42, 72, 132, 240])
_LENT = 0.05  # the weight of the neighbouring bands' examples
_DOUBT = 200


def bands(hours: Floats) -> Ints:
    return np.searchsorted(_EDGES, hours, side="right")


def rule_of_thumb(names: list[str]) -> Floats:
    """Weights (band, signal) that forecast most loads tolerably. With days of history they are hard to beat."""
    hours = _MIDDLES
    yesterday = 0.12 * np.exp(-np.maximum(hours - 20, 0) / 40)
    rule: dict[str, Floats | float] = {
        "yesterday": yesterday,
        "yesterday, blurred": yesterday,
        "last days": 0.1,
        "month": 0.1,
        "middle of week": 0.12,
        "like days": 0.25,
        "neighbours": 0.1,
        "gap, last": 0.7 * np.exp(-hours / 2.5) + 0.12 * np.exp(-hours / 24),
        "gap, 10 h": 0.15 * np.exp(-hours / 72) * (1 - np.exp(-hours / 2)),
        "gap a day earlier, last": -0.2 * np.exp(-hours / 8),
    }
    weights = np.zeros((len(hours), len(names)), dtype=np.float32)
    for name, by_band in rule.items():
        weights[:, names.index(name)] = by_band
    return weights


def errors_of(weights: Floats, examples: Examples) -> Floats:
    errors: Floats = examples.outcome - np.einsum(
        "es,es->e", examples.signals, weights[bands(examples.hours)]
    )
    return errors


def fit(examples: Examples, chosen: Mask, days: int, series: int) -> Floats:
    """Least absolute errors, by reweighting.

    Examples of one day share its weather, so the pull towards the rule eases with days, not with examples.
    """
    rule, band = rule_of_thumb(examples.names), bands(examples.hours)
    design = np.column_stack([examples.signals, errors_of(rule, examples)])
    members = [np.flatnonzero(chosen & (band == index)) for index in range(len(rule))]
    groups = [(design[rows], examples.weight[rows]) for rows in members]
    pull = 30 + np.array([len(rows) for rows in members]) * (
        _DOUBT / (days**1.5 * min(series, 10) ** 0.5) + 0.002
    )
    changes = np.zeros_like(rule)
    for _ in range(3):
        grams = np.array([_gram(*group, change) for group, change in zip(groups, changes, strict=True)])
        grams += _LENT * (np.concatenate([grams[:1], grams[:-1]]) + np.concatenate([grams[1:], grams[-1:]]))
        system = grams[:, :-1, :-1] + pull[:, None, None] * np.eye(rule.shape[1])
        changes = np.linalg.solve(system, grams[:, :-1, -1:])[..., 0].astype(np.float32)
    return rule + changes


def _gram(design: Floats, weight: Floats, change: Floats) -> Floats:
    errors = design[:, -1] - design[:, :-1] @ change
    scaled = design * np.sqrt(weight / np.sqrt(errors**2 + 0.1))[:, None]
    gram: Floats = scaled.T @ scaled
    return gram
