"""Cleans a grid's nodes, and adds the remainders that they leave of the meters above them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.filling import filled
from app.forecasting.cleaning.habits import NO_HABITS, Habits
from app.forecasting.cleaning.meters import CarriedLoad, balance_of, settle
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.cleaning.series import cleaned
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.inputs.hierarchy import TOTAL, remainder_of

GONE_DAYS = 10  # a node that is silent while the others report for this long is taken as retired


def clean_grid(snapshot: Snapshot, habits: Habits = NO_HABITS) -> Cleaned:
    """The snapshot's nodes in order, and then a remainder for each meter, from the lowest up."""
    grid = cleaned(snapshot.nodes, snapshot.load, snapshot, habits)
    tiers = _tiers_of_meters(snapshot) if snapshot.quantity == "load" else []
    if not tiers:
        return grid
    carried = _as_carried(snapshot, grid, snapshot.load, snapshot.retired, silent_for(grid))
    for groups in tiers:
        grid = replace(grid, values=np.require(grid.values, requirements="W"))
        meters = clean_meters(snapshot, groups, habits)
        remainders, readings = _remainders(snapshot, meters, grid, carried, habits)
        # A remainder is told of its meter's wrong sign or unit, though it is itself in the right one.
        grid = grid.joined(replace(remainders, misreadings=meters.misreadings))
        retired, silent = np.zeros(len(groups), bool), silent_for(grid)[-len(groups) :]
        carried = carried.joined(_as_carried(snapshot, remainders, readings, retired, silent))
    rows = np.flatnonzero(carried.inferred.any(axis=1)).tolist()
    return replace(grid, inferred={grid.nodes[row]: carried.inferred[row] for row in rows})


def clean_meters(snapshot: Snapshot, groups: Sequence[str], habits: Habits = NO_HABITS) -> Cleaned:
    """The own meters of some groups, of which the total may be one."""
    readings = np.array([snapshot.meters[group] for group in groups])
    return cleaned(tuple(groups), readings, snapshot, _habits_of_meters(snapshot, groups, habits))


def clean_total(snapshot: Snapshot, metered_total: Floats) -> Cleaned:
    return cleaned((TOTAL,), metered_total[None], snapshot)


def silent_for(grid: Cleaned) -> Ints:
    """Per node, the steps since its last reading in which some other node reported."""
    reported = grid.faults != Fault.MISSING.value
    reports_from_step_on = np.cumsum(reported.any(axis=0)[::-1])[::-1]
    silent: Ints = np.append(reports_from_step_on, 0)[ends_of(reported)]
    return silent


def _habits_of_meters(snapshot: Snapshot, groups: Sequence[str], habits: Habits) -> Habits:
    """A meter's usual day is the sum of its members' and its remainder's, if the training knew it."""
    remainders = habits.of([remainder_of(group) for group in groups])
    under = snapshot.hierarchy.rows_by_group(habits.nodes) | {TOTAL: np.arange(len(habits.nodes))}
    usual_days, unknown = np.zeros(remainders.usual_day.shape), np.zeros(len(groups))
    for at, group in enumerate(groups):
        if remainder_of(group) in habits.nodes and group in under:
            usual_days[at] = habits.usual_day[under[group]].sum(axis=0)
    return replace(
        remainders, nodes=list(groups), usual_day=usual_days, busy_level=unknown, large_leap=unknown
    )


def _tiers_of_meters(snapshot: Snapshot) -> list[list[str]]:
    """The groups whose meters have readings, by how many others lie above them: the lowest first."""
    metered = {group for group, meter in snapshot.meters.items() if not np.isnan(meter).all()}
    depths = {group: len(metered.intersection(snapshot.hierarchy.above(group))) for group in metered}
    ordered = sorted(metered, key=lambda group: (-depths[group], group))
    return [list(tier) for _, tier in groupby(ordered, depths.get)]


def _remainders(
    snapshot: Snapshot, meters: Cleaned, grid: Cleaned, carried: CarriedLoad, habits: Habits
) -> tuple[Cleaned, Floats]:
    """Of one tier: cleaned, and as read. The unread members in `grid` and `carried` move with the meters."""
    groups, per_day = meters.nodes, snapshot.calendar.clock.per_day
    names = tuple(map(remainder_of, groups))
    readings = meters.corrected(np.array([snapshot.meters[group] for group in groups]))
    sound = np.where(meters.observed, readings, np.nan)
    under = snapshot.hierarchy.rows_by_group(grid.nodes) | {TOTAL: np.arange(len(grid.nodes))}
    has_readings = (grid.faults != Fault.MISSING.value).any(axis=1)
    # A meter with no member beside it is all remainder, and is cleaned as a node is.
    shared = [at for at, group in enumerate(groups) if group in under and has_readings[under[group]].any()]
    balances = [balance_of(sound[at], carried, under[groups[at]], per_day) for at in shared]
    if balances:
        # The members' sums go along as peers, which show what kind of day it was.
        series = [one.remainder_where_sure for one in balances] + [one.members for one in balances]
        usual = filled(np.array(series), snapshot.calendar, snapshot.times[: snapshot.past])
        for at, balance, expected in zip(shared, balances, usual, strict=False):
            readings[at] = settle(balance, expected, carried, grid.values, per_day)

    of_lone_meters = set(names).difference(names[at] for at in shared)
    remainders = cleaned(names, readings, snapshot, habits.of(sorted(of_lone_meters)))
    # A dead meter on a group says nothing of the load behind it.
    inherited = np.where(meters.faults == Fault.DEAD, Fault.STUCK, meters.faults)
    faults = remainders.faults.copy()
    faults[shared] = np.where(meters.observed, faults, inherited)[shared]
    return replace(remainders, faults=faults), readings


def _as_carried(
    snapshot: Snapshot, nodes: Cleaned, readings: Floats, retired: Mask, silent: Ints
) -> CarriedLoad:
    ended = retired | (silent > GONE_DAYS * snapshot.calendar.clock.per_day)
    ended |= (nodes.faults == Fault.DEAD.value).any(axis=1)
    ended[[handover.row for handover in nodes.handovers]] = True
    gone = ended[:, None] & (np.arange(snapshot.past) >= ends_of(nodes.observed)[:, None])
    load = nodes.at_the_time(readings)
    load[gone] = 0
    return CarriedLoad(load, nodes.faults, ~nodes.observed & ~gone, np.zeros(load.shape, bool))
