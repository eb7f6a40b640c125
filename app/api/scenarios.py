"""Scenarios, and the participation factors that share a total out."""

from typing import Annotated, Self

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.api import tags
from app.api.common import READ, GridInPath, Service, Strict, Text
from app.api.forecast_responses import Layout, Narrowing, download, render
from app.api.forecast_schemas import Forecast, ForecastRequest, Heading, Period
from app.api.formats import JSON, OR_CSV, wants_csv
from app.forecasting.prediction.scenario import DriverChange, Scenario
from app.services import forecast_downloads, forecast_reply, forecast_selection, grids, scenarios

router = APIRouter(prefix="/v1/grids/{grid}", tags=[tags.FORECASTS], dependencies=READ)
Number = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]


class DriverSupposition(Strict):
    """The values, or else the stored ones, times `multiply`, plus `add`."""

    values: list[Number] | None = Field(None, description="One for each step of the reply.")
    multiply: Number = 1
    add: Number = 0

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give add, multiply or values")
        return self

    def change(self, driver: str) -> DriverChange:
        values = None if self.values is None else tuple(self.values)
        return DriverChange(driver, values, self.multiply, self.add)


class ScenarioRequest(ForecastRequest):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"horizon": "PT3H", "total": [60000, 57000, 55000]}]}
    )

    total: list[Number] | None = Field(
        None, description="One value for each step, such as the system operator's forecast."
    )
    drivers: dict[Text, DriverSupposition] = Field({}, description="Changes over the steps of the reply.")

    def scenario(self) -> Scenario:
        changes = tuple(supposed.change(driver) for driver, supposed in self.drivers.items())
        return Scenario(None if self.total is None else tuple(self.total), changes)


class FactorsRequest(Period):
    group: Text | None = Field(None, description="The factors within this group. Default: in the total.")
    layout: Layout | None = Field(None, description="Gives CSV. `wide` has a column per node.")
    factor: scenarios.Factor = Field("share", description="The one that a wide table holds.")


class NodeFactors(BaseModel):
    parent: str
    value: list[float]
    share: list[float | None] = Field(description="Its load over the whole. Null where that is near zero.")
    response: list[float | None] = Field(description="The part that it takes of a change in the whole.")


class Whole(BaseModel):
    name: str
    value: list[float]


class ParticipationFactors(Heading):
    of: Whole = Field(description="The total or the group that the factors share out.")
    nodes: dict[str, NodeFactors]
    warnings: list[str]


@router.post("/scenarios", response_model=Forecast, responses=OR_CSV)
def run_scenario(
    grid: GridInPath,
    shown: Annotated[Narrowing, Query()],
    request: Request,
    backend: Service,
    asked: ScenarioRequest | None = None,
) -> Response:
    """A forecast with other weather, or with a given total shared out among the nodes. Nothing is stored."""
    asked = asked or ScenarioRequest()
    answer = scenarios.forecast(backend, grids.get(backend, grid), asked.question(), asked.scenario())
    reply = forecast_reply.build(
        answer, forecast_selection.select(backend, answer, shown.selection(shown.group))
    )
    layout, banded = shown.table_layout(request), "quantiles" in asked.model_fields_set
    return render(reply, grid, "scenario", layout, shown.digits, with_quantiles=banded).response()


@router.get("/participation-factors", response_model=ParticipationFactors, responses=OR_CSV)
def get_participation_factors(
    grid: GridInPath, asked: Annotated[FactorsRequest, Query()], request: Request, backend: Service
) -> Response:
    """Each node's share of the forecast, and its response to a change in the total, for a load-flow study."""
    reply = scenarios.participation_factors(backend, grids.get(backend, grid), asked.question(), asked.group)
    if asked.layout == "wide":
        name = forecast_downloads.file_name(reply, grid, f"{asked.factor}s", None)
        return download(scenarios.factors_wide(reply, asked.factor), name).response()
    if asked.layout == "long" or wants_csv(request):
        name = forecast_downloads.file_name(reply, grid, "participation-factors", reply["unit"])
        return download(scenarios.factors_long(reply), name).response()
    return Response(forecast_reply.as_json(reply), media_type=JSON)
