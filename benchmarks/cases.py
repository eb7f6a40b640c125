"""A scoring case: a folder with `case.json`, readings (`load` or `price`) and any drivers, as wide CSV."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from app.forecasting.inputs import issue_times
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Dataset, Driver
from app.forecasting.inputs.hierarchy import Hierarchy
from app.timeseries.arrays import DAY, Floats, Instants
from app.timeseries.calendar import Calendar
from app.timeseries.clock import EPOCH, Clock
from app.timeseries.readings import Readings

KNOWN_AHEAD = {"temperature": True, "drivers": False, "weather_forecasts": True}  # by file name
ISSUED_AT = "issued_at"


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
        nodes = _series(_table(_readings_file(folder, settings)), clock)
        links = [(name, group) for group, members in settings.get("groups", {}).items() for name in members]
        dataset = Dataset(
            Calendar(clock, settings["holidays"]),
            quantity,
            nodes,
            drivers=_drivers(folder, clock),
            hierarchy=Hierarchy.checked(links),
        )
        return cls(folder, settings, dataset)

    @property
    def readings_file(self) -> Path:
        return _readings_file(self.folder, self.settings)

    @property
    def clock(self) -> Clock:
        return self.dataset.calendar.clock

    @property
    def origins(self) -> Instants:
        """When each scored day, or week, is forecast: as it starts, or at `issue_time` the day before."""
        first = date.fromisoformat(self.settings["first_day"])
        offsets = range(0, self.settings["days"], max(self.clock.step // DAY, 1))
        days = [first + timedelta(days=offset) for offset in offsets]
        if "issue_time" not in self.settings:
            return np.array([self.clock.midnight(day) for day in days])
        at, zone = time.fromisoformat(self.settings["issue_time"]), ZoneInfo(self.settings["timezone"])
        return np.array([int(datetime.combine(day - timedelta(1), at, zone).timestamp()) for day in days])

    def actual(self, origin: int, steps: int, nodes: Sequence[str] | None = None) -> Floats:
        """What happened from the origin on: (node, step), NaN where it was not measured."""
        later = self.dataset.cut(self.clock.start(self.clock.slot(origin) + steps), past=steps)
        return later.load if nodes is None else later.load[[later.nodes.index(name) for name in nodes]]


def driver_tables(folder: Path, clock: Clock) -> dict[str, pl.DataFrame]:
    """By file name. Beside weather forecasts, each observation is issued as its interval ends."""
    tables = {stem: _table(file) for stem in KNOWN_AHEAD for file in folder.glob(f"{stem}.csv*")}
    if "weather_forecasts" in tables:
        starts = _instants(tables["temperature"]["timestamp"], clock)
        ends = (starts + _step(starts)).astype("datetime64[s]")
        issued = pl.Series(ISSUED_AT, np.datetime_as_string(ends, timezone="UTC"))
        tables["temperature"] = tables["temperature"].with_columns(issued)
    return tables


def _readings_file(folder: Path, settings: dict[str, Any]) -> Path:
    """A case may borrow the readings of another."""
    owner = folder.parent / settings.get("load_from", folder.name)
    return next(owner.glob(f"{settings.get('quantity', 'load')}.csv*"))


def _table(file: Path) -> pl.DataFrame:
    return pl.read_csv(file, infer_schema=False)


def _drivers(folder: Path, clock: Clock) -> dict[str, Driver]:
    drivers: dict[str, Driver] = {}
    for stem, table in driver_tables(folder, clock).items():
        starts = _instants(table["timestamp"], clock)
        step, marks = _step(starts), np.full(len(table), ALWAYS_KNOWN)
        if ISSUED_AT in table:
            marks = issue_times.rolling(0) + starts + step - _instants(table[ISSUED_AT], clock)
        for mark in np.unique(marks).tolist():
            for name, series in _series(table.filter(marks == mark), clock, step).items():
                earlier = drivers[name].versions if name in drivers else []
                drivers[name] = Driver(KNOWN_AHEAD[stem], [*earlier, (mark, series)])
    return drivers


def _series(table: pl.DataFrame, clock: Clock, step: int | None = None) -> dict[str, Readings]:
    starts = _instants(table["timestamp"], clock)
    step = step or _step(starts)
    values = table.drop("timestamp", ISSUED_AT, strict=False).cast(pl.Float64)
    series = {}
    for name, column in zip(values.columns, values.to_numpy().T, strict=True):
        present = np.isfinite(column)
        series[name] = Readings(starts[present], np.full(present.sum(), step), column[present])
    return series


def _step(starts: Instants) -> int:
    return int(np.median(np.diff(np.unique(starts))))


def _instants(stamps: pl.Series, clock: Clock) -> Instants:
    if "T" in stamps[0]:
        return stamps.str.to_datetime("%Y-%m-%dT%H:%M:%S%#z").dt.epoch("s").to_numpy()
    return np.array([clock.midnight(date.fromisoformat(stamp)) for stamp in stamps])
