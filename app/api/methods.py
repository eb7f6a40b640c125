"""The forecasting methods, and how a request chooses one."""

from functools import cache
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api import tags
from app.api.common import READ, Strict
from app.forecasting.methods import MODULES, method_named

router = APIRouter(tags=[tags.TRAINING])


class MethodChoice(Strict):
    method: str = Field("auto", max_length=50, json_schema_extra={"enum": list(MODULES)})
    options: dict[str, Any] = Field({}, description="The method's own, as GET /v1/methods describes them.")


class Method(BaseModel):
    name: str
    description: str
    quantities: list[str] = Field(description="The kinds of grid that it suits.")
    options: dict[str, Any] = Field(description="A JSON Schema.")


class Methods(BaseModel):
    methods: list[Method]


@cache
def _catalogue() -> Methods:
    return Methods(
        methods=[
            Method(
                name=name,
                description=method.description,
                quantities=list(method.quantities),
                options=method.options.model_json_schema(),
            )
            for name, method in zip(MODULES, map(method_named, MODULES), strict=True)
        ]
    )


@router.get("/v1/methods", dependencies=READ)
def list_methods() -> Methods:
    return _catalogue()


def document_options(openapi: dict[str, Any]) -> None:
    """Show each method's typed options under the training request."""
    schemas, choices = openapi["components"]["schemas"], []
    for name in MODULES:
        schema = method_named(name).options.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas.update(schema.pop("$defs", {}))
        schemas[f"options-{name}"] = schema | {"title": f"Options of {name}"}
        choices.append({"$ref": f"#/components/schemas/options-{name}"})
    schemas["TrainingRequest"]["properties"]["options"]["anyOf"] = choices
