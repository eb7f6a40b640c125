"""All that says how one file is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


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
