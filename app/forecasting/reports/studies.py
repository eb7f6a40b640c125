"""Martins's five load studies, and the daily pattern of shares, for one node or a group of nodes."""

from calendar import day_name, month_name
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidInput, NotFound, TooLittleHistory
from app.forecasting.arrays import DAY, Floats, Ints, Mask
from app.forecasting.cleaning.grid import clean_grid, clean_total
from app.forecasting.cleaning.series import Fault
from app.forecasting.inputs.dataset import REMAINDER, TOTAL, Snapshot
from app.forecasting.reports.study_results import Curve, DailyLoad, DayBefore, Profile, Share, Studies
from app.timeseries.calendar import LocalTime
from app.timeseries.clock import date_of

__all__ = ["Studies", "study"]

LEAST_MEASURED = 0.9  # of a group's usual load for an interval to count, and of a day's intervals for a day
LEAST_TOTAL = 0.1  # of the nodes' summed magnitudes: a total nearer zero gives no share
LEAST_PAIRS = 3


@dataclass(frozen=True)
class _Day:
    """Where each interval falls in its local day."""

    local: LocalTime
    place: Ints
    length: int

    def mean(self, values: Floats) -> Floats:
        """At each time of day, over the values that are not NaN."""
        known = np.isfinite(values)
        counts = np.bincount(self.place[known], minlength=self.length)
        return np.bincount(self.place[known], values[known], self.length) / np.where(counts, counts, np.nan)


def study(snapshot: Snapshot, nodes: Sequence[str], *, mean: bool = False) -> Studies:
    """The snapshot must hold every node of the grid, as shares are of their total.

    The name `total` gives the metered total, or all nodes where there is none.
    """
    names, read = _series(snapshot)
    rows, step = _rows(names, nodes), snapshot.calendar.clock.step
    local = snapshot.calendar.local_time(snapshot.times[: snapshot.load.shape[1]])
    day = _Day(local, local.second // step, max(DAY // step, 1))
    sound = _without_faults(snapshot, read)
    if snapshot.metered_total is not None:
        sound[-2] = sound[-1] - _summed(sound[:-2], day)
    summed = _summed(sound[rows], day)
    if np.isnan(summed).all():
        raise TooLittleHistory(
            "These nodes have no sound readings in common. Upload more, or study fewer nodes."
        )
    load = summed / len(rows) if mean else summed
    total = _summed(sound, day) if snapshot.metered_total is None else sound[-1]
    size = day.mean(_summed(np.abs(sound[: len(snapshot.nodes)]), day))
    working = ~np.isin(local.weekday, snapshot.calendar.weekend()) & ~local.holiday
    kinds = {"Working day": working, "Weekend": ~working & ~local.holiday, "Holiday": local.holiday}
    share_kinds = {"All days": np.ones_like(working), "Working day": working, "Day off": ~working}
    seasons = {"Standard time": ~local.summer_time, "Summer time": local.summer_time}
    measured, daily = local.day[np.isfinite(load)], _daily(load, day)
    return Studies(
        nodes=[names[row] for row in rows],
        aggregate="mean" if mean else "sum",
        first_day=date_of(int(measured.min())),
        last_day=date_of(int(measured.max())),
        left_out=int((np.isfinite(read[rows]) & np.isnan(sound[rows])).sum()),
        times_of_day=[f"{second // 3600:02}:{second // 60 % 60:02}" for second in range(0, DAY, step)],
        by_month=[_profile(name, load, local.month == n, day) for n, name in enumerate(month_name) if n],
        by_weekday=[
            _profile(name, load, (local.weekday == n) & ~local.holiday, day)
            for n, name in enumerate(day_name)
        ],
        summer_time=[_profile(name, load, chosen, day) for name, chosen in seasons.items()],
        holidays=[_profile(name, load, chosen, day) for name, chosen in kinds.items()],
        day_before=_day_before(daily),
        daily=daily,
        share=[
            _share(name, np.where(on, summed, np.nan), total, size, day) for name, on in share_kinds.items()
        ],
        node_shares=[_share(names[row], sound[row], total, size, day) for row in rows],
    )


def _series(snapshot: Snapshot) -> tuple[tuple[str, ...], Floats]:
    """Names and readings of each node, then of any metered total's remainder (never read) and itself."""
    if snapshot.quantity != "load":
        raise InvalidInput("Load studies need a load grid, and this one holds prices.")
    names, read = snapshot.nodes, snapshot.load
    if snapshot.metered_total is not None:
        unread = np.full_like(snapshot.metered_total, np.nan)
        names, read = (*names, REMAINDER, TOTAL), np.vstack([read, unread, snapshot.metered_total])
    if not read.size:
        raise TooLittleHistory("There are no readings to study in this period. Upload some first.")
    return names, read


def _rows(names: tuple[str, ...], nodes: Sequence[str]) -> list[int]:
    places = {name: row for row, name in enumerate(names)}
    wanted = names if TOTAL in nodes and TOTAL not in places else dict.fromkeys(nodes)
    rows = [places[name] for name in wanted if name in places]
    if not rows:
        raise NotFound("None of these nodes has readings in this period. Check the name, or upload some.")
    return rows


def _without_faults(snapshot: Snapshot, read: Floats) -> Floats:
    """NaN where cleaning finds a fault. Its mended values would recast the past at today's level."""
    faults = [clean_grid(snapshot).faults[: len(snapshot.nodes)]]
    if snapshot.metered_total is not None:
        faults += 2 * [clean_total(snapshot, snapshot.metered_total).faults]
    real = np.isin(np.vstack(faults), (Fault.NONE, Fault.DIVERTED))  # a day at another level may be a holiday
    load = np.where(real, read, np.nan).astype(np.float64)
    for row in np.flatnonzero(snapshot.retired):
        load[row, load.shape[1] - np.argmax(np.isfinite(load[row, ::-1])) :] = 0
    return load


def _summed(loads: Floats, day: _Day) -> Floats:
    """NaN unless nearly all of the group was measured. The small rest is taken at its usual load."""
    summed, measured, whole = np.zeros(loads.shape[1]), np.zeros(loads.shape[1]), 0.0
    for load in loads:
        known = np.isfinite(load)
        if known.any():
            size = np.abs(load[known]).mean() + np.finfo(float).tiny
            usual = np.nan_to_num(day.mean(load), nan=load[known].mean())
            summed += np.where(known, load, usual[day.place])
            measured += size * known
            whole += size
    return np.where((measured > 0) & (measured >= LEAST_MEASURED * whole), summed, np.nan)


def _profile(label: str, load: Floats, chosen: Mask, day: _Day) -> Profile:
    chosen = chosen & np.isfinite(load)
    mean, (low, high) = day.mean(np.where(chosen, load, np.nan)), np.full((2, day.length), np.nan)
    np.fmin.at(low, day.place[chosen], load[chosen])
    np.fmax.at(high, day.place[chosen], load[chosen])
    return Profile(
        label=label,
        days=len(np.unique(day.local.day[chosen])),
        level=float(mean.mean()) if np.isfinite(mean).all() else None,
        mean=_curve(mean),
        low=_curve(low),
        high=_curve(high),
    )


def _daily(load: Floats, day: _Day) -> list[DailyLoad]:
    known = np.isfinite(load)
    days, starts = np.unique(day.local.day[known], return_index=True)
    return [
        DailyLoad(day=date_of(number), mean=values.mean(), maximum=values.max(), minimum=values.min())
        for number, values in zip(days.tolist(), np.split(load[known], starts[1:]), strict=True)
        if len(values) >= LEAST_MEASURED * day.length
    ]


def _day_before(daily: list[DailyLoad]) -> DayBefore:
    later = 1 + np.flatnonzero(np.diff([each.day.toordinal() for each in daily]) == 1)

    def correlation(figures: list[float]) -> float | None:
        pairs = np.array(figures)[np.array([later - 1, later])]
        if len(later) < LEAST_PAIRS or np.ptp(pairs, axis=1).min() <= 1e-9 * np.abs(pairs).max():
            return None
        return float(np.corrcoef(pairs)[0, 1])

    return DayBefore(
        pairs=len(later),
        mean=correlation([each.mean for each in daily]),
        maximum=correlation([each.maximum for each in daily]),
        minimum=correlation([each.minimum for each in daily]),
    )


def _share(label: str, load: Floats, total: Floats, size: Floats, day: _Day) -> Share:
    """A ratio of means, as single ratios explode where a total passes through zero."""
    both = np.isfinite(load) & np.isfinite(total)
    part, whole = (day.mean(np.where(both, series, np.nan)) for series in (load, total))
    usable = np.abs(whole) > LEAST_TOTAL * np.nan_to_num(size)
    return Share(label=label, share=_curve(part / np.where(usable, whole, np.nan)))


def _curve(values: Floats) -> Curve:
    return [value if np.isfinite(value) else None for value in values.tolist()]
