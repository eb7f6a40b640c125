"""A blend: a first forecast, moved towards its alternatives by weights that held-out days have set."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import Floats, Mask

_OWN_LEEWAY = 0.6  # of one series from its grid, beside that of a grid from the usual
_MOST_INDEPENDENT_SERIES = 6  # a grid's series err together
_LARGEST_ERROR, _LEAST_ERROR, _SOFTNESS = 30, 0.05, 0.1  # in error scales; the last in their squares


class WeightPrior(NamedTuple):
    usual: float
    leeway: float  # how far a grid's weight is expected to lie from that


@dataclass(frozen=True)
class Candidates:
    first: Floats  # (series, origin, lead)
    alternatives: Floats  # (series, origin, member, lead): how the other members differ from it
    error_scale: Floats  # (series, origin, 1): how far the series usually strays from its baseline

    def blended(self, weights: Floats) -> Floats:
        """(series, origin, lead). A model from before a member was added has no weight for it."""
        alternatives = self.alternatives[:, :, : weights.shape[1]]
        forecast: Floats = self.first + np.einsum("soml,sm->sol", alternatives, weights)
        return forecast


@dataclass(frozen=True)
class Observations:
    """What happened after some held-out origins."""

    load: Floats  # (series, origin, lead)
    measured: Mask
    days: int  # that all the origins cover: a day's errors count as one


def fit_blend(candidates: Candidates, observed: Observations, priors: Mapping[str, WeightPrior]) -> Floats:
    """Weights (series, member) with the least absolute errors, by reweighting.

    The grid's weights shrink towards the usual ones, and each series' towards the grid's.
    """
    count, (usual, leeway) = len(observed.load), np.array(list(priors.values())).T
    scale = np.where(candidates.error_scale > 0, candidates.error_scale, np.inf)
    design = (candidates.alternatives / scale[:, :, None]).swapaxes(1, 2).reshape(count, len(usual), -1)
    target = np.clip((observed.load - candidates.first) / scale, -_LARGEST_ERROR, _LARGEST_ERROR)
    target = target.reshape(count, -1)
    worth = observed.measured.reshape(count, -1) * np.float32(observed.days / target.shape[1])
    independent = min(count, _MOST_INDEPENDENT_SERIES)
    # A member that only some series have is judged by those.
    has_member = design.any(axis=2)
    among_those = np.sqrt(count / np.maximum(has_member.sum(axis=0), independent))

    weights = np.tile(usual, (count, 1))
    for _ in range(3):
        errors = target - (weights[:, None].astype(np.float32) @ design)[:, 0]
        mean_error = (np.abs(errors) * worth).sum(axis=1) / (worth.sum(axis=1) + 1e-9)
        precision = worth / ((mean_error[:, None] + _LEAST_ERROR) * np.sqrt(errors**2 + _SOFTNESS))
        weighted = design * precision[:, None]
        grams, moments = weighted @ design.swapaxes(1, 2), (weighted @ target[..., None])[..., 0]
        of_grid = _shrunk(
            independent * grams.mean(axis=0), independent * moments.mean(axis=0), usual, leeway * among_those
        )
        weights = _shrunk(grams, moments, of_grid, _OWN_LEEWAY * leeway)
    fitted: Floats = weights.astype(np.float32)
    return fitted


def _shrunk(gram: Floats, moments: Floats, centre: Floats, leeway: Floats) -> Floats:
    return np.linalg.solve(gram + np.diag(leeway**-2), (moments + centre * leeway**-2)[..., None])[..., 0]
