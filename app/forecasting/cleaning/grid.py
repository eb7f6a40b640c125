"""Cleans a grid's nodes, and adds the remainder that they leave of a metered total."""

from collections.abc import Mapping

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.cleaning.series import Cleaned, cleaned, gaps_filled
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot

GONE_DAYS = 10  # a node that is silent while the others report for this long is taken as retired
_ROUNDING = 5e-4  # of the total: a smaller remainder means that the nodes cover it all
_ROUNDING_QUANTILE = 0.9  # of the remainder, so that a few bad readings do not decide that
_MOST_DOUBT = 0.1  # of the remainder: with more load in doubt, it is taken as unknown


def clean_grid(snapshot: Snapshot, habits: Mapping[str, Floats] = {}) -> Cleaned:
    """The snapshot's nodes in order, and last the remainder, if there is one."""
    if snapshot.quantity == "price":
        return gaps_filled(snapshot.nodes, snapshot.load)
    nodes = _cleaned(snapshot, snapshot.nodes, snapshot.load, habits)
    if snapshot.metered_total is None or np.isnan(snapshot.metered_total).all():
        return nodes
    if np.isnan(snapshot.load).all():
        return nodes.joined(_cleaned(snapshot, (REMAINDER,), snapshot.metered_total[None], habits))
    return nodes.joined(_remainder(snapshot, nodes, snapshot.metered_total))


def clean_total(snapshot: Snapshot, metered_total: Floats) -> Cleaned:
    return _cleaned(snapshot, (TOTAL,), metered_total[None], {})


def silent_for(grid: Cleaned) -> Ints:
    """Per node, the steps since its last reading in which some other node reported."""
    reported = grid.faults != Fault.MISSING.value
    reports_from_step_on = np.cumsum(reported.any(axis=0)[::-1])[::-1]
    silent: Ints = np.append(reports_from_step_on, 0)[ends_of(reported)]
    return silent


def _cleaned(
    snapshot: Snapshot, nodes: tuple[str, ...], load: Floats, habits: Mapping[str, Floats]
) -> Cleaned:
    unknown = np.zeros(2)
    usual = np.array([habits.get(node, unknown) for node in nodes]).reshape(-1, 2)
    return cleaned(nodes, load, snapshot.calendar, snapshot.times[: load.shape[1]], usual)


def _remainder(snapshot: Snapshot, nodes: Cleaned, metered_total: Floats) -> Cleaned:
    total = clean_total(snapshot, metered_total)
    sound_total = np.where(total.observed, total.at_the_time(metered_total[None]), np.nan)[0]
    left = _left_over(snapshot, nodes, sound_total)
    remainder = _cleaned(snapshot, (REMAINDER,), left[None], {})
    # A dead meter on the total says nothing of the load behind it.
    inherited = np.where(total.faults == Fault.DEAD, Fault.STUCK, total.faults)
    remainder.faults[~total.observed] = inherited[~total.observed]
    return remainder


def _left_over(snapshot: Snapshot, nodes: Cleaned, total: Floats) -> Floats:
    """The total less the nodes; NaN where that cannot be known."""
    carried = _as_carried(snapshot, nodes)
    left: Floats = total - carried.sum(axis=0)
    first_reading = (nodes.faults != Fault.MISSING.value).argmax(axis=1)
    late_starters = np.argsort(-first_reading)[: np.count_nonzero(first_reading)]  # the latest first
    for row in late_starters.tolist():
        before = slice(first_reading[row])
        if _is_new_load(left, carried[row], first_reading[row], snapshot.calendar.clock.per_day):
            left[before] += carried[row, before]

    known = ~np.isnan(left)
    if not known.any():
        return left
    estimated = (np.abs(carried) * ~nodes.observed).sum(axis=0)
    surest = known & (estimated <= np.median(estimated[known]))
    size = np.abs(left[surest])
    if np.quantile(size, _ROUNDING_QUANTILE) <= _ROUNDING * np.abs(total[surest]).mean():
        return np.where(known, 0, np.nan)
    # In an outage the total may or may not have lost the node's load.
    in_doubt = (np.abs(carried) * np.isin(nodes.faults, (Fault.OUTAGE, Fault.DIVERTED))).sum(axis=0)
    return np.where(in_doubt > _MOST_DOUBT * size.mean(), np.nan, left)


def _as_carried(snapshot: Snapshot, nodes: Cleaned) -> Floats:
    """The load that each node had at the time, which is nothing once it is dead or retired."""
    long_silent = silent_for(nodes) > GONE_DAYS * snapshot.calendar.clock.per_day
    ended = snapshot.retired | long_silent | (nodes.faults == Fault.DEAD.value).any(axis=1)
    after_last_reading = np.arange(snapshot.past) >= ends_of(nodes.observed)[:, None]
    return np.where(ended[:, None] & after_last_reading, 0, nodes.at_the_time(snapshot.load))


def _is_new_load(left: Floats, node: Floats, first: int, per_day: int) -> bool:
    """Whether the total grew when a node began to report, or had held that node's load all along."""
    first_day = np.arange(max(first, per_day), min(first + per_day, len(left)))
    rises = left[first_day] - left[first_day - per_day]
    if np.isnan(rises).all():
        return False
    rise, rise_if_new = np.nanmean(rises), node[first_day - per_day].mean()
    return bool(abs(rise - rise_if_new) < abs(rise))
