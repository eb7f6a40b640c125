"""Every error becomes an RFC 9457 problem here."""

import errno
import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app import logs
from app.errors import InvalidInput, NotFound, Problem, Unavailable

MEDIA_TYPE = "application/problem+json"
MOST_FAULTS = 10
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}, 503: {"Retry-After": "5"}}


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="The cause, and what to do about it.")
    request_id: str | None = Field(None, description="Finds the request in the log.")


_CONTENT = {MEDIA_TYPE: {"schema": ProblemDetails.model_json_schema()}}
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "The request was refused, and nothing was stored.", "content": _CONTENT},
    "503": {
        "description": "The database or the model folder is unavailable. Try again.",
        "content": _CONTENT,
    },
}


def reply_for(problem: Problem) -> Response:
    return _reply(problem.status, problem.title, str(problem), _HEADERS.get(problem.status))


def install(app: FastAPI) -> None:
    for kind in (Problem, RequestValidationError, HTTPException, ClientDisconnect, OSError):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    match error:
        case Problem():
            return reply_for(error)
        case RequestValidationError():
            faults = [_describe(fault) for fault in error.errors()[:MOST_FAULTS]]
            return reply_for(InvalidInput("; ".join(faults) + "."))
        case HTTPException(status_code=404):
            return reply_for(NotFound("There is no such route. /docs lists them."))
        case HTTPException():
            return _reply(
                error.status_code, HTTPStatus(error.status_code).phrase, error.detail, error.headers
            )
        case ClientDisconnect():
            return _reply(400, "Bad Request", "The request ended before its body did. Send it again.")
        case OSError(errno=errno.ENOSPC | errno.EDQUOT | errno.EFBIG):
            return reply_for(Unavailable("The server's disk is full. Free some space and try again."))
    raise error


def _describe(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return f"The body is not valid JSON, at character {fault['loc'][-1]}"
    where = ".".join(str(part)[:100] for part in fault["loc"][1:]) or fault["loc"][0]
    if fault["type"] == "extra_forbidden":
        return f"{where}: not a known {'option' if fault['loc'][0] == 'query' else 'field'}; /docs lists them"
    return f"{where}: {fault['msg'].removeprefix('Value error, ')}"


def _reply(status: int, title: str, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    body = ProblemDetails.model_construct(
        title=title, status=status, detail=detail, request_id=logs.request_id.get()
    )
    # The standard encoder escapes anything, even half a surrogate pair quoted from the request.
    return Response(json.dumps(dict(body)), status, headers, MEDIA_TYPE)
