"""Cleans a grid's nodes, and adds the remainder that they leave of a metered total."""

from collections.abc import Mapping

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.cleaning.series import Cleaned, Fault, cleaned, gaps_filled
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot

GONE_DAYS = 10  # a node that is silent while the others report for this long is taken as retired
ROUNDING = 5e-4  # of the total: a smaller remainder means that the nodes cover it all


def clean_grid(snapshot: Snapshot, habits: Mapping[str, Floats] = {}) -> Cleaned:
    """The snapshot's nodes in order, and last the remainder, if there is one."""
    if snapshot.quantity == "price":
        return gaps_filled(snapshot.nodes, snapshot.load)
    nodes = _cleaned(snapshot, snapshot.nodes, snapshot.load, habits)
    if snapshot.metered_total is None or np.isnan(snapshot.metered_total).all():
        return nodes
    if np.isnan(snapshot.load).all():
        return nodes.joined(_cleaned(snapshot, (REMAINDER,), snapshot.metered_total[None], habits))
    total = clean_total(snapshot, snapshot.metered_total)
    left = _left_over(snapshot, nodes, np.where(total.observed[0], snapshot.metered_total, np.nan))
    remainder = _cleaned(snapshot, (REMAINDER,), left[None], {})
    # A dead meter on the total says nothing of the load behind it.
    inherited = np.where(total.faults == Fault.DEAD, Fault.STUCK, total.faults)
    remainder.faults[~total.observed] = inherited[~total.observed]
    return nodes.joined(remainder)


def clean_total(snapshot: Snapshot, metered_total: Floats) -> Cleaned:
    return _cleaned(snapshot, (TOTAL,), metered_total[None], {})


def silent_for(grid: Cleaned) -> Ints:
    """Per node, the steps since its last reading in which some other node reported."""
    reported = grid.faults != Fault.MISSING.value
    since = np.append(np.cumsum(reported.any(axis=0)[::-1])[::-1], 0)
    silent: Ints = since[ends_of(reported)]
    return silent


def _cleaned(
    snapshot: Snapshot, nodes: tuple[str, ...], load: Floats, habits: Mapping[str, Floats]
) -> Cleaned:
    unknown = np.zeros(2)
    usual = np.array([habits.get(node, unknown) for node in nodes]).reshape(-1, 2)
    return cleaned(nodes, load, snapshot.calendar, snapshot.times[: load.shape[1]], usual)


def _left_over(snapshot: Snapshot, nodes: Cleaned, total: Floats) -> Floats:
    per_day = snapshot.calendar.clock.per_day
    carried = _as_carried(snapshot, nodes)
    left: Floats = total - carried.sum(axis=0)
    first = (nodes.faults != Fault.MISSING.value).argmax(axis=1)
    for row in np.argsort(-first)[: np.count_nonzero(first)].tolist():
        if _is_new_load(left, carried[row], first[row], per_day):
            left[: first[row]] += carried[row, : first[row]]
    known = ~np.isnan(left)
    guessed = (np.abs(carried) * ~nodes.observed).sum(axis=0)
    sure = known & (guessed <= np.median(guessed[known])) if known.any() else known
    if not sure.any():
        return left
    if np.quantile(np.abs(left[sure]), 0.9) <= ROUNDING * np.abs(total[sure]).mean():
        return np.where(known, 0, np.nan)
    # In an outage the total may or may not have lost the node's load.
    doubtful = (np.abs(carried) * np.isin(nodes.faults, (Fault.OUTAGE, Fault.DIVERTED))).sum(axis=0)
    return np.where(doubtful > 0.1 * np.abs(left[sure]).mean(), np.nan, left)


def _as_carried(snapshot: Snapshot, nodes: Cleaned) -> Floats:
    """The load that each node had at the time, which is nothing once it is dead or retired."""
    carried = nodes.values.copy()
    for shift in reversed(nodes.shifts):
        shift.restore(carried[shift.row])
    gone = snapshot.retired | (silent_for(nodes) > GONE_DAYS * snapshot.calendar.clock.per_day)
    gone |= (nodes.faults == Fault.DEAD.value).any(axis=1)
    after = np.arange(carried.shape[1]) >= ends_of(nodes.observed)[:, None]
    return np.where(nodes.observed, snapshot.load, np.where(gone[:, None] & after, 0, carried))


def _is_new_load(left: Floats, node: Floats, first: int, per_day: int) -> bool:
    """Whether the total grew when a node began to report, or had held that node's load all along."""
    after = np.arange(max(first, per_day), min(first + per_day, len(left)))
    rise = left[after] - left[after - per_day]
    rise = rise[~np.isnan(rise)]
    return bool(rise.size and abs(rise.mean() - node[after - per_day].mean()) < abs(rise.mean()))
