"""How the nodes' errors move together, from a sample of held-out errors that the model keeps.

The sample is kept by node, so it serves any sum of nodes, also one that was defined after the training.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import ErrorSample
from app.forecasting.rowwise import by_row

NO_SAMPLE = ErrorSample(np.zeros((1, 1)), 0)
_MOST_CELLS = 3_000_000  # nodes times draws, at two bytes each
_DRAWS = (200, 1_500)  # the fewest that a very large grid keeps, and the most that a small one needs
_SAMPLED_DAYS_AHEAD = 2
_OUTLIER = 6  # times a node's mean error: a larger one counts as this much
_LEAST_KNOWN = 0.25  # of the draws: a node that was read in fewer is taken to be like any other


def sample_errors(inputs: Inputs, holdout: Holdout) -> ErrorSample:
    per_day, (_, nodes, steps) = inputs.calendar.clock.per_day, holdout.forecasts.shape
    leads = np.arange(min(steps, _SAMPLED_DAYS_AHEAD * per_day))
    origin, lead = np.nonzero(holdout.origins[:, None] + leads < inputs.past)
    draws = int(np.clip(_MOST_CELLS // nodes, *_DRAWS))
    drawn = np.sort(np.random.default_rng(0).permutation(len(lead))[:draws])
    origin, lead = origin[drawn], lead[drawn]
    step = holdout.origins[origin] + lead

    read = inputs.observed[:, step]
    errors = np.where(read, inputs.load[:, step] - holdout.forecasts[origin, :, lead].T, 0)
    counts = read.sum(axis=1, keepdims=True)
    size = np.abs(errors).sum(axis=1, keepdims=True) / np.maximum(counts, 1)
    known = (counts >= _LEAST_KNOWN * len(step)) & (size > 0)
    relative = np.clip(errors / np.where(known, size, np.inf), -_OUTLIER, _OUTLIER)
    return ErrorSample(relative.astype(np.float16), days=len(np.unique(step // per_day)))


@dataclass(frozen=True)
class JointErrors:
    """A node's error at a step is its `loading` times one of its `draws`, plus a part that is its `own`.

    A node that the sample knows has its held-out errors as draws. Any other follows their mean, as far as
    nodes usually do.
    """

    draws: Floats  # (node, draw), of mean size 1
    loading: Floats  # (node, step)
    own: Floats  # (node, step): the square of its expected size

    @classmethod
    def of(cls, sample: ErrorSample, rows: Ints, scales: Floats, correlation: Floats) -> "JointErrors":
        """`rows` (node) are in the sample, or -1. `correlation` (step) is the usual one between two nodes."""
        draws = by_row(np.asarray, sample.errors, dtype=np.float32)[rows]  # half floats are slow to widen
        draws[rows < 0] = 0
        known = np.count_nonzero(draws, axis=1) > 0
        common = scales.mean(axis=1).astype(np.float32) @ draws
        draws[~known] = common if common.any() else 1
        draws /= np.abs(draws).mean(axis=1, keepdims=True)
        explained = np.where(known[:, None], 1, np.maximum(correlation, 0))
        return cls(draws, (scales * np.sqrt(explained)).astype(np.float32), scales**2 * (1 - explained))

    def size_of_sum(self, rows: Ints | slice) -> Floats:
        """(step): the expected absolute error of some nodes' sum."""
        drawn = np.abs(self._summed(rows)).mean(axis=1).astype(np.float64)
        size: Floats = np.sqrt(drawn**2 + self.own[rows].sum(axis=0))
        return size

    def size_given_total(self, rows: Ints, response: Floats) -> Floats:
        """(step): the same, once the sum has taken that part of the total's error."""
        drawn_total, own_total = self._total
        drawn = np.abs(self._summed(rows) - response[:, None] * drawn_total).mean(axis=1)
        own = self.own[rows].sum(axis=0)
        size: Floats = np.sqrt(drawn**2 + (1 - response) ** 2 * own + response**2 * np.abs(own_total - own))
        return size

    @cached_property
    def variances(self) -> Floats:
        """(node, step)."""
        mean_squares = (self.draws**2).mean(axis=1, keepdims=True)
        variances: Floats = self.loading.astype(np.float64) ** 2 * mean_squares + self.own
        return variances

    @cached_property
    def covariances_with_total(self) -> Floats:
        """(node, step)."""
        with_total = self.draws @ self._total[0].T / self.draws.shape[1]
        covariances: Floats = self.loading.astype(np.float64) * with_total + self.own
        return covariances

    @cached_property
    def _total(self) -> tuple[Floats, Floats]:
        """Its draws (step, draw), and the sum of the own parts (step)."""
        return self._summed(slice(None)), self.own.sum(axis=0)

    def _summed(self, rows: Ints | slice) -> Floats:
        """(step, draw)."""
        return self.loading[rows].T @ self.draws[rows]
