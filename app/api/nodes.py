"""Nodes and consumer classes."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import (
    OPERATE,
    READ,
    GridInPath,
    Moment,
    NameInPath,
    NodeInPath,
    Service,
    Stamp,
    Strict,
    Text,
    WhoCalls,
    in_path,
    stamp,
)
from app.forecasting.inputs.hierarchy import Hierarchy
from app.services import hierarchy, node_listing, nodes, renaming
from app.storage.tables import Grid, Series

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.NODES])


class NodeAttributes(Strict):
    consumer_class: Text | None = Field(None, alias="class", description="A tag that groups nodes.")
    capacity: float | None = Field(None, gt=0, le=1e30, description="In the grid's unit.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north. Give it with longitude.")
    longitude: float | None = Field(None, ge=-180, le=180, description="Degrees east.")


class NodeSettings(NodeAttributes):
    """A field that is left out keeps its value; null clears it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"class": "residential", "capacity": 30000}]})

    retired_at: Moment | None = Field(None, description="From then on the node is forecast to carry no load.")


class NodeChange(NodeSettings):
    name: str | None = Field(None, description="Renames it. Readings sent under the old name still reach it.")


class MergeRequest(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"into": "substation_2"}]})

    into: Text = Field(description="The node whose name stays.")
    prefer: renaming.Preference | None = Field(
        None,
        description="Whose readings to keep where both have one. Default: those of `into`, "
        "but nodes that differ for over three days are refused.",
    )


class Node(BaseModel):
    name: str
    parent: str | None = Field(description="Null directly under the total.")
    is_group: bool = Field(description="Its readings are a group's own meter.")
    consumer_class: str | None = Field(serialization_alias="class")
    capacity: float | None
    retired_at: Stamp | None
    latitude: float | None
    longitude: float | None
    readings: int = Field(description="As stored, at the length they came in.")
    readings_start: Stamp | None
    readings_end: Stamp | None


class MergedNode(Node):
    moved: int = Field(description="Readings that it took over.")
    events: list[str] = Field(description="The ids of the events that it took over.")
    warnings: list[str]


class Nodes(BaseModel):
    nodes: list[Node]
    count: int = Field(description="On all pages.")


class NodesRequest(Strict):
    search: str | None = Field(
        None, max_length=200, description="Part of a name, class or parent, in any case."
    )
    group: Text | None = Field(None, description="Only those under this group, at any depth.")
    consumer_class: Text | None = Field(None, alias="class")
    sort: node_listing.SortKey = "name"
    order: Literal["ascending", "descending"] = "ascending"
    offset: int = Field(0, ge=0)
    limit: int | None = Field(None, ge=0, description="Default: all.")


class ConsumerClass(BaseModel):
    name: str
    nodes: list[str]


class Classes(BaseModel):
    classes: list[ConsumerClass]


def _describe(grid: Grid, node: Series, levels: Hierarchy) -> Node:
    return Node(
        name=node.name,
        parent=levels.parents.get(node.name),
        is_group=levels.is_group(node.name),
        consumer_class=node.consumer_class,
        capacity=node.capacity,
        retired_at=stamp(grid, node.retired_at),
        latitude=node.latitude,
        longitude=node.longitude,
        readings=node.count,
        readings_start=stamp(grid, node.first_start),
        readings_end=stamp(grid, node.last_end),
    )


@router.get("/nodes", dependencies=READ)
def list_nodes(grid: GridInPath, asked: Annotated[NodesRequest, Query()], backend: Service) -> Nodes:
    """A metered total is listed as the node `total`, and a group's own meter under the group's name."""
    query = node_listing.NodeQuery(
        **asked.model_dump(exclude={"order"}), descending=asked.order == "descending"
    )
    page = node_listing.page(backend, grid, query)
    return Nodes(nodes=[_describe(page.grid, node, page.hierarchy) for node in page.nodes], count=page.count)


@router.put("/nodes/{node}", dependencies=OPERATE, responses={201: {"model": Node, "description": "Created"}})
def put_node(
    grid: GridInPath,
    node: NodeInPath,
    backend: Service,
    response: Response,
    settings: NodeSettings | None = None,
) -> Node:
    """Create or update a node. Uploads also create a node at first sight."""
    fields = settings.model_dump(exclude_unset=True) if settings else {}
    row, changed, created = nodes.change(backend, grid, node, fields, may_create=True)
    response.status_code = 201 if created else 200
    return _describe(row, changed, hierarchy.around(backend, row, changed.name))


@router.patch("/nodes/{node}", dependencies=OPERATE)
def update_node(grid: GridInPath, node: NodeInPath, settings: NodeChange, backend: Service) -> Node:
    """Update or rename a node that exists."""
    fields = settings.model_dump(exclude_unset=True, exclude={"name"})
    if settings.name is None:
        row, changed, _ = nodes.change(backend, grid, node, fields, may_create=False)
    else:
        row, changed = renaming.rename(backend, grid, node, settings.name, fields)
    return _describe(row, changed, hierarchy.around(backend, row, changed.name))


@router.post("/nodes/{node}/merge", dependencies=OPERATE)
def merge_node(
    grid: GridInPath,
    node: Annotated[NameInPath, in_path("The node whose name goes.")],
    asked: MergeRequest,
    backend: Service,
    caller: WhoCalls,
) -> MergedNode:
    """Join the histories of one load that has had two names. It cannot be undone."""
    merged = renaming.merge(backend, grid, node, asked.into, asked.prefer, caller)
    described = _describe(merged.grid, merged.node, hierarchy.around(backend, merged.grid, asked.into))
    return MergedNode(
        **described.model_dump(), moved=merged.moved, events=merged.events, warnings=merged.warnings
    )


@router.get("/nodes/{node}", dependencies=READ)
def get_node(grid: GridInPath, node: NodeInPath, backend: Service) -> Node:
    row, found = nodes.get(backend, grid, node)
    return _describe(row, found, hierarchy.around(backend, row, found.name))


@router.get("/classes", dependencies=READ)
def list_classes(grid: GridInPath, backend: Service) -> Classes:
    members = nodes.classes(backend, grid)
    return Classes(classes=[ConsumerClass(name=name, nodes=names) for name, names in members.items()])
