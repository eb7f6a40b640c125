"""What is stored of a grid, and the one way to cut it at an origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.forecasting.arrays import Floats, Instants, Mask
from app.forecasting.calendar import Calendar
from app.forecasting.readings import Readings, edges_between, mean_per_interval

Quantity = Literal["load", "price"]
TOTAL = "total"
REMAINDER = "remainder"
ALWAYS_KNOWN = -(2**62)  # the issue time of driver values sent without one


@dataclass(frozen=True)
class Driver:
    known_ahead: bool
    versions: Sequence[tuple[int, Readings]]  # (issue time, values), oldest first


@dataclass(frozen=True)
class Snapshot:
    """All that was known at an origin, uncleaned, on the grid's intervals. NaN is missing."""

    calendar: Calendar
    quantity: Quantity
    times: Instants  # (past + ahead): the origin is times[past]
    nodes: tuple[str, ...]
    load: Floats  # (node, past); prices, on a price grid
    metered_total: Floats | None  # (past)
    retired: Mask  # (node): marked by a user as carrying no load any more
    driver_names: tuple[str, ...]
    drivers: Floats  # (driver, past + ahead)
    known_ahead: Mask  # (driver)


@dataclass(frozen=True)
class Dataset:
    calendar: Calendar
    quantity: Quantity
    nodes: Mapping[str, Readings]
    metered_total: Readings | None = None
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    retired: Mapping[str, int] = field(default_factory=dict)  # node: the instant it went out of service

    def cut(self, origin: int, ahead: int = 0, past: int | None = None) -> Snapshot:
        """The `past` steps before the origin (default: all) and `ahead` steps of drivers from it on."""
        clock = self.calendar.clock
        origin_slot = clock.slot(origin)
        origin = clock.start(origin_slot)
        loads = [*self.nodes.values(), *([self.metered_total] if self.metered_total else [])]
        first = min((int(series.starts[0]) for series in loads if len(series)), default=origin)
        stored = max(origin_slot - clock.slot(first), 0)
        past = stored if past is None else min(past, stored)
        edges = edges_between(clock, origin_slot - past, origin_slot + ahead)

        def before_origin(series: Readings) -> Floats:
            return mean_per_interval(_ended_by(series, origin), edges[: past + 1])

        names = [name for name, series in self.nodes.items() if len(_ended_by(series, origin))]
        drivers = [_as_known_at(driver, origin, edges) for driver in self.drivers.values()]
        return Snapshot(
            calendar=self.calendar,
            quantity=self.quantity,
            times=edges[:-1],
            nodes=tuple(names),
            load=np.array([before_origin(self.nodes[name]) for name in names]).reshape(len(names), past),
            metered_total=before_origin(self.metered_total) if self.metered_total else None,
            retired=np.array([self.retired.get(name, origin + 1) <= origin for name in names], dtype=bool),
            driver_names=tuple(self.drivers),
            drivers=np.array(drivers).reshape(len(drivers), past + ahead),
            known_ahead=np.array([driver.known_ahead for driver in self.drivers.values()], dtype=bool),
        )


def _ended_by(series: Readings, origin: int) -> Readings:
    """A reading that runs past the origin holds some of the future, so it goes too."""
    return series[: int(np.searchsorted(series.ends, origin, side="right"))]


def _as_known_at(driver: Driver, origin: int, edges: Instants) -> Floats:
    values = np.full(len(edges) - 1, np.nan)
    for issued_at, series in driver.versions:
        if issued_at <= origin:
            newer = mean_per_interval(series if driver.known_ahead else _ended_by(series, origin), edges)
            values = np.where(np.isnan(newer), values, newer)
    return values
