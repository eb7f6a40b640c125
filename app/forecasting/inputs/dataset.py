"""What is stored of a grid, and the one way to cut it at an origin."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np

from app.forecasting.arrays import Floats, Instants, Ints, Mask, is_among
from app.forecasting.inputs import issue_times
from app.forecasting.inputs.events import FOR_GOOD, Event, EventIssue, corrected, known_events
from app.forecasting.inputs.hierarchy import REMAINDER as REMAINDER
from app.forecasting.inputs.hierarchy import TOTAL as TOTAL
from app.forecasting.inputs.hierarchy import Hierarchy, remainder_of
from app.forecasting.inputs.issues import IssueIndex, Issues, issued_ahead
from app.forecasting.rowwise import by_row
from app.timeseries.calendar import Calendar
from app.timeseries.readings import Readings, edges_between, mean_per_interval
from app.timeseries.sun import Coordinates

Quantity = Literal["load", "price"]
ALWAYS_KNOWN = issue_times.ALWAYS_KNOWN
_HABITUAL_ISSUES = 7


@dataclass(frozen=True)
class Driver:
    known_ahead: bool
    versions: Sequence[tuple[int, Readings]]  # (issue time, values), oldest first

    def as_known_at(self, origin: int, edges: Instants, known_at: int) -> Floats:
        """Between the edges, the values of the latest versions issued by `known_at`."""
        until = int(edges[-1]) if self.known_ahead else origin
        if len(self.versions) == 1 and self.versions[0][0] == ALWAYS_KNOWN:
            series = self.versions[0][1]
            return _on_intervals(series if self.known_ahead else _ended_by(series, origin), edges)
        merged, issued, longest = self._merged
        rows = np.arange(*np.searchsorted(merged.starts, [edges[0] - longest, until]))
        rows = rows[(issued[rows] <= known_at) & (self.known_ahead | (merged[rows].ends <= origin))]
        return _on_intervals(_latest(merged[rows[np.argsort(issued[rows], kind="stable")]]), edges)

    def issues(self, known_at: int) -> Issues | None:
        """None if no forecast of it had been issued by then."""
        if not self._indexes or self._indexes[0].first_issued > known_at:
            return None
        return Issues(*self._indexes, dict(self.versions).get(ALWAYS_KNOWN, Readings.empty()), known_at)

    def arrives_late(self, known_at: int) -> bool:
        """Whether it had been sent many times by then, and always after the fact."""
        times = [issued_at for issued_at, _ in self.versions if issued_at <= known_at]
        return len(times) >= _HABITUAL_ISSUES and ALWAYS_KNOWN not in times and not self.issues(known_at)

    def observed(self) -> "Driver":
        """As if every observation had been known in advance. A forecast stays where there is none."""
        if not self._indexes:
            return self
        merged, issued, _ = self._merged
        best_last = np.lexsort([issued, ~issued_ahead(merged, issued)])
        return replace(self, versions=[(ALWAYS_KNOWN, _latest(merged[best_last]))])

    @cached_property
    def _indexes(self) -> tuple[IssueIndex, IssueIndex] | None:
        """Of the forecasts and of the observations."""
        if not self.known_ahead or all(issued_at == ALWAYS_KNOWN for issued_at, _ in self.versions):
            return None
        merged, issued, _ = self._merged
        ahead = issued_ahead(merged, issued)
        if not ahead.any():
            return None
        return IssueIndex.of(merged[ahead], issued[ahead]), IssueIndex.of(merged[~ahead], issued[~ahead])

    @cached_property
    def _merged(self) -> tuple[Readings, Instants, int]:
        """The values of all versions in order of start, their issue times, and the longest one's length."""
        versions = [(0, Readings.empty()), *self.versions]
        merged = Readings(
            np.concatenate([series.starts for _, series in versions]),
            np.concatenate([series.seconds for _, series in versions]),
            np.concatenate([series.values for _, series in versions]),
        )
        issued = np.concatenate([issue_times.of_values(*version) for version in versions])
        order = np.argsort(merged.starts, kind="stable")
        return merged[order], issued[order], int(merged.seconds.max(initial=0))


@dataclass(frozen=True)
class Snapshot:
    """All that was known at an origin, uncleaned, on the grid's intervals. NaN is missing."""

    calendar: Calendar
    quantity: Quantity
    times: Instants  # (past + ahead): the origin is times[past]
    nodes: tuple[str, ...]
    load: Floats  # (node, past); prices, on a price grid
    meters: Mapping[str, Floats]  # (past): the own meter of the total, and of any group that has one
    retired: Mask  # (node): marked by a user as carrying no load any more
    driver_names: tuple[str, ...]
    drivers: Floats  # (driver, past + ahead)
    known_ahead: Mask  # (driver)
    silent: frozenset[str] = frozenset()  # nodes that exist but have no reading here, unlike deleted ones
    hierarchy: Hierarchy = field(default_factory=Hierarchy)
    events: tuple[Event, ...] = ()  # the readings are corrected already, and hold the other kinds
    former_names: Mapping[str, str] = field(default_factory=dict)  # of renamed nodes: the present name
    estimated: Mapping[str, Mask] = field(default_factory=dict)  # by node (past), once events are taken out
    retired_at: Mapping[str, int] = field(default_factory=dict)  # of the nodes that users have retired
    silent_since: Mapping[str, int] = field(
        default_factory=dict
    )  # of those whose readings end before `times`
    issues: Mapping[str, Issues] = field(default_factory=dict)  # of the drivers that have forecasts
    late_drivers: frozenset[str] = frozenset()  # that have only ever come after the fact
    position: Coordinates | None = None  # the middle of the grid
    drivers_beyond: Floats | None = None  # (driver, step): their values over the day after `times`

    @property
    def past(self) -> int:
        return int(self.load.shape[1])

    @property
    def metered_total(self) -> Floats | None:
        return self.meters.get(TOTAL)

    @property
    def reported(self) -> Mask:
        """The past steps in which any meter has a reading."""
        reported: Mask = ~by_row(np.isnan, self.load).all(axis=0)
        for meter in self.meters.values():
            reported |= ~np.isnan(meter)
        return reported

    def between(self, first: int, origin: int, end: int) -> "Snapshot":
        """The steps from `first` to `end`, with the origin moved back to `origin`."""
        return replace(
            self,
            times=self.times[first:end],
            load=self.load[:, first:origin],
            meters={group: meter[first:origin] for group, meter in self.meters.items()},
            drivers=self.drivers[:, first:end],
            drivers_beyond=self.drivers_beyond if end >= len(self.times) else None,
            estimated={node: steps[first:origin] for node, steps in self.estimated.items()},
        )


@dataclass(frozen=True)
class Dataset:
    calendar: Calendar
    quantity: Quantity
    nodes: Mapping[str, Readings]
    meters: Mapping[str, Readings] = field(default_factory=dict)  # of the total and of groups
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    retired: Mapping[str, int] = field(default_factory=dict)  # node: the instant it went out of service
    hierarchy: Hierarchy = field(default_factory=Hierarchy)
    events: Sequence[EventIssue] = ()  # in the order in which they were made
    former_names: Mapping[str, str] = field(default_factory=dict)
    position: Coordinates | None = None
    ended: Mapping[str, int] = field(default_factory=dict)  # where a node's readings end, if none was loaded

    def in_hindsight(self) -> "Dataset":
        """With its events as they stand last, known at every origin."""
        return replace(self, events=[replace(issue, issued_at=ALWAYS_KNOWN) for issue in self.events])

    def cut(
        self, origin: int, ahead: int = 0, past: int | None = None, known_at: int | None = None
    ) -> Snapshot:
        """The `past` steps before the origin (default: all) and `ahead` steps of drivers from it on.

        Whatever has an issue time counts if it was issued by `known_at` (default: the origin).
        """
        clock = self.calendar.clock
        origin_slot = clock.slot(origin)
        origin = clock.start(origin_slot)
        known_at = origin if known_at is None else known_at
        every_name, loads = list(self.nodes), list(self.nodes.values())
        extents = by_row(_extents, [*loads, *self.meters.values()])
        first = int(extents.start.min(initial=origin))
        stored = max(origin_slot - clock.slot(first), 0)
        past = stored if past is None else min(past, stored)
        edges = edges_between(clock, origin_slot - past, origin_slot + ahead)

        events = known_events(self.events, known_at)

        def before_origin(names: Sequence[str], series: list[Readings]) -> Floats:
            return corrected(
                by_row(_on_past, series, edges=edges[: past + 1]), names, edges[: past + 1], events
            )

        began = extents.first_end[: len(loads)] <= origin
        names = tuple(compress(every_name, began.tolist()))
        ended = np.flatnonzero(began & (extents.end[: len(loads)] <= edges[0])).tolist()
        retired_at = {name: instant for name, instant in self.retired.items() if instant <= origin}
        meters = {
            group: meter
            for group, meter in self.meters.items()
            if self.retired.get(group, origin + 1) > origin
        }
        read_meters = {group: meter for group, meter in meters.items() if len(meter)}
        beyond = clock.per_day if ahead else 0
        driver_edges = edges_between(clock, origin_slot - past, origin_slot + ahead + beyond)
        known = [driver.as_known_at(origin, driver_edges, known_at) for driver in self.drivers.values()]
        drivers = np.array(known).reshape(len(known), past + ahead + beyond)
        silent = {every_name[row] for row in np.flatnonzero(~began).tolist()}
        silent |= {remainder for remainder in map(remainder_of, meters) if remainder not in self.nodes}
        return Snapshot(
            calendar=self.calendar,
            quantity=self.quantity,
            times=edges[:-1],
            nodes=names,
            load=before_origin(names, list(compress(loads, began.tolist()))),
            meters=dict(
                zip(read_meters, before_origin(list(read_meters), list(read_meters.values())), strict=True)
            ),
            retired=is_among(names, retired_at),
            driver_names=tuple(self.drivers),
            drivers=drivers[:, : past + ahead],
            drivers_beyond=drivers[:, past + ahead :] if beyond else None,
            known_ahead=np.array([driver.known_ahead for driver in self.drivers.values()], dtype=bool),
            silent=frozenset(silent),
            hierarchy=self.hierarchy,
            events=events,
            former_names=self.former_names,
            position=self.position,
            late_drivers=frozenset(name for name, one in self.drivers.items() if one.arrives_late(known_at)),
            retired_at=retired_at,
            silent_since={name: end for name, end in self.ended.items() if end <= edges[0]}
            | {every_name[row]: int(extents.end[row]) for row in ended},
            issues={
                name: found for name, driver in self.drivers.items() if (found := driver.issues(known_at))
            },
        )

    def cut_as_read(self, whole: Iterable[tuple[str, Readings]], origin: int, known_at: int) -> Snapshot:
        """As `cut`, for loads of which it has only the first reading. `whole` brings them one at a time."""
        outline, clock = self.cut(origin, known_at=known_at), self.calendar.clock
        edges = np.append(outline.times, clock.floor(origin))
        snapshot = replace(
            outline,
            load=np.empty(outline.load.shape),
            meters={group: np.empty(outline.past) for group in outline.meters},
        )
        del outline
        rows = dict(zip(snapshot.nodes, snapshot.load, strict=True)) | dict(snapshot.meters)
        corrections = [event for event in snapshot.events if event.kind == "correct"]
        for name, readings in whole:
            if name in rows:
                rows[name][:] = corrected(_on_past([readings], edges), [name], edges, corrections)[0]
        return snapshot


@dataclass(frozen=True)
class _Extents:
    """(series): of one with no readings, all lie in the far future."""

    start: Instants
    first_end: Instants  # of its first reading
    end: Instants


def _extents(loads: list[Readings]) -> _Extents:
    found = np.full((len(loads), 3), FOR_GOOD)
    for row, series in enumerate(loads):
        if len(series):
            starts, seconds = series.starts, series.seconds
            found[row] = starts[0], starts[0] + seconds[0], starts[-1] + seconds[-1]
    return _Extents(*found.T)


def _on_past(loads: list[Readings], edges: Instants) -> Floats:
    """(series, step), where the last edge is the origin."""
    read = [_on_intervals(_ended_by(series, int(edges[-1])), edges) for series in loads]
    return np.array(read).reshape(len(read), len(edges) - 1)


def _ended_by(series: Readings, origin: int) -> Readings:
    """A reading that runs past the origin holds some of the future, so it goes too."""
    count = int(series.starts.searchsorted(origin))
    overruns = count > 0 and bool(series.starts[count - 1] + series.seconds[count - 1] > origin)
    return series[: count - overruns]


def _on_intervals(series: Readings, edges: Instants) -> Floats:
    """The mean per interval, at a cost that does not grow with the readings outside them."""
    first, end = series.starts.searchsorted(edges[[0, -1]]).tolist()
    inside = series[first:end]
    if (
        len(inside) == len(edges) - 1
        and (inside.starts == edges[:-1]).all()
        and (inside.ends == edges[1:]).all()
    ):
        return inside.values
    return mean_per_interval(series[max(first - 1, 0) : end], edges)


def _latest(overlapping: Readings) -> Readings:
    """At every instant, the last of the readings that cover it."""
    bounds = np.union1d(overlapping.starts, overlapping.ends)
    first = np.searchsorted(bounds, overlapping.starts)
    spans = np.searchsorted(bounds, overlapping.ends) - first
    winner: Ints = np.full(max(len(bounds) - 1, 0), -1)
    for piece in range(int(spans.max(initial=0))):
        rows = np.flatnonzero(spans > piece)
        np.maximum.at(winner, first[rows] + piece, rows)
    return Readings(bounds[:-1], np.diff(bounds), overlapping.values[winner])[winner >= 0]
