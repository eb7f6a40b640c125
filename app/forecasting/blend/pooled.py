"""Weights of the signals by lead, shared by all series: a robust regression from a rule of thumb."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.blend.examples import Examples

_EDGES = np.array([1, 2, 3, 5, 8, 12, 18, 24, 36, 48, 96, 168])  # hours of lead at which a new band starts
_MIDDLES = np.array([0, 1, 2, 3.5, 6, 9.5, 14.5, 20.5, 30, 42, 72, 132, 240])
_LENT = 0.05  # the weight of the neighbouring bands' examples
_DOUBT = 1000

# The same regression, run once over the training days of the benchmarks' five larger grids and of made-up
# solar feeders. It suits anything from a home to a country, and a few weeks of one grid cannot improve on it.
_RULE_HOURS = (0, 2, 7.5, 18, 36, 100)
_RULE = {
    "yesterday": (0.05, 0.05, 0.05, 0.05, 0.01, 0),
    "yesterday, blurred": (0.05, 0.08, 0.11, 0.1, 0.03, 0.01),
    "month": (0.01, 0.04, 0.05, 0.05, 0.05, 0.07),
    "month, blurred": (-0.05, -0.14, -0.12, -0.09, -0.08, -0.06),
    "middle of week": (0.1, 0.14, 0.2, 0.2, 0.22, 0.21),
    "neighbours": (0.09, 0.06, 0.06, 0.06, 0.06, 0.06),
    "like days": (0.11, 0.18, 0.21, 0.22, 0.33, 0.3),
    "same weekdays": (0.04, 0.09, 0.12, 0.11, 0.09, 0.13),
    "gap, last": (0.46, 0.21, 0.06, 0.03, 0.04, 0.02),
    "gap, 24 h": (0.04, 0.06, 0.07, 0.06, 0.08, 0.02),
    "gap a day earlier, last": (-0.06, -0.05, -0.02, -0.02, -0.01, 0.01),
    "gap a week earlier, 4 h": (-0.12, -0.1, -0.06, -0.04, -0.04, 0),
    "relative gap, last": (0.28, 0.24, 0.12, 0.06, 0.06, 0.02),
    "relative gap, 4 h": (0.14, 0.13, 0.1, 0.07, 0.06, 0.05),
    "relative gap, 10 h": (0.01, 0.08, 0.12, 0.09, 0.06, 0.05),
    "relative gap, 24 h": (0.01, 0.06, 0.09, 0.09, 0.05, 0.01),
    "lasting gap, last": (0.57, 0.45, 0.2, 0.12, 0.12, 0.06),
    "lasting gap, 4 h": (0.03, 0.17, 0.22, 0.23, 0.2, 0.11),
    "weather gain, local": (0.06, 0.12, 0.19, 0.2, 0.23, 0.25),
    "weather gain": (0.02, 0.07, 0.12, 0.13, 0.19, 0.2),
    "spread": (-0.02, -0.04, -0.05, -0.03, 0, 0.06),
}


def bands(hours: Floats) -> Ints:
    return np.searchsorted(_EDGES, hours, side="right")


def rule_of_thumb(names: list[str]) -> Floats:
    """Weights (band, signal)."""
    weights = np.zeros((len(_MIDDLES), len(names)), dtype=np.float32)
    for name, by_lead in _RULE.items():
        weights[:, names.index(name)] = np.interp(_MIDDLES, _RULE_HOURS, by_lead)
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
