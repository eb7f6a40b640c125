"""The participation-factor models: each node's share of the global forecast. A node is its share times that.

The work is done in loads, which are the shares times the total, because a share has no meaning where the
total crosses zero. Arrays are (node, origin, lead).
"""

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.methods.auto.blend import Candidates, WeightPrior
from app.forecasting.methods.auto.members import MemberForecasts

# The alternatives to the first member, which is the node's own forecast over the nodes' sum.
SHARE_MEMBERS = {
    "last week's share": WeightPrior(0.0, 0.03),
    "share by calendar and weather": WeightPrior(0.0, 0.03),
    "level of the total": WeightPrior(0.0, 0.03),
}
_LEAST_NET = 0.5  # of the gross load: where more of it cancels, a ratio to the total is unsound


def share_candidates(total: Floats, own_forecasts: Floats, members: MemberForecasts) -> Candidates:
    """No member differs from the first by more than the node's usual error."""
    own, limit = moved_to_total(own_forecasts[:-1], total, members), members.error_scale[:-1]
    last_week = members.last_week[:-1]
    by_last_week = by_shares_of(last_week, total)
    by_response = by_shares_of(members.baseline[:-1], total)
    # A weight on the last lets a node take more or less than its share of the total's change on last week.
    alternatives = np.stack([by_last_week - own, by_response - own, by_last_week - last_week], axis=2)
    alternatives[np.isnan(alternatives)] = 0
    np.clip(alternatives, -limit[:, :, None], limit[:, :, None], out=alternatives)
    return Candidates(own, alternatives, limit)


def shared_out(
    total: Floats, own_forecasts: Floats, members: MemberForecasts, weights: Floats | None
) -> Floats:
    """With no weights, as in a model of release 0.1.0, the first member alone."""
    if weights is None:
        return moved_to_total(own_forecasts[:-1], total, members)
    candidates = share_candidates(total, own_forecasts, members)
    return moved_to_total(candidates.blended(weights), candidates.first.sum(axis=0), members)


def moved_to_total(nodes: Floats, total: Floats, members: MemberForecasts) -> Floats:
    """Each node takes a part of the difference by its size and its usual error at that hour.

    No node moves by more than its usual error, so a faulty node cannot spoil the others through the total.
    """
    limit, parts = members.error_scale[:-1], members.error_weight[:-1]
    moves = parts / (parts.sum(axis=0) + 1e-30) * (total - nodes.sum(axis=0))
    moved: Floats = np.clip(nodes + np.clip(moves, -limit, limit), members.low[:-1], members.high[:-1])
    return moved


def by_shares_of(loads: Floats, total: Floats) -> Floats:
    """The total, split as the `loads` split theirs. NaN where that is too near zero."""
    net = loads.sum(axis=0)
    is_sound = np.abs(net) > _LEAST_NET * np.abs(loads).sum(axis=0)
    split: Floats = loads * (total / np.where(is_sound, net, np.nan))
    return split
