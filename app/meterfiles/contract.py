"""What the reader is told, and what it reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, Field

from app.meterfiles.recipe import Recipe
from app.timeseries.arrays import Instants
from app.timeseries.readings import Readings


@dataclass(frozen=True)
class Destination:
    """The grid that a file is read for."""

    kind: Literal["load", "price", "driver"]  # only load has units to convert, and a total
    timezone: str
    step: int  # seconds
    unit: str  # W, kW, MW or GW for load
    known_intervals: Mapping[str, int] = field(default_factory=dict)  # seconds, of each stored series
    last_end: int | None = None  # of the stored series
    stored: Callable[[str, int, int], Readings] | None = None  # a series' readings between two instants


class Doubt(BaseModel):
    """A choice that the file does not prove."""

    option: str = Field(description="The option that settles it.")
    chosen: str
    alternatives: list[str]
    why: str = Field(description="Also among the warnings. It names the option.")


class Interpretation(BaseModel):
    """How a file was read."""

    format: str
    layout: str
    columns: dict[str, list[str]] = Field(description="Headers by role: time, node, value, total, ignored.")
    timezone: str
    stamp: Literal["start", "end"]
    interval: str = Field(description="The readings' length. Several are listed with the commonest first.")
    unit: str | None
    unit_assumed: bool = Field(False, description="Whether the grid's unit was taken for want of one.")
    skipped: dict[str, int] = Field(description="How many values were left out, by reason.")
    recipe: Recipe | None = Field(None, description="Save it as a source to read later files the same way.")


@dataclass(frozen=True)
class Issues:
    """A driver's values with the time that each became known, in order of that time and then of start."""

    issued_at: Instants
    values: Readings  # those of different issues may overlap


@dataclass(frozen=True)
class MeterFile:
    series: dict[str, Readings]  # mean power in the grid's unit; a metered total is named "total"
    interpretation: Interpretation
    warnings: list[str]
    doubts: list[Doubt] = field(default_factory=list)  # the `why` of each is among the warnings
    # Of the drivers with a column `issued_at`. For these, `series` holds only each interval's newest value.
    issues: dict[str, Issues] = field(default_factory=dict)
