"""Parameters, field types and role checks that the routers share."""

import re
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import Depends, Path, Request
from fastapi.security import HTTPBearer
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from app.meterfiles.names import is_printable
from app.services import grids
from app.services.backend import Backend
from app.services.keys import Caller, Role
from app.services.nodes import DOT_NAMES
from app.storage.tables import Grid

GRID_NAME = r"^\w[\w .-]{0,99}$"
_bearer = HTTPBearer(auto_error=False, description="Needed once a key is set.")


class Strict(BaseModel):
    """A misspelt field or option is refused, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def _restore_plus(text: object) -> object:
    """An offset's + arrives as a space when a URL is typed by hand. A bare number is no timestamp."""
    if isinstance(text, datetime):
        return text
    if not isinstance(text, str) or not re.match(r"\d{4}-\d\d-\d\d", text):
        raise ValueError("give an ISO 8601 time such as 2024-03-01T00:00:00-03:00")
    return re.sub(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$", r"\1+\2", text)


def _plausible(moment: datetime) -> datetime:
    if not 1900 <= moment.year < 2200:
        raise ValueError("the year must be from 1900 to 2199")
    return moment


def _printable(text: str) -> str:
    if not is_printable(text):
        raise ValueError("only printable characters are allowed")
    return text


def _name_in(segment: str) -> str:
    """No name holds DEL, so `%7F..` can stand for a stored `..`, which clients would read as a folder."""
    name = unquote(segment)
    return name[1:] if name[:1] == "\x7f" and name[1:] in DOT_NAMES else _printable(name)


Moment = Annotated[datetime, BeforeValidator(_restore_plus), AfterValidator(_plausible)]
Stamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]  # with the grid's offset
Text = Annotated[str, StringConstraints(min_length=1, max_length=200), AfterValidator(_printable)]


def example_of(value: str) -> dict[str, Any]:
    """For a parameter. /docs fills a field in only from the second form."""
    return {"examples": [value], "openapi_examples": {value: {"value": value}}}


def in_path(description: str, example: str | None = None, **rules: Any) -> Any:
    return Path(description=description, **rules, **(example_of(example) if example else {}))


NameInPath = Annotated[str, AfterValidator(_name_in)]
GridInPath = Annotated[
    str, in_path("Letters, digits, spaces, `.`, `_` and `-`.", "example", pattern=GRID_NAME)
]
NodeInPath = Annotated[NameInPath, in_path("Any printable text, percent-encoded.", "substation_1")]
ClassInPath = Annotated[NameInPath, in_path("A consumer class.", "residential")]
GroupInPath = Annotated[NameInPath, in_path("A group of the hierarchy.", "north")]
Id = Annotated[str, StringConstraints(pattern=r"^[0-9a-z]{1,32}$")]


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _caller(request: Request) -> Caller:
    caller: Caller = request.scope["caller"]
    return caller


Service = Annotated[Backend, Depends(_backend)]
WhoCalls = Annotated[Caller, Depends(_caller)]


def _needs(role: Role) -> list[Any]:
    async def check(request: Request, _documented: Annotated[object, Depends(_bearer)]) -> None:
        request.scope["caller"].require(role, request.path_params.get("grid"))

    return [Depends(check)]


READ, INGEST, OPERATE, ADMIN = _needs("read"), _needs("ingest"), _needs("operate"), _needs("admin")


class Range(Strict):
    start: Moment | None = Field(None, description="Inclusive. With no offset, on the grid's clock.")
    end: Moment | None = Field(None, description="Exclusive.")


def stamp(grid: Grid, instant: float | None) -> Any:
    return None if instant is None else grids.clock_of(grid).iso(int(instant))
