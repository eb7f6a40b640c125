"""The features' weights by lead time, shared by all series: a robust regression from a rule of thumb."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.methods.auto.recent_load.examples import Examples

_BAND_STARTS = np.array([1, 2, 3, 5, 8, 12, 18, 24, 36, 48, 96, 168])  # hours of lead
_BAND_MIDDLES = np.array([0, 1, 2, 3.5, 6, 9.5, 14.5, 20.5, 30, 42, 72, 132, 240])
_NEIGHBOUR_WEIGHT = 0.05  # of the neighbouring bands' examples
_SOFTNESS = 0.1  # absolute errors are rounded off where their square is below this
# The penalty on leaving the rule: a fixed part, a part per example, and one that eases with days and series.
_PENALTY, _PENALTY_PER_EXAMPLE, _PENALTY_FOR_FEW_DAYS = 30, 0.002, 1000
_MOST_INDEPENDENT_SERIES = 10

# The same regression, run once over the training days of the benchmarks' five larger grids and of made-up
# solar feeders. It suits anything from a home to a country, and a few weeks of one grid cannot improve on it.
_RULE_HOURS = (0, 2, 7.5, 18, 36, 100)
_RULE = {
    "yesterday": (0.05, 0.05, 0.05, 0.05, 0.01, 0),
    "yesterday, blurred": (0.05, 0.08, 0.11, 0.1, 0.03, 0.01),
    "month": (0.01, 0.04, 0.05, 0.05, 0.05, 0.07),
    "month, blurred": (-0.05, -0.14, -0.12, -0.09, -0.08, -0.06),
    "week's median": (0.1, 0.14, 0.2, 0.2, 0.22, 0.21),
    "neighbouring hours": (0.09, 0.06, 0.06, 0.06, 0.06, 0.06),
    "like days": (0.11, 0.18, 0.21, 0.22, 0.33, 0.3),
    "same weekdays": (0.04, 0.09, 0.12, 0.11, 0.09, 0.13),
    "residual, last": (0.46, 0.21, 0.06, 0.03, 0.04, 0.02),
    "residual, 24 h": (0.04, 0.06, 0.07, 0.06, 0.08, 0.02),
    "residual a day earlier, last": (-0.06, -0.05, -0.02, -0.02, -0.01, 0.01),
    "residual a week earlier, 4 h": (-0.12, -0.1, -0.06, -0.04, -0.04, 0),
    "relative residual, last": (0.28, 0.24, 0.12, 0.06, 0.06, 0.02),
    "relative residual, 4 h": (0.14, 0.13, 0.1, 0.07, 0.06, 0.05),
    "relative residual, 10 h": (0.01, 0.08, 0.12, 0.09, 0.06, 0.05),
    "relative residual, 24 h": (0.01, 0.06, 0.09, 0.09, 0.05, 0.01),
    "lasting residual, last": (0.57, 0.45, 0.2, 0.12, 0.12, 0.06),
    "lasting residual, 4 h": (0.03, 0.17, 0.22, 0.23, 0.2, 0.11),
    "weather gain, by hour": (0.06, 0.12, 0.19, 0.2, 0.23, 0.25),
    "weather gain": (0.02, 0.07, 0.12, 0.13, 0.19, 0.2),
    "spread": (-0.02, -0.04, -0.05, -0.03, 0, 0.06),
}


def band_of(lead_hours: Ints) -> Ints:
    return np.searchsorted(_BAND_STARTS, lead_hours, side="right")


def rule_of_thumb(feature_names: list[str]) -> Floats:
    """Weights (band, feature)."""
    weights = np.zeros((len(_BAND_MIDDLES), len(feature_names)), dtype=np.float32)
    for name, by_lead in _RULE.items():
        weights[:, feature_names.index(name)] = np.interp(_BAND_MIDDLES, _RULE_HOURS, by_lead)
    return weights


def residuals_of(weights: Floats, examples: Examples) -> Floats:
    forecasts = np.einsum("ef,ef->e", examples.features, weights[band_of(examples.lead)])
    residuals: Floats = examples.outcome - forecasts
    return residuals


def fit(rule: Floats, examples: Examples, chosen: Mask, days: int, series: int) -> Floats:
    """Weights (band, feature) with the least absolute errors, by reweighting.

    Examples of one day share its weather, so the pull towards the rule eases with days, not with examples.
    """
    design, band = np.column_stack([examples.features, residuals_of(rule, examples)]), band_of(examples.lead)
    rows_by_band = [np.flatnonzero(chosen & (band == index)) for index in range(len(rule))]
    by_band = [(design[rows], examples.weight[rows]) for rows in rows_by_band]
    for_few_days = _PENALTY_FOR_FEW_DAYS / (days**1.5 * min(series, _MOST_INDEPENDENT_SERIES) ** 0.5)
    penalty = _PENALTY + np.array([len(rows) for rows in rows_by_band]) * (
        for_few_days + _PENALTY_PER_EXAMPLE
    )

    changes = np.zeros_like(rule)
    for _ in range(3):
        grams = np.array(
            [_reweighted_gram(*data, change) for data, change in zip(by_band, changes, strict=True)]
        )
        nearer, further = np.concatenate([grams[:1], grams[:-1]]), np.concatenate([grams[1:], grams[-1:]])
        grams += _NEIGHBOUR_WEIGHT * (nearer + further)
        system = grams[:, :-1, :-1] + penalty[:, None, None] * np.eye(rule.shape[1])
        changes = np.linalg.solve(system, grams[:, :-1, -1:])[..., 0].astype(np.float32)
    return rule + changes


def _reweighted_gram(design: Floats, weight: Floats, change: Floats) -> Floats:
    errors = design[:, -1] - design[:, :-1] @ change
    scaled = design * np.sqrt(weight / np.sqrt(errors**2 + _SOFTNESS))[:, None]
    gram: Floats = scaled.T @ scaled
    return gram
