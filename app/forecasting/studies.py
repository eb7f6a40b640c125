"""Martins's five load studies, and the daily pattern of shares, for one node or a group of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.errors import InvalidInput, NotFound, TooLittleHistory
from app.forecasting.arrays import DAY, Floats, Ints, Mask
from app.forecasting.calendar import LocalTime
from app.forecasting.clock import date_of
from app.forecasting.dataset import Snapshot

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
LEAST_MEASURED = 0.9  # of a group's usual load for an interval to count, and of a day's intervals for a day
LEAST_TOTAL = 0.1  # of the nodes' summed magnitudes: a total nearer zero gives no share
LEAST_PAIRS = 3

Curve = list[float | None]


class Profile(BaseModel):
    """The load over a day, on days of one kind. Each curve has a value per entry of `times_of_day`."""

    label: str = Field(description="The kind of day.")
    days: int = Field(description="How many such days have readings.")
    level: float | None = Field(description="The mean of the `mean` curve; null unless that is complete.")
    mean: Curve = Field(description="The mean at each time of day; null where there is no reading.")
    low: Curve = Field(description="The least load at each time of day.")
    high: Curve = Field(description="The largest load at each time of day.")


class DailyLoad(BaseModel):
    day: date
    mean: float
    maximum: float
    minimum: float


class DayBefore(BaseModel):
    """Pearson's correlation of each day's figure with the same figure a day earlier."""

    pairs: int = Field(description="Pairs of consecutive days. Correlations are null with fewer than three.")
    mean: float | None
    maximum: float | None
    minimum: float | None


class Share(BaseModel):
    label: str = Field(description="The kind of day, or the node.")
    share: Curve = Field(
        description="Load over the grid's total at each time of day; null if that is near zero."
    )


class Studies(BaseModel):
    """Loads are in the grid's unit, and times on its local clock."""

    nodes: list[str] = Field(description="The nodes that were studied.")
    aggregate: Literal["sum", "mean"] = Field(description="How their loads were combined.")
    first_day: date
    last_day: date
    left_out: int = Field(description="Readings of these nodes that were judged faulty and not used.")
    times_of_day: list[str] = Field(description="When each interval of a curve starts, as HH:MM.")
    by_month: list[Profile] = Field(description="January to December, all years together.")
    by_weekday: list[Profile] = Field(description="Monday to Sunday, without holidays.")
    summer_time: list[Profile] = Field(description="Standard time, then summer time.")
    holidays: list[Profile] = Field(description="Working days, weekends, and holidays with special days.")
    day_before: DayBefore
    daily: list[DailyLoad] = Field(description="The days behind `day_before`: those measured almost in full.")
    share: list[Share] = Field(description="The nodes' joint share: on all days, working days and days off.")
    node_shares: list[Share] = Field(description="Each node's own share, on all days.")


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
    """The snapshot must hold every node of the grid, as shares are of their total."""
    rows, step = _rows(snapshot, nodes), snapshot.calendar.clock.step
    local = snapshot.calendar.local_time(snapshot.times[: snapshot.load.shape[1]])
    day = _Day(local, local.second // step, max(DAY // step, 1))
    sound = _sound_readings(snapshot)
    summed = _summed(sound[rows], day)
    if np.isnan(summed).all():
        raise TooLittleHistory(
            "These nodes have no sound readings in common. Upload more, or study fewer nodes."
        )
    load = summed / len(rows) if mean else summed
    total = _summed(sound, day) if snapshot.metered_total is None else sound[-1]
    size = day.mean(_summed(np.abs(sound[: len(snapshot.nodes)]), day))
    working = (local.weekday < 5) & ~local.holiday
    kinds = {"Working day": working, "Weekend": ~working & ~local.holiday, "Holiday": local.holiday}
    share_kinds = {"All days": np.ones_like(working), "Working day": working, "Day off": ~working}
    seasons = {"Standard time": ~local.summer_time, "Summer time": local.summer_time}
    measured, daily = local.day[np.isfinite(load)], _daily(load, day)
    return Studies(
        nodes=[snapshot.nodes[row] for row in rows],
        aggregate="mean" if mean else "sum",
        first_day=date_of(int(measured.min())),
        last_day=date_of(int(measured.max())),
        left_out=int((np.isfinite(snapshot.load[rows]) & np.isnan(sound[rows])).sum()),
        times_of_day=[f"{second // 3600:02}:{second // 60 % 60:02}" for second in range(0, DAY, step)],
        by_month=[_profile(name, load, local.month == n, day) for n, name in enumerate(MONTHS, start=1)],
        by_weekday=[
            _profile(name, load, (local.weekday == n) & ~local.holiday, day)
            for n, name in enumerate(WEEKDAYS)
        ],
        summer_time=[_profile(name, load, chosen, day) for name, chosen in seasons.items()],
        holidays=[_profile(name, load, chosen, day) for name, chosen in kinds.items()],
        day_before=_day_before(daily),
        daily=daily,
        share=[
            _share(name, np.where(on, summed, np.nan), total, size, day) for name, on in share_kinds.items()
        ],
        node_shares=[_share(snapshot.nodes[row], sound[row], total, size, day) for row in rows],
    )


def _rows(snapshot: Snapshot, nodes: Sequence[str]) -> list[int]:
    if snapshot.quantity != "load":
        raise InvalidInput("Load studies need a load grid, and this one holds prices.")
    if not snapshot.load.size:
        raise TooLittleHistory("There are no readings to study in this period. Upload some first.")
    places = {name: row for row, name in enumerate(snapshot.nodes)}
    rows = [places[name] for name in dict.fromkeys(nodes) if name in places]
    if not rows:
        raise NotFound("None of these nodes has readings in this period. Check the name, or upload some.")
    return rows


def _sound_readings(snapshot: Snapshot) -> Floats:
    """Each node, then any metered total: as read, with NaN for what cleaning finds faulty."""
    load = snapshot.load.astype(np.float64)
    for row in np.flatnonzero(snapshot.retired):
        load[row, load.shape[1] - np.argmax(np.isfinite(load[row, ::-1])) :] = 0
    return load if snapshot.metered_total is None else np.vstack([load, snapshot.metered_total])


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
