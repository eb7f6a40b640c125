"""All that says how one file is read.

A publisher's conventions start a recipe, a saved source and then the options amend it, and detection settles
what is still open. A recipe that comes back in a reply reads that file again without a guess.
"""

import datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

TimeRole = Literal[
    "stamp", "date", "clock", "end_date", "end_clock", "zone", "length", "repeat", "issued",
    "year_month", "year", "month", "day", "hour", "minute", "period",
]  # fmt: skip


class ReadOptions(BaseModel):
    """What a user can settle about a file. Each field is a query parameter of the upload routes."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    timezone: str | None = Field(None, description="The zone of stamps with no offset; default the grid's.")
    summer_time: bool | None = Field(None, description="False if the stamps keep standard time all year.")
    stamp: Literal["start", "end"] | None = Field(
        None, description="Which edge of its interval a stamp marks."
    )
    interval: str | None = Field(None, description="The readings' length, such as PT15M.")
    unit: str | None = Field(None, description="W to GW, or Wh to GWh per interval.")
    day_first: bool | None = Field(None, description="Whether 01/06/2016 is in June.")
    date: datetime.date | None = Field(None, description="The day, for a table that has only times of day.")
    filler: Literal["first", "second"] | None = Field(
        None, description="Where two stamps end one hour in spring, as 02:00 and 03:00: which to leave out."
    )
    time_column: str | None = Field(None, description="The header of the column of stamps.")
    node_column: list[str] = Field([], description="The header of the node names. Repeat it to join with /.")
    value_column: str | None = Field(
        None, description="The header of the values, or a place such as `column 3`."
    )
    node: str | None = Field(None, description="The node's name, for a file with one series.")
    ignore_column: list[str] = Field([], description="The header of a column to leave out. Repeatable.")
    ignore_node: list[str] = Field([], description="The name of a series to leave out. Repeatable.")
    total: str | None = Field(None, description="The name of the series that is the metered total.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where 1.234 could be over a thousand."
    )
    missing: list[str] = Field([], description="One more spelling of a missing value, such as -9999.")
    encoding: str | None = Field(None, description="The text's encoding, such as cp1251.")
    sheet: str | None = Field(None, description="The one sheet, file of a zip or table of several to read.")
    samples: bool | None = Field(
        None, description="Whether each value holds until the next stamp, as in a historian's export."
    )
    cumulative: bool | None = Field(None, description="Whether values are readings of an energy register.")
    rollover: float | None = Field(
        None, gt=0, description="Where a register returns to zero; default the next power of ten."
    )
    publisher: str | None = Field(
        None, description="Whose conventions apply, or `none`. Default: the one that the layout shows."
    )


class Layout(BaseModel):
    """Which columns of one table are what. A column goes by its header, or by a place such as `column 3`."""

    model_config = ConfigDict(extra="forbid")

    shape: Literal["long", "wide", "day per row"]
    headers: list[str] = Field(description="All but a day's intervals. A table with others does not fit.")
    time: dict[TimeRole, str]
    other_times: list[str] = []
    node: list[str] = []
    value: list[str] = Field([], description="Empty for a day per row, whose headers tell the intervals.")
    unit: str | None = None
    empty: list[str] = Field([], description="Unused columns that were empty. With values, they count anew.")


class Recipe(ReadOptions):
    """The options and the layouts. An option stays null if the file states it, or has no use for it."""

    layouts: list[Layout] = Field([], description="One for each kind of table in the file.")

    def amended(self, options: ReadOptions) -> Self:
        """With every option that is set in place of this recipe's."""
        given = {name: getattr(options, name, None) for name in Recipe.model_fields}
        return self.model_copy(
            update={name: value for name, value in given.items() if value not in (None, [])}
        )
