"""A model of options, read from the query string at a cost that does not grow with the options it offers.

FastAPI's own way inspects every field's type on each request, which took half the time of a single post.
"""

from typing import Any, get_origin

from fastapi import Depends, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError


def from_query(model: type[BaseModel]) -> Any:
    """In place of `Query()`. The route must pass `documented(model)` in its `openapi_extra`."""
    repeatable = {name for name, field in model.model_fields.items() if get_origin(field.annotation) is list}

    async def read(request: Request) -> BaseModel:
        query = request.query_params
        given = {name: query.getlist(name) if name in repeatable else query[name] for name in query}
        try:
            return model.model_validate(given)
        except ValidationError as error:
            faults = [fault | {"loc": ("query", *fault["loc"])} for fault in error.errors()]
            raise RequestValidationError(faults) from None

    return Depends(read)


def documented(model: type[BaseModel]) -> dict[str, Any]:
    parameters = [
        {
            "name": name,
            "in": "query",
            "required": False,
            "description": schema.get("description"),
            "schema": schema,
        }
        for name, schema in model.model_json_schema()["properties"].items()
    ]
    return {"parameters": parameters}
