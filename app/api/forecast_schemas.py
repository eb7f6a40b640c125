"""What a forecast request may ask, and what its reply holds."""

from datetime import date, timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, WithJsonSchema

from app.api.common import Moment, Stamp, Strict
from app.api.event_schemas import EventInForecast
from app.api.notice_schemas import ShownNotice
from app.services.forecasts import DEFAULT_LEVELS, Question
from app.services.readings import Aggregate

MOST_LEVELS = 99


def _day(text: object) -> object:
    if text in ("today", "tomorrow"):
        return text
    try:
        day = date.fromisoformat(str(text))
    except ValueError:
        raise ValueError("give a date such as 2024-03-01, today or tomorrow") from None
    if not 1900 <= day.year < 2200:
        raise ValueError("the year must be from 1900 to 2199")
    return day


def _iso_duration(text: object) -> object:
    if not (isinstance(text, str) and text.startswith("P")):
        raise ValueError("give an ISO 8601 duration such as PT24H or P2D")
    return text


def _split(levels: Any) -> Any:
    """A query gives the levels between commas, or repeats the option."""
    items = levels if isinstance(levels, list) else [levels]
    return [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]


def _is_level(level: float) -> float:
    if not 1e-6 <= level <= 1 - 1e-6:
        raise ValueError("a level lies between 0 and 1, such as 0.1 for P10")
    return level


Level = Annotated[float, AfterValidator(_is_level), Field(json_schema_extra={"minimum": 0, "maximum": 1})]
Levels = Annotated[
    list[Level],
    Field(min_length=1, max_length=MOST_LEVELS),
    BeforeValidator(_split),
    AfterValidator(lambda levels: sorted(set(levels))),
]


class Period(Strict):
    origin: Moment | None = Field(
        None, description="No reading at or after it is used. Default: the end of the latest readings."
    )
    horizon: Annotated[timedelta, BeforeValidator(_iso_duration)] | None = Field(
        None,
        description="From the origin, at most P7D. Default: PT24H, or one step of a daily or weekly grid.",
    )
    day: (
        Annotated[
            date | Literal["today", "tomorrow"], BeforeValidator(_day), WithJsonSchema({"type": "string"})
        ]
        | None
    ) = Field(None, description="Instead of horizon: a local date, `today` or `tomorrow`.")

    def question(self, consumer_class: str | None = None) -> Question:
        levels = tuple(getattr(self, "quantiles", DEFAULT_LEVELS))
        return Question(self.origin, self.horizon, self.day, levels, consumer_class)


class ForecastRequest(Period):
    quantiles: Levels = Field(
        list(DEFAULT_LEVELS), description="Levels between 0 and 1, such as 0.1,0.5,0.9."
    )


class ModelUsed(BaseModel):
    id: str | None = Field(description="Null when no model could be used; a warning then says why.")
    method: str


class Band(BaseModel):
    value: list[float]
    quantiles: dict[str, list[float]]
    before_events: list[float] | None = Field(
        None, description="The normal load. Absent if no event changed it."
    )


class NodeBand(Band):
    share: list[float | None] | None = Field(
        description="Null where the total is too near zero, and for prices."
    )
    fallback: str | None = Field(description="Why the node got a simpler forecast.")


class GroupBand(Band):
    share: list[float | None] = Field(description="Of the total. Null where that is too near zero.")


class ClassBand(Band):
    name: str
    aggregate: Aggregate


class Heading(BaseModel):
    origin: Stamp
    known_at: Stamp | None = Field(
        None,
        description="What was issued up to this instant was used. With no `origin` asked for, it is the "
        "newest issue time up to now, if that is after the origin. Absent from forecasts issued by 0.1.0.",
    )
    resolution: str
    unit: str
    model: ModelUsed
    timestamps: list[Stamp]


class Forecast(Heading):
    total: Band | None = Field(description="The sum of all the grid's nodes. Null on a price grid.")
    groups: dict[str, GroupBand] = Field({}, description="Each the sum of its members.")
    nodes: dict[str, NodeBand]
    node_count: int | None = Field(None, description="The nodes on all pages of this reply.")
    warnings: list[str] = Field(description="The texts of the notices, most serious first.")
    notices: list[ShownNotice] = Field([], description="Absent from forecasts issued by 0.1.0.")
    events: list[EventInForecast] = Field([], description="Those that were applied.")


class ClassForecast(Forecast):
    consumer_class: ClassBand = Field(alias="class")


class Parts(BaseModel):
    """They add up to the forecast."""

    recent_level: list[float]
    calendar: list[float]
    weather: list[float]
    events: list[float]


class Explanation(Heading):
    total: Parts | None
    groups: dict[str, Parts]
    nodes: dict[str, Parts]
