"""What a load study hands back."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

Curve = list[float | None]


class Profile(BaseModel):
    """The load over a day, on days of one kind. Each curve has a value per entry of `times_of_day`."""

    label: str = Field(description="The kind of day.")
    days: int = Field(description="How many such days have readings.")
    level: float | None = Field(description="The mean of the `mean` curve; null unless that is complete.")
    mean: Curve = Field(description="The mean at each time of day; null where there is no reading.")
    low: Curve = Field(description="The least load at each time of day.")
    high: Curve = Field(description="The largest load at each time of day.")


class WeekdayBySeason(BaseModel):
    label: str = Field(description="The weekday.")
    standard_time: Profile = Field(description="That weekday under standard time.")
    summer_time: Profile = Field(description="That weekday under summer time.")


class DailyLoad(BaseModel):
    day: date = Field(description="The local date.")
    mean: float = Field(description="Its mean load.")
    maximum: float = Field(description="Its largest load.")
    minimum: float = Field(description="Its least load.")


class DayBefore(BaseModel):
    """Pearson's correlation of each day's figure with the same figure a day earlier."""

    pairs: int = Field(description="Pairs of consecutive days. Correlations are null with fewer than three.")
    mean: float | None = Field(description="Of daily means.")
    maximum: float | None = Field(description="Of daily maxima.")
    minimum: float | None = Field(description="Of daily minima.")


class Share(BaseModel):
    label: str = Field(description="The kind of day, or the node.")
    share: Curve = Field(
        description="Load over the grid's total at each time of day; null if that is near zero."
    )


class Studies(BaseModel):
    """Loads are in the grid's unit, and times on its local clock."""

    nodes: list[str] = Field(description="The nodes that were studied.")
    aggregate: Literal["sum", "mean"] = Field(description="How their loads were combined.")
    first_day: date = Field(description="The first local date with a load.")
    last_day: date = Field(description="The last one.")
    left_out: int = Field(description="Readings of these nodes that were judged faulty and not used.")
    times_of_day: list[str] = Field(description="When each interval of a curve starts, as HH:MM.")
    by_month: list[Profile] = Field(description="January to December, all years together.")
    by_weekday: list[Profile] = Field(description="Monday to Sunday, without holidays.")
    summer_time: list[Profile] = Field(description="Standard time, then summer time.")
    summer_time_by_weekday: list[WeekdayBySeason] = Field(description="Monday to Sunday, without holidays.")
    holidays: list[Profile] = Field(description="Working days, weekends, and holidays with special days.")
    day_before: DayBefore = Field(description="How closely a day follows the one before.")
    daily: list[DailyLoad] = Field(description="The days behind `day_before`: those measured almost in full.")
    share: list[Share] = Field(description="The nodes' joint share: on all days, working days and days off.")
    node_shares: list[Share] = Field(description="Each node's own share, on all days.")
