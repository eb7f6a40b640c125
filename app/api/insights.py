"""Live accuracy, data quality and load studies."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api import tags
from app.api.common import READ, GridInPath, Range, Service, Stamp, Text, stamp
from app.forecasting.reports.quality import Finding
from app.forecasting.reports.studies import Studies
from app.forecasting.scoring.drift import LiveScores
from app.services import accuracy, insights
from app.services.readings import Aggregate

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.CHECKING], dependencies=READ)


class Accuracy(BaseModel):
    start: Stamp | None
    end: Stamp | None
    forecasts: int = Field(description="Issued forecasts in that period.")
    withdrawn: int = Field(
        description="Of those. Each is scored for the intervals that began while it stood."
    )
    total: LiveScores | None
    partial_intervals: int = Field(
        description="Of the total's intervals, those in which some node has no reading, or one above both "
        "the grid's forecast peak and ten times its own. There, forecast and readings are both summed over "
        "the other nodes, if these carry half of the forecast load. The band is scored if they carry 95%."
    )
    groups: dict[str, LiveScores] = Field(
        description="Scored as the total is, on the forecasts that were issued for their present members."
    )
    nodes: dict[str, LiveScores]


class QualityRequest(Range):
    node: Text | None = None


class Quality(BaseModel):
    start: Stamp
    end: Stamp
    findings: list[Finding]


class StudyRequest(Range):
    node: Text | None = None
    consumer_class: Text | None = Field(None, alias="class")
    aggregate: Aggregate = "sum"


@router.get("/accuracy")
def get_live_accuracy(
    grid: GridInPath,
    backend: Service,
    days: Annotated[
        int, Query(ge=1, le=92, description="Steps, on a daily or weekly grid.")
    ] = accuracy.DEFAULT_DAYS,
) -> Accuracy:
    """Issued forecasts against the readings that have arrived since. Each interval has the one that stood."""
    live = accuracy.live(backend, grid, days)
    return Accuracy(
        start=stamp(live.grid, live.start),
        end=stamp(live.grid, live.end),
        forecasts=live.forecasts,
        withdrawn=live.withdrawn,
        total=live.total,
        partial_intervals=live.partial_intervals,
        groups=live.groups,
        nodes=live.nodes,
    )


@router.get("/quality")
def get_data_quality(
    grid: GridInPath, asked: Annotated[QualityRequest, Query()], backend: Service
) -> Quality:
    """Gaps, spikes, stuck and dead meters and more, by node and period. Default: the last eight weeks."""
    period, findings = insights.quality_report(backend, grid, asked.start, asked.end)
    return Quality(
        start=stamp(period.grid, period.start),
        end=stamp(period.grid, period.end),
        findings=[finding for finding in findings if asked.node in (None, finding.node)],
    )


@router.get("/studies")
def get_load_studies(grid: GridInPath, asked: Annotated[StudyRequest, Query()], backend: Service) -> Studies:
    """Load by month, weekday, summer time and holiday for a node, a class or the grid. Default: two years."""
    return insights.study(
        backend,
        grid,
        node=asked.node,
        consumer_class=asked.consumer_class,
        mean=asked.aggregate == "mean",
        start=asked.start,
        end=asked.end,
    )
