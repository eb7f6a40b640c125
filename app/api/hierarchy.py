"""The hierarchy, its groups, and the table that sets many nodes at once."""

import codecs
import json
from collections import Counter
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, GroupInPath, Service, Strict, Text
from app.api.formats import CSV, JSON, OR_CSV, wants_csv
from app.api.nodes import NodeAttributes
from app.api.upload_bodies import UploadBody
from app.errors import InvalidInput
from app.meterfiles.writing import csv_text
from app.services import hierarchy, node_tables, nodes
from app.services.hierarchy import GroupSummary

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.NODES])
BodyT = TypeVar("BodyT", bound=BaseModel)
_EXAMPLE_NODES = {"nodes": {"substation_1": {"parent": "north", "capacity": 30000}}}
_EXAMPLE_GROUPS = {"groups": {"north": ["substation_1", "substation_2"]}}
_EXAMPLE_TABLE = "name,parent,capacity\nsubstation_1,north,30000\nsubstation_2,north,\nnorth,,90000"


class GroupMembers(Strict):
    groups: dict[str, list[str]] = Field(description="Each group's members, which are nodes or groups.")


class StoredHierarchy(GroupMembers):
    warnings: list[str]


class NodeRow(NodeAttributes):
    parent: Text | None = Field(None, description="Null puts it directly under the total.")


class NodeRows(Strict):
    nodes: dict[Text, NodeRow] = Field(description="By the name of a node or group.")


class StoredTable(BaseModel):
    rows: int
    groups: int = Field(description="How many the grid has with this table.")
    changed: dict[str, int] = Field(description="By column, how many values are new or different.")
    cleared: dict[str, int] = Field(description="By column, how many stored values an empty cell removes.")
    warnings: list[str]


class TableOptions(Strict):
    encoding: Text | None = Field(None, description="Of a CSV file that is not Unicode or Windows-1252.")
    dry_run: bool = Field(False, description="Check it, and store nothing.")


class GroupSettings(Strict):
    """A field that is left out keeps its value; null clears it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"capacity": 90000}]})

    capacity: float | None = Field(None, gt=0, le=1e30, description="In the grid's unit.")


class Group(BaseModel):
    name: str
    parent: str | None
    members: list[str]
    capacity: float | None
    metered: bool = Field(description="Whether readings were uploaded under its name.")


class Groups(BaseModel):
    groups: list[Group]


def _table_or_json(schema: dict[str, Any], example: dict[str, Any]) -> dict[str, Any]:
    file = {"type": "object", "properties": {"file": {"type": "string", "format": "binary"}}}
    content = {
        JSON: {"schema": schema, "example": example},
        CSV: {"schema": {"type": "string"}, "example": _EXAMPLE_TABLE},
        "multipart/form-data": {"schema": file},
    }
    return {"requestBody": {"required": True, "content": content}}


@router.put(
    "/hierarchy",
    dependencies=OPERATE,
    openapi_extra=_table_or_json(GroupMembers.model_json_schema(), _EXAMPLE_GROUPS),
)
def put_hierarchy(
    grid: GridInPath, body: UploadBody, options: Annotated[TableOptions, Query()], backend: Service
) -> StoredHierarchy:
    """Replace the hierarchy, from JSON or from a table with the columns `name` and `parent`.

    It holds at once, without a training. `{"groups": {}}` removes it.
    """
    if _is_json(body):
        applied = node_tables.put_groups(
            backend, grid, _parsed(GroupMembers, body).groups, dry_run=options.dry_run
        )
    else:
        applied = node_tables.apply(backend, grid, body, replaces_hierarchy=True, **options.model_dump())
    return StoredHierarchy(groups=applied.hierarchy.members, warnings=applied.warnings)


@router.get("/hierarchy", dependencies=READ, response_model=GroupMembers, responses=OR_CSV)
def get_hierarchy(grid: GridInPath, request: Request, backend: Service) -> Response | GroupMembers:
    """`Accept: text/csv` gives a row for each node and group, with its parent and its settings."""
    if wants_csv(request):
        return Response(csv_text(*node_tables.export(backend, grid)), media_type=CSV)
    return GroupMembers(groups=hierarchy.get(backend, grid).members)


@router.patch(
    "/nodes", dependencies=OPERATE, openapi_extra=_table_or_json({"type": "object"}, _EXAMPLE_NODES)
)
def update_nodes(
    grid: GridInPath, body: UploadBody, options: Annotated[TableOptions, Query()], backend: Service
) -> StoredTable:
    """Set many nodes and groups from a CSV or xlsx table, or from JSON.

    Its columns are `name` and any of `parent`, `class`, `capacity`, `latitude` and `longitude`.
    An empty cell clears a value. Rows and columns that are left out stay as they are.
    """
    if _is_json(body):
        rows = _parsed(NodeRows, body).model_dump(by_alias=True, exclude_unset=True)["nodes"]
        applied = node_tables.set_rows(backend, grid, rows, dry_run=options.dry_run)
    else:
        applied = node_tables.apply(backend, grid, body, replaces_hierarchy=False, **options.model_dump())
    return StoredTable(
        rows=applied.rows,
        groups=len(applied.hierarchy.members),
        changed=applied.changes.changed,
        cleared=applied.changes.cleared,
        warnings=applied.warnings,
    )


@router.get("/groups", dependencies=READ)
def list_groups(grid: GridInPath, backend: Service) -> Groups:
    return Groups(groups=[_describe(group) for group in hierarchy.groups(backend, grid)])


@router.get("/groups/{group}", dependencies=READ)
def get_group(grid: GridInPath, group: GroupInPath, backend: Service) -> Group:
    return _describe(*hierarchy.groups(backend, grid, group))


@router.patch("/groups/{group}", dependencies=OPERATE)
def update_group(grid: GridInPath, group: GroupInPath, settings: GroupSettings, backend: Service) -> Group:
    hierarchy.groups(backend, grid, group)  # refuses a name that is no group's
    nodes.change(backend, grid, group, settings.model_dump(exclude_unset=True), may_create=False)
    return get_group(grid, group, backend)


def _describe(group: GroupSummary) -> Group:
    return Group(
        name=group.name,
        parent=group.parent,
        members=group.members,
        capacity=group.own.capacity if group.own else None,
        metered=bool(group.own and group.own.count),
    )


def _is_json(body: bytes) -> bool:
    """By its content, as plain `curl -d` calls everything a form."""
    return body.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"["))


def _parsed(kind: type[BodyT], body: bytes) -> BodyT:
    try:
        return kind.model_validate(json.loads(body, object_pairs_hook=_without_repeats))
    except ValidationError as error:
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The body is not valid JSON: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON reader would keep only the last list of a group that is given twice."""
    for key, times in Counter(key for key, _ in pairs).items():
        if times > 1:
            raise InvalidInput(f"{key!r} is given twice. Put all that it holds in one place.")
    return dict(pairs)
