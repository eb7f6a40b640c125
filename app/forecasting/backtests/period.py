"""When a backtest forecasts, and the readings that it is scored against."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from app.errors import InvalidInput, TooLarge, TooLittleHistory
from app.forecasting.arrays import DAY, WEEK, Floats, Ints, Mask
from app.forecasting.backtests.plan import Plan
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import GONE_DAYS, clean_grid, clean_meters, silent_for
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.events.known import table_of
from app.forecasting.inputs.dataset import TOTAL, Dataset, Snapshot
from app.forecasting.inputs.events import excluded
from app.forecasting.inputs.hierarchy import remainder_of
from app.forecasting.preparation.span import least_history
from app.forecasting.scoring.level_readings import LevelReadings
from app.forecasting.wording import duration
from app.timeseries.clock import Clock

MOST_CELLS = 30_000_000  # forecasts times nodes times steps
MOST_LONG_STEPS = 52  # ahead, on a daily or weekly grid
_METER_FAULTS = (Fault.SPIKE, Fault.STUCK)


@dataclass(frozen=True)
class Issue:
    """One forecast."""

    day: date  # the first that it is scored on
    origin: int
    skip: int  # steps between the origin and that day
    steps: int  # scored


@dataclass(frozen=True)
class Period:
    start: date
    end: date
    issues: list[Issue]
    nodes: tuple[str, ...]
    sums: dict[str, Ints]  # the groups and last the total, each with the rows of its nodes; none for prices
    actual: Floats  # (node and then sum, issue, step from the origin), NaN where not scored
    faulty: int  # readings left out as faults of the meter


def period_of(dataset: Dataset, plan: Plan) -> Period:
    clock = dataset.calendar.clock
    series = [s for s in (*dataset.nodes.values(), *dataset.meters.values()) if s]
    if not series:
        raise TooLittleHistory("The grid has no readings. Upload some first.")
    first = clock.slot(min(int(s.starts[0]) for s in series))
    last = clock.slot(max(int(s[-1:].ends[0]) for s in series) - 1) + 1
    start, end = dates_of(plan, clock, first, last)
    issues = [_issue(day, plan, clock) for day in _days(start, end, clock)]
    if not issues:
        raise InvalidInput(f"No step of the grid starts from {start} to before {end}. Widen the period.")
    origins = clock.slots(np.array([issue.origin for issue in issues])) - first
    if origins[0] < least_history(clock):
        raise TooLittleHistory(
            f"The first forecast has {duration(max(origins[0], 0), clock.step)} of readings before it, and "
            f"needs {duration(least_history(clock), clock.step)}. Start later, or upload more."
        )
    reach = max(issue.skip + issue.steps for issue in issues)
    if len(issues) * (len(series) + len(dataset.hierarchy.members)) * reach > MOST_CELLS:
        raise TooLarge(
            f"That would score over {MOST_CELLS:,} values per method. Shorten the period or the steps."
        )
    read = dataset.in_hindsight().cut(clock.start(last))
    return Period(start, end, issues, *_actual(read, issues, origins, reach))


def check_timing(plan: Plan, clock: Clock) -> None:
    most = WEEK // clock.step if clock.step < DAY else MOST_LONG_STEPS
    if plan.steps and plan.steps > most:
        raise InvalidInput(f"steps: at most {most} on this grid, not {plan.steps}.")
    if clock.step >= DAY and plan.issue_time != time(0):
        raise InvalidInput(
            "issue_time: a daily or weekly grid is forecast as each step begins. Leave it out."
        )


def dates_of(plan: Plan, clock: Clock, first: int, last: int) -> tuple[date, date]:
    """The plan's period, within readings that fill the slots from `first` to before `last`."""
    end = clock.moment(clock.start(last) - 1).date() + timedelta(days=1)
    if plan.start and plan.start >= end:
        raise InvalidInput(f"start: the readings end before {end}. Choose an earlier day.")
    begins = clock.moment(clock.start(first)).date()
    if min(plan.start or end, plan.end or end) <= begins:
        raise TooLittleHistory(
            f"The readings begin on {begins}, and a backtest trains on some. Choose later days."
        )
    end = min(plan.end or end, end)
    step_days = max(clock.step // DAY, 1)
    length = min((end - begins).days // step_days // 4, 28 if clock.step < DAY else 52)
    return plan.start or end - timedelta(days=max(length, 1) * step_days), end


def _days(start: date, end: date, clock: Clock) -> list[date]:
    days = [start + timedelta(days=offset) for offset in range((end - start).days)]
    return [
        day for day in days if clock.step < WEEK or clock.floor(clock.midnight(day)) == clock.midnight(day)
    ]


def _issue(day: date, plan: Plan, clock: Clock) -> Issue:
    midnight = clock.slot(clock.midnight(day))
    if plan.issue_time == time(0):
        return Issue(day, clock.start(midnight), 0, plan.steps or clock.per_day)
    moment = datetime.combine(day - timedelta(days=1), plan.issue_time, ZoneInfo(clock.timezone))
    origin = min(clock.slot(int(moment.timestamp())), midnight)
    length = clock.slot(clock.midnight(day + timedelta(days=1))) - midnight
    return Issue(day, clock.start(origin), midnight - origin, plan.steps or length)


def _actual(
    snapshot: Snapshot, issues: list[Issue], origins: Ints, reach: int
) -> tuple[tuple[str, ...], dict[str, Ints], Floats, int]:
    grid, nodes = clean_grid(snapshot), snapshot.nodes
    faulty = np.isin(grid.faults[: len(nodes)], _METER_FAULTS)
    series = np.where(faulty, np.nan, grid.corrected(snapshot.load))
    sums: dict[str, Ints] = {}
    if snapshot.quantity == "load":
        sums = snapshot.hierarchy.rows_by_group(grid.nodes) | {TOTAL: np.arange(len(grid.nodes))}
        found = _level_readings(snapshot, grid, series)
        series = np.vstack([series, *map(found.values, [*grid.nodes[len(nodes) :], *sums])])
    _leave_out_exclusions(series, grid.nodes, sums, snapshot)
    leads = np.arange(reach)
    steps = origins[:, None] + leads
    scored = np.array([(leads >= i.skip) & (leads < i.skip + i.steps) for i in issues]) & (
        steps < snapshot.past
    )
    actual = np.where(scored, series[:, np.minimum(steps, snapshot.past - 1)], np.nan)
    return grid.nodes, sums, actual, int(faulty[:, np.unique(steps[scored])].sum())


def _level_readings(snapshot: Snapshot, grid: Cleaned, sound: Floats) -> LevelReadings:
    """From the nodes' `sound` readings, and from the meters above them without their faults."""
    read = dict(zip(snapshot.nodes, zip(sound, _in_service(grid, snapshot), strict=True), strict=True))
    known = set(grid.nodes)
    if metered := [group for group in snapshot.meters if remainder_of(group) in known]:
        meters = clean_meters(snapshot, metered)
        readings = meters.corrected(np.array([snapshot.meters[group] for group in metered]))
        begun = np.logical_or.accumulate(~np.isnan(readings), axis=1)
        readings[np.isin(meters.faults, _METER_FAULTS)] = np.nan
        read |= {group: (readings[row], begun[row]) for row, group in enumerate(metered)}
    return LevelReadings(snapshot.hierarchy, read, read.__getitem__, snapshot.past)


def _leave_out_exclusions(
    series: Floats, nodes: tuple[str, ...], sums: dict[str, Ints], snapshot: Snapshot
) -> None:
    """From the rows of the nodes, and then of the sums."""
    edges = table_of(snapshot, nodes, 0, snapshot.past).edges
    unscored = excluded([*nodes, *sums], snapshot.hierarchy, edges, snapshot.events)
    for row, (name, under) in enumerate(sums.items(), len(nodes)):
        if remainder_of(name) not in nodes:
            unscored[row] |= unscored[under].any(axis=0)
    series[unscored] = np.nan


def _in_service(grid: Cleaned, snapshot: Snapshot) -> Mask:
    read, steps = ~np.isnan(snapshot.load), np.arange(snapshot.past)
    silent = silent_for(grid)[: len(read)] > GONE_DAYS * snapshot.calendar.clock.per_day
    end = np.where(snapshot.retired | silent, ends_of(read), snapshot.past)
    for handover in grid.handovers:  # a remainder's row lies beyond those of the nodes
        end[handover.row : handover.row + 1] = handover.start
    in_service: Mask = (steps >= read.argmax(axis=1)[:, None]) & (steps < end[:, None])
    return in_service
