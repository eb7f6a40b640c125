"""Meter files on this machine, and the grid that suits one."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from app import meterfiles
from app.commands.failures import Misuse
from app.commands.terminal import Reply
from app.errors import InvalidInput, TooLarge
from app.meterfiles import Destination, MeterFile, ReadOptions, publishers_in
from app.meterfiles.limits import MAX_BYTES
from app.services import grids, uploads
from app.services.grid_settings import DEFAULTS, POWER_UNITS, check_settings
from app.settings import InputSettings
from app.storage.tables import Grid
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.clock import RESOLUTIONS

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Survey:
    settings: dict[str, Any]
    grid: Grid  # stored nowhere
    file: MeterFile
    warnings: list[str]  # about what had to be assumed

    def receipt(self) -> Reply:
        """As the service answers a dry run."""
        filled = {name: readings for name, readings in self.file.series.items() if len(readings)}
        clock = grids.clock_of(self.grid)
        return {
            "id": None,
            "read": sum(map(len, filled.values())),
            "stored": 0,
            "changed": 0,
            "replaced": 0,
            "skipped": sum(self.file.interpretation.skipped.values()),
            "nodes": list(filled),
            "first": clock.iso(min(int(readings.starts[0]) for readings in filled.values())),
            "last": clock.iso(max(int(readings.starts[-1]) for readings in filled.values())),
            "interpretation": self.file.interpretation.model_dump(mode="json"),
            "doubts": [doubt.model_dump() for doubt in self.file.doubts],
            "warnings": self.file.warnings,
        }


def content_of(name: str) -> bytes:
    if name == STANDARD_INPUT:
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        with Path(name).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise TooLarge(
            f"{name} is over the limit of {MAX_BYTES // 2**20} MB. Split it, or compress it with gzip."
        )
    if not data:
        raise Misuse(f"{name} is empty. Give a file of readings.")
    return data


def survey(data: bytes, query: dict[str, Any], chosen: dict[str, Any]) -> Survey:
    """Reads a file for a grid that does not exist. The file fills in the settings that were not chosen."""
    is_load = chosen.get("quantity", "load") == "load"
    options = ReadOptions(**{name: value for name, value in query.items() if name != "strict"})
    tried = DEFAULTS | ({} if is_load else {"resolution": "P1D"}) | chosen
    file = read(data, options, _checked(tried))
    if not any(map(len, file.series.values())):
        raise InvalidInput("The file holds no readings. Check its values, and the options.")
    unit = _power_unit(file) if is_load else "per MWh"
    settings = {"resolution": _resolution(file, is_load), "unit": unit or tried["unit"]} | chosen
    grid = _checked(DEFAULTS | settings)
    if any(settings[name] != tried[name] for name in ("resolution", "unit")):
        file = read(data, options, grid)
    if query.get("strict") and file.doubts:
        raise uploads.refusal_of(file.doubts)
    assumed = f"The file names no unit, so its values are taken as {grid.unit}. If they are not, set --unit."
    return Survey(settings, grid, file, [] if unit or "unit" in chosen else [assumed])


def read(data: bytes, options: ReadOptions, grid: Grid, *, drivers: bool = False) -> MeterFile:
    kind = "driver" if drivers else grids.quantity_of(grid)
    destination = Destination(kind, grid.timezone, RESOLUTIONS[grid.resolution], grid.unit)
    publishers = publishers_in(InputSettings().publisher_dir)
    return meterfiles.read(data, options, destination, publishers=publishers)


def _checked(settings: dict[str, Any]) -> Grid:
    grid = Grid(name="", **settings)
    check_settings(grid)
    return grid


def _power_unit(file: MeterFile) -> str | None:
    """kW for a file in kW or kWh."""
    unit = (file.interpretation.unit or "").split(",")[0].removesuffix("h")
    return unit if unit in POWER_UNITS and not file.interpretation.unit_assumed else None


def _resolution(file: MeterFile, is_load: bool) -> str:
    """The finest that holds a whole number of the usual readings."""
    usual = np.sort(np.concatenate([readings.seconds[-1000:] for readings in file.series.values()]))
    seconds = int(usual[len(usual) // 2])
    if not is_load and seconds > HOUR:
        return "P1W" if seconds > 2 * DAY else "P1D"
    return next((name for name, step in RESOLUTIONS.items() if step <= HOUR and step % seconds == 0), "PT1H")
