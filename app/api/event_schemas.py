"""An event as it is sent, and as replies show it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from app.api.common import Moment, Range, Stamp, Strict, Text
from app.forecasting.inputs.events import EventKind

MOST_VALUES = 5000
Number = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]


def _storable(text: str) -> str:
    if not "".join(text.split()).isprintable():
        raise ValueError("only printable characters and line breaks are allowed")
    return text


Note = Annotated[str, StringConstraints(max_length=2000), AfterValidator(_storable)]


class _EventFields(Strict):
    node: Text | None = Field(None, description="A node, a group or `total`. Only `exclude` may have none.")
    end: Moment | None = Field(None, description="Exclusive. None: for good.")
    factor: Number | None = Field(
        None,
        description="`scale`: the node carries that multiple of its normal load, and 0 is a shutdown. "
        "`correct`: its meter is wrong, and the readings times this are the true load.",
    )
    amount: Number | None = Field(None, description="`add`: it carries that much more, in the grid's unit.")
    to: Text | None = Field(None, description="`transfer`: the node that feeds the load instead.")
    fraction: float | None = Field(
        None, gt=0, le=1, description="`transfer`: the part of the load that moves."
    )
    value: Number | Annotated[list[Number], Field(min_length=1, max_length=MOST_VALUES)] | None = Field(
        None, description="`override`: what the forecast must say. One number, or one for each step."
    )
    note: Note | None = None


class NewEvent(_EventFields):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "kind": "scale",
                    "node": "substation_1",
                    "factor": 0,
                    "start": "2007-10-31T06:00:00+13:00",
                    "end": "2007-10-31T18:00:00+13:00",
                    "note": "Transformer maintenance",
                }
            ]
        }
    )

    kind: EventKind
    start: Moment
    issued_at: Moment | None = Field(None, description="Earlier origins do not know it. None: all do.")


class EventChange(_EventFields):
    """A field that is left out keeps its value; null clears it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"end": "2007-10-31T20:00:00+13:00"}]})

    kind: EventKind | None = Field(None, description="It cannot change.")
    start: Moment | None = None
    issued_at: Moment | None = Field(
        None,
        description="When the change became known. Default: now, or always for an event with no issue time.",
    )


class EventFilter(Range):
    node: Text | None = Field(None, description="Only those that name it, as `node` or as `to`.")
    deleted: bool = Field(False, description="List deleted events too.")


class EventContent(BaseModel):
    kind: EventKind
    node: str | None
    start: Stamp
    end: Stamp | None
    factor: float | None = None
    amount: float | None = None
    to: str | None = None
    fraction: float | None = None
    value: float | list[float] | None = None
    note: str | None


class EventInForecast(EventContent):
    id: str | None = Field(description="Null for a break in the grid's special days.")
    applied_to: list[Literal["history", "forecast"]]


class StoredEvent(EventContent):
    id: str
    issued_at: Stamp | None
    deleted: bool
    created_at: Stamp
    created_by: str = Field(description="The key's name.")
    changed_at: Stamp
    changed_by: str
    key_id: str = Field(description="Of the last change.")


class RecordedEvent(StoredEvent):
    overlaps: list[str] = Field(description="Other events that name one of its nodes at the same time.")


class Events(BaseModel):
    events: list[StoredEvent]


class EventVersions(BaseModel):
    versions: list[StoredEvent]
