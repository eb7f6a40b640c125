"""Forecasts, and why they are what they are."""

import hashlib
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api import tags
from app.api.common import READ, ClassInPath, GridInPath, NodeInPath, Service, Text
from app.api.forecast_schemas import (
    ClassForecast,
    ClassForecastRequest,
    Explanation,
    Forecast,
    ForecastRequest,
    Period,
)
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.services import forecast_reply, forecasts, grids
from app.services.backend import Backend
from app.services.forecasts import Question
from app.services.readings import Aggregate

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.FORECASTS], dependencies=READ)
_REPLIES: dict[int | str, dict[str, Any]] = OR_CSV | {304: {"description": "The same as the ETag you sent."}}


class ExplanationRequest(Period):
    node: Text | None = None


@router.get("/forecast", response_model=Forecast, responses=_REPLIES)
def get_forecast(grid: GridInPath, asked: Annotated[ForecastRequest, Query()], request: Request) -> Response:
    """The total and every node, from the newest readings. `Accept: text/csv` gives a table."""
    return _respond(request, grid, asked.question())


@router.get("/nodes/{node}/forecast", response_model=Forecast, responses=_REPLIES)
def get_node_forecast(
    grid: GridInPath, node: NodeInPath, asked: Annotated[ForecastRequest, Query()], request: Request
) -> Response:
    """The same reply, holding one node only."""
    return _respond(request, grid, asked.question(), node=node)


@router.get("/classes/{name}/forecast", response_model=ClassForecast, responses=_REPLIES)
def get_class_forecast(
    grid: GridInPath, name: ClassInPath, asked: Annotated[ClassForecastRequest, Query()], request: Request
) -> Response:
    """A consumer class's nodes, with their summed or mean load under `class`."""
    return _respond(request, grid, asked.question(name), aggregate=asked.aggregate)


@router.get("/explanation", response_model=Explanation)
def explain_forecast(
    grid: GridInPath, asked: Annotated[ExplanationRequest, Query()], backend: Service
) -> Response:
    """How much of the forecast comes from the recent level, the calendar and the weather.

    It holds every node, or only the one that `node` names.
    """
    basis, parts = forecasts.explain(backend, grids.get(backend, grid), asked.question())
    only = forecasts.chosen_nodes(backend, basis, parts.nodes, asked.node)
    return Response(forecast_reply.as_json(forecast_reply.explained(basis, parts, only)), media_type=JSON)


def _respond(
    request: Request,
    grid_name: str,
    question: Question,
    node: str | None = None,
    aggregate: Aggregate = "sum",
) -> Response:
    backend: Backend = request.app.state.backend
    grid, as_table = grids.get(backend, grid_name), wants_csv(request)

    def render() -> tuple[bytes, str]:
        answer = forecasts.forecast(backend, grid, question)
        only = forecasts.chosen_nodes(backend, answer.basis, answer.forecast.nodes, node)
        reply = forecast_reply.build(answer, only, aggregate)
        body = forecast_reply.as_csv(reply) if as_table else forecast_reply.as_json(reply)
        return body, f'"{hashlib.sha256(body).hexdigest()[:32]}"'

    key = ("reply", forecasts.fingerprint(backend, grid, question), node, aggregate, as_table)
    body, etag = backend.results.get(key, render, lambda rendered: len(rendered[0]))
    headers = {"ETag": etag, "Cache-Control": "private, no-cache", "Vary": "Accept"}
    if etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=CSV if as_table else JSON)
