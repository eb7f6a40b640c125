"""A scoring case: a folder with `case.json`, readings (`load` or `price`) and any drivers, as wide CSV."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl

from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Dataset, Driver
from app.timeseries.arrays import DAY, Floats, Instants
from app.timeseries.calendar import Calendar
from app.timeseries.clock import EPOCH, Clock
from app.timeseries.readings import Readings

KNOWN_AHEAD = {"temperature": True, "drivers": False}  # by file name


@dataclass(frozen=True)
class Case:
    folder: Path
    settings: dict[str, Any]  # case.json
    dataset: Dataset

    @classmethod
    def read(cls, folder: Path) -> Self:
        settings = json.loads((folder / "case.json").read_text(encoding="utf-8"))
        quantity = settings.get("quantity", "load")
        first_day = (date.fromisoformat(settings["first_day"]) - EPOCH.date()).days
        clock = Clock(settings["timezone"], 60 * settings["resolution_minutes"], week_anchor=first_day % 7)
        drivers = {
            name: Driver(known_ahead, [(ALWAYS_KNOWN, series)])
            for stem, known_ahead in KNOWN_AHEAD.items()
            for name, series in _read_series(folder, stem, clock).items()
        }
        nodes = _read_series(folder.parent / settings.get("load_from", folder.name), quantity, clock)
        calendar = Calendar(clock, settings["holidays"])
        return cls(folder, settings, Dataset(calendar, quantity, nodes, drivers=drivers))

    @property
    def clock(self) -> Clock:
        return self.dataset.calendar.clock

    @property
    def origins(self) -> Instants:
        """The local midnight that starts each scored day, or week."""
        first = date.fromisoformat(self.settings["first_day"])
        days = range(0, self.settings["days"], max(self.clock.step // DAY, 1))
        return np.array([self.clock.midnight(first + timedelta(days=day)) for day in days])

    def actual(self, origin: int, steps: int, nodes: Sequence[str] | None = None) -> Floats:
        """What happened from the origin on: (node, step), NaN where it was not measured."""
        later = self.dataset.cut(self.clock.start(self.clock.slot(origin) + steps), past=steps)
        return later.load if nodes is None else later.load[[later.nodes.index(name) for name in nodes]]


def _read_series(folder: Path, stem: str, clock: Clock) -> dict[str, Readings]:
    path = next(folder.glob(f"{stem}.csv*"), None)
    if path is None:
        return {}
    table = pl.read_csv(path, infer_schema=False)
    starts = _instants(table["timestamp"], clock)
    step = int(np.median(np.diff(starts)))
    values = table.drop("timestamp").cast(pl.Float64)
    series = {}
    for name, column in zip(values.columns, values.to_numpy().T, strict=True):
        present = np.isfinite(column)
        series[name] = Readings(starts[present], np.full(present.sum(), step), column[present])
    return series


def _instants(stamps: pl.Series, clock: Clock) -> Instants:
    if "T" in stamps[0]:
        return stamps.str.to_datetime("%Y-%m-%dT%H:%M:%S%#z").dt.epoch("s").to_numpy()
    return np.array([clock.midnight(date.fromisoformat(stamp)) for stamp in stamps])
