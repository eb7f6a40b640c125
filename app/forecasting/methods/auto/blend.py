"""Each series' own forecast: its members, weighed by how they did on held-out days."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.methods.auto.members import MemberForecasts
from app.forecasting.methods.auto.recent_load.examples import LARGEST_OUTCOME


class WeightPrior(NamedTuple):
    usual: float
    leeway: float  # how far a grid's weight is expected to lie from that


# The alternatives to the pooled regression, in their stored order.
MEMBERS = {"network": WeightPrior(0.7, 0.25), "without own response": WeightPrior(0.0, 0.1)}

_OWN_LEEWAY = 0.6  # of one series from its grid, beside that of a grid from the usual
_MOST_INDEPENDENT_SERIES = 6  # a grid's series err together
_LEAST_ERROR, _SOFTNESS = 0.05, 0.1  # in error scales, and in their squares


@dataclass(frozen=True)
class Outcomes:
    """What happened after some held-out origins."""

    load: Floats  # (series, origin, lead)
    measured: Mask
    days: int  # that they cover: a day's errors count as one


def blended(members: MemberForecasts, weights: Floats) -> Floats:
    """(series, origin, lead)."""
    forecast: Floats = members.pooled + np.einsum("soml,sm->sol", members.alternatives, weights)
    return forecast


def fit_blend(members: MemberForecasts, outcomes: Outcomes) -> Floats:
    """Weights (series, member) with the least absolute errors, by reweighting.

    The grid's weights shrink towards the usual ones, and each series' towards the grid's.
    """
    count, (usual, leeway) = len(outcomes.load), np.array(list(MEMBERS.values())).T
    scale = np.where(members.error_scale > 0, members.error_scale, np.inf)
    design = (members.alternatives / scale[:, :, None]).swapaxes(1, 2).reshape(count, len(usual), -1)
    target = np.clip((outcomes.load - members.pooled) / scale, -LARGEST_OUTCOME, LARGEST_OUTCOME)
    target = target.reshape(count, -1)
    worth = outcomes.measured.reshape(count, -1) * np.float32(outcomes.days / target.shape[1])
    independent = min(count, _MOST_INDEPENDENT_SERIES)

    weights = np.tile(usual, (count, 1))
    for _ in range(4):
        errors = target - (weights[:, None].astype(np.float32) @ design)[:, 0]
        mean_error = (np.abs(errors) * worth).sum(axis=1) / (worth.sum(axis=1) + 1e-9)
        precision = worth / ((mean_error[:, None] + _LEAST_ERROR) * np.sqrt(errors**2 + _SOFTNESS))
        weighted = design * precision[:, None]
        grams, moments = weighted @ design.swapaxes(1, 2), (weighted @ target[..., None])[..., 0]
        of_grid = _shrunk(independent * grams.mean(axis=0), independent * moments.mean(axis=0), usual, leeway)
        weights = _shrunk(grams, moments, of_grid, _OWN_LEEWAY * leeway)
    return weights.astype(np.float32)


def _shrunk(gram: Floats, moments: Floats, centre: Floats, leeway: Floats) -> Floats:
    return np.linalg.solve(gram + np.diag(leeway**-2), (moments + centre * leeway**-2)[..., None])[..., 0]
