"""Made-up grids whose right answers are known."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Dataset, Driver
from app.forecasting.inputs.events import Event, EventIssue
from app.forecasting.inputs.hierarchy import Hierarchy
from app.timeseries.arrays import DAY, HOUR, WEEK
from app.timeseries.calendar import Calendar
from app.timeseries.clock import Clock
from app.timeseries.readings import Readings, edges_between


@dataclass
class Grid:
    """Arrays that a test may spoil in place (NaN is missing) before it asks for the `dataset`."""

    calendar: Calendar
    edges: np.ndarray  # (step + 1)
    load: dict[str, np.ndarray]
    drivers: dict[str, np.ndarray] = field(default_factory=dict)
    quantity: str = "load"
    total: np.ndarray | None = None
    retired: dict[str, int] = field(default_factory=dict)
    parents: dict[str, str] = field(default_factory=dict)
    meters: dict[str, np.ndarray] = field(default_factory=dict)  # of groups
    events: tuple[Event, ...] = ()
    former_names: dict[str, str] = field(default_factory=dict)

    def copy(self):
        return replace(
            self,
            load={name: values.copy() for name, values in self.load.items()},
            drivers={name: values.copy() for name, values in self.drivers.items()},
            retired=dict(self.retired),
        )

    def readings(self, values):
        return Readings(self.edges[:-1], np.diff(self.edges), values)[~np.isnan(values)]

    def dataset(self):
        meters = self.meters | ({} if self.total is None else {"total": self.total})
        return Dataset(
            self.calendar,
            self.quantity,
            {name: self.readings(values) for name, values in self.load.items()},
            {name: self.readings(values) for name, values in meters.items()},
            {
                name: Driver(self.quantity == "load", [(ALWAYS_KNOWN, self.readings(values))])
                for name, values in self.drivers.items()
            },
            self.retired,
            hierarchy=Hierarchy(self.parents),
            events=[EventIssue(ALWAYS_KNOWN, event) for event in self.events],
            former_names=self.former_names,
        )

    def cut(self, position, ahead=0, past=None):
        """What was known at the start of the step at `position`."""
        return self.dataset().cut(int(self.edges[position]), ahead, past)

    def inputs(self, past=None):
        """What a method is given: the first `past` steps of load, and all the drivers."""
        steps = len(self.edges) - 1
        load = np.array(list(self.load.values()))[:, :past]
        drivers = np.array(list(self.drivers.values())).reshape(-1, steps)
        return Inputs(
            self.calendar,
            self.quantity,
            self.edges[:-1],
            tuple(self.load),
            load,
            np.ones(load.shape, bool),
            tuple(self.drivers),
            drivers,
            np.ones(drivers.shape, bool),
            np.full(len(drivers), self.quantity == "load"),
        )


def load_grid(
    days=42, nodes=3, step=HOUR, timezone="UTC", start=date(2024, 4, 1), weather=False, noise=0.02, seed=0
):
    """Nodes `n0`, `n1`... near 100, 200...: a daily and weekly shape, and with `weather` a cooling load."""
    random = np.random.default_rng(seed)
    clock = Clock(timezone, step)
    first = clock.slot(clock.midnight(start))
    edges = edges_between(clock, first, first + days * clock.per_day)
    wall = clock.local(edges[:-1])
    angle, weekend = 2 * np.pi * (wall % DAY) / DAY, (wall // DAY + 3) % 7 >= 5
    spells = np.interp(edges[:-1], edges[:: clock.per_day], random.normal(0, 4, days + 1))
    temperature = 22 + spells - 4 * np.cos(angle - 0.8)
    load = {}
    for node in range(nodes):
        shape = 1 - 0.25 * np.cos(angle - 0.5 - node % 5 / 5) - 0.08 * np.cos(2 * angle) - 0.12 * weekend
        cooling = 0.03 * weather * np.maximum(temperature - 18, 0)
        load[f"n{node}"] = 100 * (node + 1) * (shape + cooling) * random.normal(1, noise, len(wall))
    return Grid(Calendar(clock), edges, load, {"temperature": temperature} if weather else {})


def price_grid(steps=160, nodes=2, step=WEEK, seed=0):
    """Prices `p0`, `p1`... that follow the last step's `storage`, a driver known only afterwards."""
    random = np.random.default_rng(seed)
    clock = Clock("UTC", step)
    first = clock.slot(clock.midnight(date(2020, 1, 6)))
    storage = 60 + 20 * np.sin(np.arange(steps + 1) / 8) + random.normal(0, 2, steps + 1)
    prices = {
        f"p{node}": (200 + 20 * node - 1.5 * storage[:-1]) * random.normal(1, 0.03, steps)
        for node in range(nodes)
    }
    edges = edges_between(clock, first, first + steps)
    return Grid(Calendar(clock), edges, prices, {"storage": storage[1:]}, "price")


def solar_output(grid, peak, seed=0):
    """Zero at night, and by day a bell that the day's clouds scale."""
    wall = grid.calendar.clock.local(grid.edges[:-1])
    day = wall // DAY - wall[0] // DAY
    clearness = np.random.default_rng(seed).uniform(0.15, 1, day[-1] + 1)[day]
    return peak * clearness * np.maximum(-np.cos(2 * np.pi * (wall % DAY) / DAY) - 0.1, 0)


def home_load(grid, seed=0):
    """Mostly zero, with bursts of very unequal size."""
    random = np.random.default_rng(seed)
    steps = len(grid.edges) - 1
    return np.round(random.lognormal(-1, 0.9, steps) * (random.random(steps) < 0.3), 3)
