"""Shares a total that comes from elsewhere out among the nodes, for any method.

The surprise is the given total less the forecast one. Each node takes the part of it that a regression of its
held-out errors on the total's gives it, which is its response.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import Conflict
from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.notices import Notice
from app.forecasting.uncertainty.bands import Bands

_PRIOR_DAYS = 30  # held-out days at which the learned responses count for half
_BY_LOAD = 0.25  # the part of the expected responses that goes by the nodes' loads, and not by their errors
# The held-out errors say nothing of a surprise beyond this many times their mean: the excess goes by load.
_ORDINARY_SURPRISE = 6
_FAR_SURPRISE = 3  # times that limit, for a warning
_DOUBT_OF_PART = 0.25  # the expected error of the part of the surprise that a node gets
_MOST_ROUNDS = 50  # of passing on what nodes at their limits cannot take
_ROUNDING = 1e-9  # of the gross load

_FAR = Notice(
    "given_total_far",
    "The given total lies far from the forecast. What the usual errors do not explain is shared out "
    "in proportion to the nodes' loads. Check its unit and its times.",
)
_NEW_SIGN = Notice(
    "given_total_sign",
    "To meet the given total, nodes must flow in a direction that they never have. Check its sign.",
)


def responses_of(bands: Bands) -> Floats:
    """(node, step): the part of a surprise in the total that each node takes. They add up to 1."""
    scales, movable = bands.scales, _movable(bands.scales)
    usual = np.maximum(bands.correlation, 0)
    by_error = _normalised(scales * ((1 - usual) * scales + usual * scales.sum(axis=0)), movable)
    by_load = _normalised(np.abs(bands.values) * movable, by_error)
    expected = (1 - _BY_LOAD) * by_error + _BY_LOAD * by_load
    learned = _normalised(np.maximum(bands.joint.covariances_with_total, 0), expected)
    trust = bands.sample.days / (bands.sample.days + _PRIOR_DAYS)
    return trust * learned + (1 - trust) * expected


@dataclass(frozen=True)
class SharedTotal:
    """A forecast once its total is known. It answers as `Bands` does, with what doubt is left."""

    before: Bands
    values: Floats  # (node, step)
    responses: Floats  # (node, step)
    notices: list[Notice]

    def of_nodes(self, levels: Sequence[float]) -> Floats:
        """(node, level, step)."""
        before, joint, response = self.before, self.before.joint, self.responses
        quantiles, with_total = before.of_nodes(levels), joint.covariances_with_total
        variance = joint.variances - 2 * response * with_total + response**2 * with_total.sum(axis=0)
        size, size_before = np.sqrt(np.maximum(variance, 0)), np.sqrt(joint.variances)
        left = _doubt_left(size, size_before, response, self.values - before.values)
        narrowed = self.values[:, None] + (quantiles - before.values[:, None]) * left[:, None]
        lost = before.in_outage[:, None, None] & (quantiles <= 0) & (self.responses[:, None] < 1)
        narrowed[lost] = np.minimum(narrowed[lost], 0)
        low, high = self._limits(self.values, before.expected.low[:, None], before.expected.high[:, None])
        return np.clip(narrowed, low[:, None], high[:, None])

    def of_sum(self, levels: Sequence[float], rows: Ints) -> Floats:
        """(level, step)."""
        before, joint = self.before, self.before.joint
        value = self.values[rows].sum(axis=0)
        if before.is_whole(rows):
            return np.tile(value, (len(levels), 1))
        response, part = self.responses[rows].sum(axis=0), value - before.values[rows].sum(axis=0)
        left = _doubt_left(joint.size_given_total(rows, response), joint.size_of_sum(rows), response, part)
        narrowed: Floats = value + (before.of_sum(levels, rows) - before.values[rows].sum(axis=0)) * left
        low, high = before.expected.low[rows].sum(), before.expected.high[rows].sum()
        return narrowed.clip(*self._limits(value, low, high))

    @staticmethod
    def _limits(values: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A limit holds unless the given total has forced the value past it."""
        return np.where(values < low, -np.inf, low), np.where(values > high, np.inf, high)


def share_out(bands: Bands, given: Sequence[float]) -> SharedTotal:
    """The `given` total is for the forecast's last steps. Any before them stay as they are."""
    forecast = bands.values.sum(axis=0)
    total = np.concatenate([forecast[: len(forecast) - len(given)], given])
    responses, movable = responses_of(bands), _movable(bands.scales)
    low, high = bands.expected.low[:, None], bands.expected.high[:, None]

    usual_error = bands.total_scale
    most = _ORDINARY_SURPRISE * np.maximum(usual_error, usual_error.mean())
    ordinary = forecast + np.clip(total - forecast, -most, most)
    by_response = _moved_to(ordinary, bands.values, responses, low, high)
    values = _moved_to(total, by_response, _normalised(np.abs(by_response) * movable, responses), low, high)

    unmet = total - values.sum(axis=0)
    forced = np.abs(unmet) > _ROUNDING * (np.abs(bands.values).sum(axis=0) + np.abs(total))
    if (forced & ~movable.any(axis=0)).any():
        raise Conflict("No node can take the given total: all are retired, shut down or overridden.")
    by_size = _normalised(np.abs(bands.values) * movable, responses)
    values = values + np.where(forced, unmet, 0) * by_size
    told = {_FAR: (np.abs(total - forecast) > _FAR_SURPRISE * most).any(), _NEW_SIGN: forced.any()}
    notices = [notice for notice, holds in told.items() if holds]
    return SharedTotal(bands, values, responses, notices)


def _doubt_left(size: Floats, size_before: Floats, response: Floats, part: Floats) -> Floats:
    """The size of a series' error once it has taken its `part` of the surprise, over its size before."""
    size = np.hypot(size, _DOUBT_OF_PART * part * (1 - response))  # its response is only an estimate
    return np.where(response < 1, size / np.where(size_before > 0, size_before, np.inf), 0)


def _movable(scales: Floats) -> Mask:
    """(node, step). A node whose load is certain stays as it is, unless every node's is at that step."""
    uncertain = scales > 0
    return np.where(uncertain.any(axis=0), uncertain, uncertain.any(axis=1, keepdims=True))


def _normalised(weights: Floats, otherwise: Floats | Mask) -> Floats:
    """Each step's weights over their sum. A step with no weight takes the other ones."""
    weights = np.where(weights.any(axis=0), weights, otherwise)
    sums = weights.sum(axis=0)
    normalised: Floats = weights / np.where(sums > 0, sums, 1)
    return normalised


def _moved_to(total: Floats, values: Floats, weights: Floats, low: Floats, high: Floats) -> Floats:
    """The values moved by their weights to add up to the total, as far as their limits let them."""
    for _ in range(_MOST_ROUNDS):
        missing = total - values.sum(axis=0)
        has_room = np.where(missing > 0, values < high, values > low)
        moved = values + missing * _normalised(weights * has_room, np.zeros(1))
        values = np.clip(moved, low, high)
        if np.array_equal(values, moved):
            break
    return values
