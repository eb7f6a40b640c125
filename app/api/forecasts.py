"""Forecasts, and why they are what they are."""

import hashlib
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api import tags
from app.api.common import READ, ClassInPath, GridInPath, GroupInPath, NodeInPath, Service, Text
from app.api.forecast_responses import Narrowing, Paging, Presentation, Rendered, WithinGroup, render
from app.api.forecast_schemas import (
    ClassForecast,
    Explanation,
    Forecast,
    ForecastRequest,
    Period,
)
from app.api.formats import JSON, OR_CSV
from app.services import forecast_reply, forecast_selection, forecasts, grids, hierarchy
from app.services.backend import Backend
from app.services.forecast_selection import Selection
from app.services.forecasts import Question
from app.services.readings import Aggregate

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.FORECASTS], dependencies=READ)
_REPLIES: dict[int | str, dict[str, Any]] = OR_CSV | {304: {"description": "The same as the ETag you sent."}}


class GridForecastRequest(Narrowing, ForecastRequest):
    pass


class GroupForecastRequest(WithinGroup, ForecastRequest):
    pass


class NodeForecastRequest(Presentation, ForecastRequest):
    pass


class ClassForecastRequest(Paging, NodeForecastRequest):
    aggregate: Aggregate = "sum"


class ExplanationRequest(Period):
    node: Text | None = None


@router.get("/forecast", response_model=Forecast, responses=_REPLIES)
def get_forecast(
    grid: GridInPath, asked: Annotated[GridForecastRequest, Query()], request: Request
) -> Response:
    """The total, every group and every node, from the newest readings. `Accept: text/csv` gives a table."""
    return _respond(request, grid, asked.question(), asked.selection(asked.group), asked)


@router.get("/groups/{group}/forecast", response_model=Forecast, responses=_REPLIES)
def get_group_forecast(
    grid: GridInPath, group: GroupInPath, asked: Annotated[GroupForecastRequest, Query()], request: Request
) -> Response:
    """The same reply, holding one group and all under it."""
    return _respond(request, grid, asked.question(), asked.selection(group), asked)


@router.get("/nodes/{node}/forecast", response_model=Forecast, responses=_REPLIES)
def get_node_forecast(
    grid: GridInPath, node: NodeInPath, asked: Annotated[NodeForecastRequest, Query()], request: Request
) -> Response:
    """The same reply, holding one node only."""
    return _respond(request, grid, asked.question(), Selection(names=(node,)), asked)


@router.get("/classes/{name}/forecast", response_model=ClassForecast, responses=_REPLIES)
def get_class_forecast(
    grid: GridInPath, name: ClassInPath, asked: Annotated[ClassForecastRequest, Query()], request: Request
) -> Response:
    """A consumer class's nodes, with their summed or mean load under `class`."""
    page = Selection(offset=asked.offset, limit=asked.limit)
    return _respond(request, grid, asked.question(name), page, asked, asked.aggregate)


@router.get("/explanation", response_model=Explanation)
def explain_forecast(
    grid: GridInPath, asked: Annotated[ExplanationRequest, Query()], backend: Service
) -> Response:
    """How much of the forecast comes from the recent level, the calendar and the weather.

    It holds every node and group, or only the one that `node` names.
    """
    basis, parts = forecasts.explain(backend, grids.get(backend, grid), asked.question())
    groups = hierarchy.get(backend, grid).rows_by_group(parts.nodes)
    only = forecasts.chosen_nodes(backend, basis, [*parts.nodes, *groups], asked.node)
    reply = forecast_reply.explained(basis, parts, groups, only)
    return Response(forecast_reply.as_json(reply), media_type=JSON)


def _respond(
    request: Request,
    grid_name: str,
    question: Question,
    selection: Selection,
    presentation: Presentation,
    aggregate: Aggregate = "sum",
) -> Response:
    backend: Backend = request.app.state.backend
    grid, layout = grids.get(backend, grid_name), presentation.table_layout(request)
    digits, banded = presentation.digits, "quantiles" in request.query_params

    def rendered() -> tuple[Rendered, str]:
        answer = forecasts.forecast(backend, grids.get(backend, grid_name), question)  # as it is by now
        reply = forecast_reply.build(answer, forecast_selection.select(backend, answer, selection), aggregate)
        result = render(reply, grid_name, "forecast", layout, digits, with_quantiles=banded)
        return result, f'"{hashlib.sha256(result.body).hexdigest()[:32]}"'

    key = "reply", grid_name, question, selection, aggregate, layout, digits, banded
    version = forecasts.fingerprint(backend, grid, question)
    result, etag = backend.results.get(key, rendered, lambda cached: len(cached[0].body), version)
    headers = {"ETag": etag, "Cache-Control": "private, no-cache", "Vary": "Accept"}
    if etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(result.body, headers=headers | result.headers, media_type=result.media_type)
