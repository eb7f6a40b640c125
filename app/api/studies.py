"""Consumer classes found by clustering, and prices by load level."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import ConfigDict, Field

from app.api import tags
from app.api.common import OPERATE, READ, GridInPath, Range, Service, Strict, Text
from app.api.nodes import Classes, ConsumerClass
from app.forecasting.reports.clusters import MOST_CLUSTERS, MOST_SEARCHED, Clusters
from app.forecasting.reports.price_study import PriceStudy
from app.services import classes, insights, nodes

router = APIRouter(prefix="/v1/grids/{grid}")


class ClusterRequest(Range):
    count: int | None = Field(
        None,
        ge=2,
        le=MOST_CLUSTERS,
        description=f"How many clusters. Left out, the number up to {MOST_SEARCHED} that parts them best.",
    )


class ClassMembers(Strict):
    name: Text = Field(description="The class.")
    nodes: list[Text] = Field(description="The nodes that get it.")


class ClassAssignment(Strict):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"classes": [{"name": "residential", "nodes": ["substation_1"]}]}]}
    )

    classes: list[ClassMembers] = Field(description="Such as the `name` and `nodes` of each cluster.")


@router.get("/studies/clusters", dependencies=READ, tags=[tags.CHECKING])
def get_node_clusters(
    grid: GridInPath, asked: Annotated[ClusterRequest, Query()], backend: Service
) -> Clusters:
    """Nodes grouped by the daily pattern of their participation factors. It stores nothing."""
    return insights.node_clusters(backend, grid, asked.count, asked.start, asked.end)


@router.patch("/classes", dependencies=OPERATE, tags=[tags.NODES])
def assign_classes(grid: GridInPath, assignment: ClassAssignment, backend: Service) -> Classes:
    """Put nodes into classes, as when accepting clusters. Nodes that are not named keep their class."""
    classes.assign(backend, grid, [(each.name, each.nodes) for each in assignment.classes])
    members = nodes.classes(backend, grid)
    return Classes(classes=[ConsumerClass(name=name, nodes=names) for name, names in members.items()])


@router.get("/studies/prices", dependencies=READ, tags=[tags.CHECKING])
def get_price_study(grid: GridInPath, asked: Annotated[Range, Query()], backend: Service) -> PriceStudy:
    """On a price grid only: prices by submarket and load level, and their correlation with each driver."""
    return insights.prices(backend, grid, asked.start, asked.end)
