"""Martins's five load studies, and the daily pattern of shares, for one node or a group of nodes."""

from calendar import day_name, month_name
from collections.abc import Sequence

import numpy as np

from app.errors import NotFound, TooLittleHistory
from app.forecasting.arrays import Floats, Mask
from app.forecasting.inputs.dataset import TOTAL, Snapshot
from app.forecasting.reports.correlation import correlation
from app.forecasting.reports.sound_loads import TimeOfDay, group_sum, readings_of, without_faults
from app.forecasting.reports.study_results import (
    Curve,
    DailyLoad,
    DayBefore,
    Profile,
    Share,
    Studies,
    WeekdayBySeason,
)
from app.timeseries.clock import date_of

__all__ = ["Studies", "study"]

LEAST_MEASURED = 0.9  # of a day's intervals, for the day to count
LEAST_TOTAL = 0.1  # of the nodes' summed magnitudes: a total nearer zero gives no share


def study(snapshot: Snapshot, nodes: Sequence[str], *, mean: bool = False) -> Studies:
    """The snapshot must hold every node of the grid, as shares are of their total.

    The name `total` gives the metered total, or all nodes where there is none.
    """
    names, read = readings_of(snapshot)
    rows, day = _rows(names, nodes), TimeOfDay.of(snapshot, snapshot.calendar.clock.step)
    local, working = day.local, day.working
    sound = without_faults(snapshot, read)
    if snapshot.metered_total is not None:
        sound[-2] = sound[-1] - group_sum(sound[:-2], day)
    summed = group_sum(sound[rows], day)
    if np.isnan(summed).all():
        raise TooLittleHistory(
            "These nodes have no sound readings in common. Upload more, or study fewer nodes."
        )
    load = summed / len(rows) if mean else summed
    total = group_sum(sound, day) if snapshot.metered_total is None else sound[-1]
    size = day.mean(group_sum(np.abs(sound[: len(snapshot.nodes)]), day))
    kinds = {"Working day": working, "Weekend": ~working & ~local.holiday, "Holiday": local.holiday}
    share_kinds = {"All days": np.ones_like(working), "Working day": working, "Day off": ~working}
    seasons = {"Standard time": ~local.summer_time, "Summer time": local.summer_time}
    # A weekend day that is worked resembles no other day of its name.
    ordinary = ~local.holiday & (snapshot.calendar.acting_weekday(local.day) == local.weekday)
    weekdays = {name: ordinary & (local.weekday == number) for number, name in enumerate(day_name)}
    measured, daily = local.day[np.isfinite(load)], _daily(load, day)
    return Studies(
        nodes=[names[row] for row in rows],
        aggregate="mean" if mean else "sum",
        first_day=date_of(int(measured.min())),
        last_day=date_of(int(measured.max())),
        left_out=int((np.isfinite(read[rows]) & np.isnan(sound[rows])).sum()),
        times_of_day=day.labels,
        by_month=[_profile(name, load, local.month == n, day) for n, name in enumerate(month_name) if n],
        by_weekday=[_profile(name, load, chosen, day) for name, chosen in weekdays.items()],
        summer_time=[_profile(name, load, chosen, day) for name, chosen in seasons.items()],
        summer_time_by_weekday=[
            WeekdayBySeason(
                label=name,
                standard_time=_profile(name, load, chosen & ~local.summer_time, day),
                summer_time=_profile(name, load, chosen & local.summer_time, day),
            )
            for name, chosen in weekdays.items()
        ],
        holidays=[_profile(name, load, chosen, day) for name, chosen in kinds.items()],
        day_before=_day_before(daily),
        daily=daily,
        share=[
            _share(name, np.where(on, summed, np.nan), total, size, day) for name, on in share_kinds.items()
        ],
        node_shares=[_share(names[row], sound[row], total, size, day) for row in rows],
    )


def _rows(names: tuple[str, ...], nodes: Sequence[str]) -> list[int]:
    places = {name: row for row, name in enumerate(names)}
    wanted = names if TOTAL in nodes and TOTAL not in places else dict.fromkeys(nodes)
    rows = [places[name] for name in wanted if name in places]
    if not rows:
        raise NotFound("None of these nodes has readings in this period. Check the name, or upload some.")
    return rows


def _profile(label: str, load: Floats, chosen: Mask, day: TimeOfDay) -> Profile:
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


def _daily(load: Floats, day: TimeOfDay) -> list[DailyLoad]:
    known = np.isfinite(load)
    days, starts = np.unique(day.local.day[known], return_index=True)
    return [
        DailyLoad(day=date_of(number), mean=values.mean(), maximum=values.max(), minimum=values.min())
        for number, values in zip(days.tolist(), np.split(load[known], starts[1:]), strict=True)
        if len(values) >= LEAST_MEASURED * day.length
    ]


def _day_before(daily: list[DailyLoad]) -> DayBefore:
    later = 1 + np.flatnonzero(np.diff([each.day.toordinal() for each in daily]) == 1)

    def with_day_before(figures: list[float]) -> float | None:
        return correlation(np.array(figures)[later - 1], np.array(figures)[later])

    return DayBefore(
        pairs=len(later),
        mean=with_day_before([each.mean for each in daily]),
        maximum=with_day_before([each.maximum for each in daily]),
        minimum=with_day_before([each.minimum for each in daily]),
    )


def _share(label: str, load: Floats, total: Floats, size: Floats, day: TimeOfDay) -> Share:
    """A ratio of means, as single ratios explode where a total passes through zero."""
    both = np.isfinite(load) & np.isfinite(total)
    part, whole = (day.mean(np.where(both, series, np.nan)) for series in (load, total))
    usable = np.abs(whole) > LEAST_TOTAL * np.nan_to_num(size)
    return Share(label=label, share=_curve(part / np.where(usable, whole, np.nan)))


def _curve(values: Floats) -> Curve:
    return [value if np.isfinite(value) else None for value in values.tolist()]
