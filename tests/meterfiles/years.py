"""A known year of load, to be written in an operator's layout and read back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from tests.meterfiles.helpers import load


@dataclass(frozen=True)
class Slot:
    """One interval, with the load of three nodes."""

    start: datetime
    end: datetime
    number: int  # counted from 1 at local midnight
    a: float
    b: float
    c: float

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def utc_end(self):
        return self.end.astimezone(UTC)

    @property
    def total(self):
        return round(self.a + self.b + self.c, 2)

    @property
    def hour_ending(self):
        """By the clock: 2 comes twice in an American autumn, and 3 never in spring."""
        return self.start.hour + 1

    @property
    def clock_end(self):
        """The end by the clock that the interval started on."""
        return self.start.replace(tzinfo=None) + (self.utc_end - self.utc)


@cache
def year(zone, minutes):
    local, step = ZoneInfo(zone), timedelta(minutes=minutes)
    first, last = (datetime(number, 1, 1, tzinfo=local).astimezone(UTC) for number in (2023, 2024))
    edges = [(first + n * step).astimezone(local) for n in range((last - first) // step + 1)]
    daily = 1 - 0.3 * np.cos([(edge.hour + edge.minute / 60 - 3) * np.pi / 12 for edge in edges])
    loads = np.random.default_rng(5).normal(daily[:, None], 0.01, (len(edges), 3)) * [9000, 4000, 1500]
    slots, number = [], 0
    for start, end, row in zip(edges, edges[1:], loads.round(2).tolist(), strict=False):
        number = number + 1 if slots and slots[-1].start.day == start.day else 1
        slots.append(Slot(start, end, number, *row))
    return slots


def days(slots):
    return [list(day) for _, day in groupby(slots, lambda slot: slot.start.date())]


def comma(value):
    return f"{value:.2f}".replace(".", ",")


def grouped(value):
    """Such as 9.720,75."""
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def american(moment):
    return f"{moment.month}/{moment.day}/{moment:%Y} {moment.hour % 12 or 12}:{moment:%M:%S %p}"


def per_node(row, *names):
    """A row for each of the nodes a, b, c and total, under these names."""
    return lambda s: "\n".join(row(s, *pair) for pair in zip(names, (s.a, s.b, s.c, s.total), strict=False))


@dataclass(frozen=True)
class Export:
    zone: str
    minutes: int
    head: str
    row: Callable[[Any], str]
    nodes: dict[str, str]  # each series that should be read, and the field of a Slot that it holds
    to_megawatts: float = 1
    options: dict[str, Any] = field(default_factory=dict)
    order: Callable[[list[Slot]], Iterable[Any]] = list
    foot: str = ""
    encoding: str = "utf-8"

    def read(self):
        rows = map(self.row, self.order(year(self.zone, self.minutes)))
        data = "\r\n".join([self.head, *rows, self.foot]).encode(self.encoding)
        return load(data, zone=self.zone, step=self.minutes * 60, grid_unit="MW", **self.options)

    def check(self):
        file, slots = self.read(), year(self.zone, self.minutes)
        assert set(file.series) == set(self.nodes)
        for name, part in self.nodes.items():
            readings = file.series[name]
            np.testing.assert_array_equal(readings.starts, [slot.start.timestamp() for slot in slots])
            np.testing.assert_array_equal(readings.seconds, self.minutes * 60)
            written = np.array([getattr(slot, part) for slot in slots])
            np.testing.assert_allclose(readings.values, written * self.to_megawatts)
