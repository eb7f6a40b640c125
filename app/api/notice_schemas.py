"""What a reply says of a notice."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.common import Stamp


class ProposedRequest(BaseModel):
    method: str
    path: str
    body: dict[str, Any]


class ShownNotice(BaseModel):
    id: str = Field(description="The same in every forecast, for as long as it tells of the same thing.")
    kind: str = Field(
        description="Such as `silent`, `transfer` or `stale_model`. Later releases may add kinds."
    )
    severity: Literal["critical", "warning", "info"]
    text: str
    nodes: list[str]
    drivers: list[str]
    start: Stamp | None = Field(description="Null if it is not known, or the notice has no period.")
    end: Stamp | None = Field(description="Null while it lasts.")
    load_at_stake: float | None = Field(description="The mean load that it is about, in the grid's unit.")
    proposal: list[ProposedRequest] = Field(
        description="What accepting it does. Empty if it cannot be accepted."
    )
    dismissible: bool = Field(description="False while a large load is missing from the total.")


class Dismissed(BaseModel):
    at: Stamp
    by: str = Field(description="The name of the key.")


class CurrentNotice(ShownNotice):
    dismissed: Dismissed | None = None


class Notices(BaseModel):
    origin: Stamp = Field(description="Of the forecast that has them.")
    notices: list[CurrentNotice]


class AcceptedNotice(ShownNotice):
    events: list[str] = Field(description="The ids of the events that were recorded.")
    job: str | None = Field(description="The id of the training that was queued.")
