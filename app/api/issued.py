"""Issued forecasts."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import (
    OPERATE,
    READ,
    GridInPath,
    Id,
    Range,
    Service,
    Stamp,
    Strict,
    Text,
    WhoCalls,
    in_path,
)
from app.api.forecast_responses import Presentation, render
from app.api.forecast_schemas import Forecast, ForecastRequest
from app.api.formats import OR_CSV
from app.services import issued
from app.storage.tables import Grid, IssuedForecast

router = APIRouter(prefix="/v1/grids/{grid}/issued-forecasts", tags=[tags.FORECASTS])


def _not_blank(reason: str) -> str:
    if not reason.strip():
        raise ValueError("say why the forecast is withdrawn")
    return reason


class IssueRequest(ForecastRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [{"horizon": "PT24H"}]})


class WithdrawalRequest(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"reason": "Made from a faulty upload"}]})

    reason: Annotated[Text, AfterValidator(_not_blank)]


class Withdrawal(BaseModel):
    at: Stamp
    by: str = Field(description="The name of the key.")
    reason: str


class IssuedSummary(BaseModel):
    id: str
    issued_at: Stamp
    trigger: str
    model_id: str | None
    origin: Stamp
    start: Stamp
    end: Stamp
    withdrawn: Withdrawal | None


class IssuedList(BaseModel):
    issued_forecasts: list[IssuedSummary]


class IssuedFilter(Range):
    limit: int = Field(50, ge=1, le=1000)


class NodeFilter(Presentation):
    node: Text | None = Field(None, description="Leave out every other node and group. The total stays.")


class Issued(Forecast):
    id: str
    issued_at: Stamp
    withdrawn: Withdrawal | None


def _summary(grid: Grid, record: IssuedForecast) -> IssuedSummary:
    return IssuedSummary.model_validate(issued.summary_of(grid, record))


@router.post("", status_code=201, dependencies=OPERATE)
def issue_forecast(grid: GridInPath, backend: Service, asked: IssueRequest | None = None) -> IssuedSummary:
    """Make a forecast and keep it unchanged, to be scored as readings arrive. A schedule can do it daily."""
    return _summary(*issued.issue(backend, grid, (asked or IssueRequest()).question()))


@router.get("", dependencies=READ)
def list_issued_forecasts(
    grid: GridInPath, wanted: Annotated[IssuedFilter, Query()], backend: Service
) -> IssuedList:
    """Those that forecast any part of a range, the last issued first."""
    row, records = issued.listing(backend, grid, wanted.start, wanted.end, wanted.limit)
    return IssuedList(issued_forecasts=[_summary(row, record) for record in records])


@router.get("/{issued_id}", dependencies=READ, response_model=Issued, responses=OR_CSV)
def get_issued_forecast(
    grid: GridInPath,
    issued_id: Annotated[Id, in_path("Its id, or `latest`: the last that is not withdrawn.", issued.LATEST)],
    asked: Annotated[NodeFilter, Query()],
    request: Request,
    backend: Service,
) -> Response:
    reply = issued.get(backend, grid, issued_id)
    if asked.node is not None:
        for kind in ("nodes", "groups"):
            reply[kind] = {name: band for name, band in reply.get(kind, {}).items() if name == asked.node}
        reply["node_count"] = len(reply["nodes"])
    layout = asked.table_layout(request)
    return render(reply, grid, "issued-forecast", layout, asked.digits, with_quantiles=False).response()


@router.post("/{issued_id}/withdraw", dependencies=OPERATE)
def withdraw_issued_forecast(
    grid: GridInPath,
    issued_id: Annotated[Id, in_path("Its id.")],
    asked: WithdrawalRequest,
    backend: Service,
    caller: WhoCalls,
) -> IssuedSummary:
    """It stays on the record, and is still scored for the intervals that began while it stood."""
    return _summary(*issued.withdraw(backend, grid, issued_id, asked.reason, caller))
