"""The quality report: what cleaning finds in a grid's readings, by node and period."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

Kind = Literal["gap", "late", "spike", "stuck", "outage", "dead", "level_shift", "all_zero", "export"]


class Finding(BaseModel):
    node: str = Field(description="A node, the metered `total`, or a driver.")
    kind: Kind
    start: AwareDatetime
    end: AwareDatetime
    readings: int = Field(description="Intervals affected.")
    detail: str = Field(description="What was seen, and what forecasts do about it.")
