"""What the reader is told, and what it reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.timeseries.readings import Readings


class ReadOptions(BaseModel):
    """What a user can settle about a file. Each field is a query parameter of the upload routes."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    timezone: str | None = Field(None, description="The zone of stamps with no offset; default the grid's.")
    stamp: Literal["start", "end"] | None = Field(
        None, description="Which edge of its interval a stamp marks."
    )
    interval: str | None = Field(None, description="The readings' length, such as PT15M.")
    unit: str | None = Field(None, description="W to GW, or Wh to GWh per interval.")
    day_first: bool | None = Field(None, description="Whether 01/06/2016 is in June.")
    time_column: str | None = Field(None, description="The header of the column of stamps.")
    node_column: list[str] = Field([], description="The header of the node names. Repeat it to join with /.")
    value_column: str | None = Field(None, description="The header of the values.")
    node: str | None = Field(None, description="The node's name, for a file with one series.")
    ignore_column: list[str] = Field([], description="The header of a column to leave out. Repeatable.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where 1.234 could be over a thousand."
    )
    missing: list[str] = Field([], description="One more spelling of a missing value, such as -9999.")
    encoding: str | None = Field(None, description="The text's encoding, such as cp1251.")
    sheet: str | None = Field(None, description="The one sheet of a workbook, or file of a zip, to read.")
    cumulative: bool = Field(False, description="Whether values are readings of an energy register.")
    rollover: float | None = Field(
        None, gt=0, description="Where a register returns to zero; default the next power of ten."
    )


@dataclass(frozen=True)
class Destination:
    """The grid that a file is read for."""

    kind: Literal["load", "price", "driver"]  # only load has units to convert, and a total
    timezone: str
    step: int  # seconds
    unit: str  # W, kW, MW or GW for load
    known_intervals: Mapping[str, int] = field(default_factory=dict)  # seconds, of each stored series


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


@dataclass(frozen=True)
class MeterFile:
    series: dict[str, Readings]  # mean power in the grid's unit; a metered total is named "total"
    interpretation: Interpretation
    warnings: list[str]
