"""A request that changes something is refused if it says anything that its route would ignore."""

from collections.abc import Iterator

from fastapi import Request
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app.errors import InvalidInput

_CHANGE_NOTHING = ("GET", "HEAD", "OPTIONS")
_SAY_NOTHING = (b"", b"{}", b"null")  # what clients send in place of no body
_MOST_NAMED = 10


async def refuse_unknown(request: Request) -> None:
    """A dependency of every route. `DELETE ...?dry_run=true` must not delete."""
    if request.method in _CHANGE_NOTHING:
        return
    route: APIRoute = request.scope["route"]
    by_hand = route.openapi_extra or {}  # what the route reads for itself
    takes_body = route.body_field is not None or "requestBody" in by_hand
    if request.scope["query_string"]:
        known = {*_options_of(route.dependant), *(each["name"] for each in by_hand.get("parameters", []))}
        if unknown := [name[:100] for name in request.query_params if name not in known]:
            remedy = "/docs lists them" if known else "this route takes none in its address"
            where = ", and reads its settings from the body" if takes_body and not known else ""
            raise InvalidInput(f"{', '.join(unknown[:_MOST_NAMED])}: not a known option; {remedy}{where}.")
    if not takes_body and (await request.body()).strip() not in _SAY_NOTHING:
        raise InvalidInput("This route takes no body, and would ignore it. /docs lists what it does take.")


def _options_of(dependant: Dependant) -> Iterator[str]:
    for parameter in dependant.query_params:
        model = parameter.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from (field.alias or name for name, field in model.model_fields.items())
        else:
            yield parameter.alias
    for inner in dependant.dependencies:
        yield from _options_of(inner)
