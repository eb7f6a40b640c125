"""How the nodes' errors move together, from a sample of held-out errors that the model keeps.

The sample is kept by node, so it serves any sum of nodes, also one that was defined after the training.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, Mask
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import ErrorSample

_MOST_CELLS = 4_000_000  # nodes times draws, at two bytes each
_DRAWS = (200, 2_000)  # the fewest that a very large grid keeps, and the most that a small one needs
_SAMPLED_DAYS_AHEAD = 2
_OUTLIER = 6  # times a node's mean error: a larger one counts as this much
_LEAST_KNOWN = 0.25  # of the draws: a node that was read in fewer is taken to be like any other
_LEAST_SIZE = 0.02  # of a node's mean error, for hours such as a solar site's night
# A draw counts for less as its time of day and its lead differ from a step's, but never for nothing.
_DAYS_APART, _LOG_LEADS_APART, _LEAST_WEIGHT = 3 / 24, 1.0, 0.1


def sample_errors(inputs: Inputs, holdout: Holdout) -> ErrorSample:
    clock, (_, nodes, steps) = inputs.calendar.clock, holdout.forecasts.shape
    leads = np.arange(min(steps, _SAMPLED_DAYS_AHEAD * clock.per_day))
    origin, lead = np.nonzero(holdout.origins[:, None] + leads < inputs.past)
    draws = int(np.clip(_MOST_CELLS // nodes, *_DRAWS))
    drawn = np.sort(np.random.default_rng(0).permutation(len(lead))[:draws])
    origin, lead = origin[drawn], lead[drawn]
    step = holdout.origins[origin] + lead

    read = inputs.observed[:, step]
    errors = np.where(read, inputs.load[:, step] - holdout.forecasts[origin, :, lead].T, 0)
    size = np.abs(errors).sum(axis=1, keepdims=True) / np.maximum(read.sum(axis=1, keepdims=True), 1)
    known = (read.sum(axis=1, keepdims=True) >= _LEAST_KNOWN * len(step)) & (size > 0)
    relative = np.clip(errors / np.where(known, size, np.inf), -_OUTLIER, _OUTLIER)
    return ErrorSample(
        errors=relative.astype(np.float16),
        days_ahead=(lead + 1) / clock.per_day,
        time_of_day=_time_of_day(inputs, step),
        days=len(np.unique(step // clock.per_day)),
    )


def _time_of_day(inputs: Inputs, steps: Ints | slice) -> Floats:
    """From 0 to 1 on the local clock."""
    fraction: Floats = inputs.calendar.clock.local(inputs.times[steps]) % DAY / DAY
    return fraction


@dataclass(frozen=True)
class HeldOutDraws:
    """A model's sample, as it bears on one forecast. Only a sum of nodes needs it, so it is laid out late."""

    sample: ErrorSample
    sample_rows: Ints  # (node): -1 for a node that the sample says nothing of
    time_of_day: Floats  # (step)
    days_ahead: Floats  # (step)

    @classmethod
    def of(cls, sample: ErrorSample, inputs: Inputs, trained: Ints, modelled: Mask) -> "HeldOutDraws":
        """`trained` holds the forecast's row for each of the inputs' nodes."""
        rows = np.full(len(modelled), -1)
        rows[trained] = np.arange(len(trained))
        times = _time_of_day(inputs, slice(inputs.past, None))
        days_ahead = np.arange(1, len(times) + 1) / inputs.calendar.clock.per_day
        return cls(sample, np.where(modelled, rows, -1), times, np.minimum(days_ahead, _SAMPLED_DAYS_AHEAD))

    @classmethod
    def none(cls, nodes: int, steps: int) -> "HeldOutDraws":
        empty = ErrorSample(np.zeros((1, 1)), np.ones(1), np.zeros(1), 0)
        return cls(empty, np.full(nodes, -1), np.zeros(steps), np.ones(steps))

    def errors(self) -> Floats:
        """(node, draw), zero where not known."""
        errors: Floats = self.sample.errors.astype(np.float32)[self.sample_rows]
        errors[self.sample_rows < 0] = 0
        return errors

    def weights(self) -> Floats:
        """(step, draw): how much each draw says about each step."""
        days_apart = (self.time_of_day[:, None] - self.sample.time_of_day + 0.5) % 1 - 0.5
        leads_apart = np.log(self.days_ahead[:, None] / self.sample.days_ahead)
        weights = _nearness(days_apart / _DAYS_APART) * _nearness(leads_apart / _LOG_LEADS_APART)
        normalised: Floats = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        return normalised


def _nearness(distance: Floats) -> Floats:
    nearness: Floats = _LEAST_WEIGHT + np.exp(-(distance**2) / 2)
    return nearness


@dataclass(frozen=True)
class JointErrors:
    """A node's error at a step is its `loading` times one of its `draws`, plus an `own` part of its own.

    A node that the sample knows has its held-out errors as draws. Any other follows their mean, as far as
    nodes usually do.
    """

    draws: Floats  # (node, draw)
    weights: Floats  # (step, draw)
    loading: Floats  # (node, step)
    own: Floats  # (node, step): the square of its expected size

    @classmethod
    def of(cls, held_out: HeldOutDraws, scales: Floats, correlation: Floats) -> "JointErrors":
        """`correlation` (step) is the usual one between two nodes."""
        draws, weights = held_out.errors(), held_out.weights()
        known = np.count_nonzero(draws, axis=1) > 0
        common = scales.mean(axis=1).astype(np.float32) @ draws
        draws[~known] = common / np.abs(common).mean() if common.any() else 1
        explained = np.where(known[:, None], 1, np.maximum(correlation, 0))
        sizes = np.maximum(np.abs(draws) @ weights.T, _LEAST_SIZE)
        loading = (scales * np.sqrt(explained) / sizes).astype(np.float32)
        return cls(draws, weights, loading, scales**2 * (1 - explained))

    def size_of_sum(self, rows: Ints | slice) -> Floats:
        """(step): the expected absolute error of some nodes' sum."""
        drawn = np.einsum("sd,sd->s", np.abs(self._summed(rows)), self.weights, dtype=np.float64)
        size: Floats = np.sqrt(drawn**2 + self.own[rows].sum(axis=0))
        return size

    def variance_of_sum(self, rows: Ints | slice) -> Floats:
        """(step)."""
        drawn = np.einsum("sd,sd->s", self._summed(rows).astype(np.float64) ** 2, self.weights)
        variance: Floats = drawn + self.own[rows].sum(axis=0)
        return variance

    @cached_property
    def variances(self) -> Floats:
        """(node, step)."""
        variances: Floats = self.loading.astype(np.float64) ** 2 * (self.draws**2 @ self.weights.T) + self.own
        return variances

    @cached_property
    def covariances_with_total(self) -> Floats:
        """(node, step)."""
        with_total = self.draws @ (self._summed(slice(None)) * self.weights).T
        covariances: Floats = self.loading.astype(np.float64) * with_total + self.own
        return covariances

    def _summed(self, rows: Ints | slice) -> Floats:
        """(step, draw)."""
        return self.loading[rows].T @ self.draws[rows]
