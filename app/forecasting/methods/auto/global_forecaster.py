"""The global forecaster: a direct forecast of the total, blended with the sum of the nodes' own."""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.blend import Observations
from app.forecasting.methods.auto.members import MemberForecasts
from app.forecasting.methods.auto.participation import moved_to_total

_USUAL_DIRECT_WEIGHT = 0.15
_PRIOR_DAYS = 3


def global_forecast(own_forecasts: Floats, direct_weight: float) -> Floats:
    """The total (origin, lead), from the series' own forecasts (series, origin, lead), the total's last."""
    nodes_sum = own_forecasts[:-1].sum(axis=0)
    total: Floats = nodes_sum + direct_weight * (own_forecasts[-1] - nodes_sum)
    return total


def fit_direct_weight(own_forecasts: Floats, members: MemberForecasts, observed: Observations) -> float:
    """The nodes' errors count twice the total's. A parabola through three trials finds the best weight."""
    trials, actual, measured = np.array([0, 0.5, 1]), observed.load[:-1], observed.measured[:-1]
    days = observed.days * measured.any(axis=0).mean()
    if not days:
        return _USUAL_DIRECT_WEIGHT
    sizes = (np.abs(actual) * measured).sum(axis=(1, 2)) + 1e-30
    losses = _PRIOR_DAYS / days * (trials - _USUAL_DIRECT_WEIGHT) ** 2
    for index, weight in enumerate(trials.tolist()):
        nodes = moved_to_total(own_forecasts[:-1], global_forecast(own_forecasts, weight), members)
        errors = (nodes - actual) * measured
        of_nodes = np.minimum(np.abs(errors).sum(axis=(1, 2)) / sizes, 1).mean()
        of_total = np.abs(errors.sum(axis=0)).sum()
        losses[index] += 2 * np.log(of_nodes + 1e-9) + np.log(of_total + 1e-9 * sizes.sum())
    bend, slope, _ = np.polyfit(trials, losses, 2)
    if bend <= 0:
        return float(trials[losses.argmin()])
    return float(np.clip(-slope / (2 * bend), 0, 1))
