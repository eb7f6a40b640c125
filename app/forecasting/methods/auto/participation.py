"""The participation factors: each node's part of the global forecast."""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.blend import Outcomes
from app.forecasting.methods.auto.global_forecaster import global_forecast
from app.forecasting.methods.auto.members import MemberForecasts

_USUAL_DIRECT_WEIGHT = 0.15
_PRIOR_DAYS = 3


def shared_out(total: Floats, own_forecasts: Floats, members: MemberForecasts) -> Floats:
    """The nodes (node, origin, lead), moved towards the total by their participation.

    No node moves by more than its usual error, so a faulty node cannot spoil the others through the total.
    """
    nodes, limit, participation = own_forecasts[:-1], members.error_scale[:-1], members.participation[:-1]
    moves = participation / (participation.sum(axis=0) + 1e-30) * (total - nodes.sum(axis=0))
    moved: Floats = np.clip(nodes + np.clip(moves, -limit, limit), members.low[:-1], members.high[:-1])
    return moved


def fit_direct_weight(own_forecasts: Floats, members: MemberForecasts, outcomes: Outcomes) -> float:
    """The nodes' errors count twice the total's. A parabola through three trials finds the best weight."""
    trials, actual, measured = np.array([0, 0.5, 1]), outcomes.load[:-1], outcomes.measured[:-1]
    sizes = (np.abs(actual) * measured).sum(axis=(1, 2)) + 1e-30
    losses = _PRIOR_DAYS / outcomes.days * (trials - _USUAL_DIRECT_WEIGHT) ** 2
    for index, weight in enumerate(trials.tolist()):
        errors = (
            shared_out(global_forecast(own_forecasts, weight), own_forecasts, members) - actual
        ) * measured
        of_nodes = np.minimum(np.abs(errors).sum(axis=(1, 2)) / sizes, 1).mean()
        of_total = np.abs(errors.sum(axis=0)).sum()
        losses[index] += 2 * np.log(of_nodes + 1e-9) + np.log(of_total + 1e-9 * sizes.sum())
    bend, slope, _ = np.polyfit(trials, losses, 2)
    return float(np.clip(-slope / (2 * max(bend, 1e-3)), 0, 1))
