"""Blend the members, and share out the global forecast, with weights learned on held-out days.

Arrays are (series, origin, lead), and the last series is the total.
"""

import numpy as np

from app.forecasting.arrays import Floats, Mask, State
from app.forecasting.blend.members import ALTERNATIVES

_USUAL, _LEEWAY = np.array(list(ALTERNATIVES.values())).T
_OWN_LEEWAY = 0.6  # of one series from its grid, beside that of a grid from the usual
_ERRORS_A_DAY = 1  # that count as independent
_SEPARATE_SERIES = 6  # at most: a grid's series err together
_USUAL_GLOBAL = 0.15


def blended(members: State, weights: Floats) -> Floats:
    forecast: Floats = members["pooled"] + np.einsum("soal,sa->sol", members["alternatives"], weights)
    return forecast


def shared_out(forecast: Floats, members: State, global_weight: float) -> Floats:
    """The nodes, moved towards the global forecast by their participation factors.

    A node takes part by its size times its uncertainty at that hour. Both stay positive at any load.
    No node moves by more than its usual error, so a faulty node cannot spoil the others through the total.
    """
    nodes, unit = forecast[:-1], members["unit"][:-1]
    sizes = members["participation"][:-1]
    shortfall = forecast[-1] - nodes.sum(axis=0)
    moves = sizes / (sizes.sum(axis=0) + 1e-30) * (global_weight * shortfall)
    moved: Floats = np.clip(nodes + np.clip(moves, -unit, unit), members["low"][:-1], members["high"][:-1])
    return moved


def fit_weights(members: State, actual: Floats, measured: Mask, days: int) -> Floats:
    """Weights (series, alternative): the grid's shrink towards the usual, and each series' towards those."""
    count = len(actual)
    unit = np.where(members["unit"] > 0, members["unit"], np.inf)
    design = (members["alternatives"] / unit[:, :, None]).swapaxes(1, 2).reshape(count, len(_USUAL), -1)
    target = np.clip((actual - members["pooled"]) / unit, -30, 30).reshape(count, -1)
    worth = measured.reshape(count, -1) * np.float32(_ERRORS_A_DAY * days / target.shape[1])
    weights = np.tile(_USUAL, (count, 1))
    for _ in range(4):
        errors = target - (weights[:, None].astype(np.float32) @ design)[:, 0]
        typical = (np.abs(errors) * worth).sum(axis=1, keepdims=True) / (
            worth.sum(axis=1, keepdims=True) + 1e-9
        )
        pull = design * (worth / ((typical + 0.05) * np.sqrt(errors**2 + 0.1)))[:, None]
        grams, moments = pull @ design.swapaxes(1, 2), (pull @ target[..., None])[..., 0]
        separate = min(count, _SEPARATE_SERIES)
        grid = _shrunk(separate * grams.mean(axis=0), separate * moments.mean(axis=0), _USUAL, _LEEWAY)
        weights = _shrunk(grams, moments, grid, _OWN_LEEWAY * _LEEWAY)
    return weights.astype(np.float32)


def _shrunk(gram: Floats, moments: Floats, centre: Floats, leeway: Floats) -> Floats:
    return np.linalg.solve(gram + np.diag(leeway**-2), (moments + centre * leeway**-2)[..., None])[..., 0]


def fit_global_weight(forecast: Floats, members: State, actual: Floats, measured: Mask, days: int) -> float:
    """The nodes' errors count twice the total's. A parabola through three trials finds the best weight."""
    trials = np.array([0, 0.5, 1])
    scale = (np.abs(actual[:-1]) * measured[:-1]).sum(axis=(1, 2)) + 1e-30
    losses = []
    for weight in trials.tolist():
        errors = (shared_out(forecast, members, weight) - actual[:-1]) * measured[:-1]
        of_nodes = np.minimum(np.abs(errors).sum(axis=(1, 2)) / scale, 1).mean()
        losses.append(
            2 * np.log(of_nodes + 1e-9) + np.log(np.abs(errors.sum(axis=0)).sum() + 1e-9 * scale.sum())
        )
    doubt = 3 / days * (trials - _USUAL_GLOBAL) ** 2
    bend, slope, _ = np.polyfit(trials, np.array(losses) + doubt, 2)
    return float(np.clip(-slope / (2 * max(bend, 1e-3)), 0, 1))
