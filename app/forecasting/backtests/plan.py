"""What a backtest is asked to do, and what it reports."""

from datetime import date, time
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, field_validator

from app.forecasting.scoring.scores import Scores

MethodName = Annotated[str, StringConstraints(max_length=50)]


class Entry(BaseModel):
    """A method with options of its own."""

    model_config = ConfigDict(extra="forbid")

    method: MethodName
    options: dict[str, Any] = Field(default_factory=dict, description="As in /v1/methods.")


class Plan(BaseModel):
    """Every field is optional."""

    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"methods": ["auto"]}]})

    methods: list[MethodName | Entry] = Field(
        ["auto"], min_length=1, max_length=20, description="The naive baselines are added to these."
    )
    start: date | None = Field(
        None,
        description="The first local day to forecast. Default: the last quarter of the history, "
        "at most 28 days, or 52 steps of a daily or weekly grid.",
    )
    end: date | None = Field(None, description="The day after the last one. Default: where the readings end.")
    issue_time: time = Field(
        time(0),
        description="The local time at which each forecast is made. At midnight it covers the next 24 hours; "
        "at any other time, the next calendar day.",
    )
    refit_days: int | None = Field(
        None, ge=1, le=3660, description="Days between trainings. Default: train once, before the first day."
    )
    steps: int | None = Field(
        None,
        ge=1,
        le=2016,
        description="Steps to score per forecast, up to 7 days of a load grid. "
        "Default: a day, or one step of a daily or weekly grid.",
    )

    @field_validator("issue_time")
    @classmethod
    def _is_local(cls, issue_time: time) -> time:
        if issue_time.tzinfo is not None:
            raise ValueError("give the time on the grid's own clock, with no offset")
        return issue_time


class Slice(BaseModel):
    """The errors of a part of the forecasts."""

    total: Scores | None = Field(description="Null on a price grid.")
    node_mean: Scores = Field(
        description="The mean of the nodes' figures, each percentage capped at 100. "
        "Counts are summed, and the largest errors are the largest of any node."
    )
    node_wape: dict[str, float | None] | None = Field(
        description="Each node's WAPE. Null where that would take over 20,000 figures for the method."
    )


class LeadSlice(Slice):
    lead_hours: float = Field(description="Hours from the origin to the end of these intervals.")


class DaySlice(Slice):
    day: date = Field(description="The local day on which the scored intervals start.")


class WithObservedWeather(BaseModel):
    """The same models and days, had every forecast of a driver been what was later observed."""

    total: Scores | None
    node_mean: Scores | None


class Curve(BaseModel):
    """Along the report's `timestamps`, as scored. Where forecasts overlap, the latest is given."""

    value: list[float | None]
    actual: list[float | None]


class Outcome(BaseModel):
    """One method's errors. Pinball loss and coverage are those of P10, P50 and P90."""

    method: str
    options: dict[str, Any]
    baseline: bool = Field(description="Whether it is a naive method, there for comparison.")
    error: str | None = Field(None, description="Why the method has no figures.")
    trainings: int = 0
    training_seconds: float | None = Field(None, description="Mean time of one training.")
    total: Scores | None = Field(None, description="Null on a price grid.")
    partial_intervals: int = Field(
        0, description="Of the total's intervals, those scored without the nodes that lack a reading."
    )
    node_mean: Scores | None = Field(None, description="As in a slice.")
    observed_weather: WithObservedWeather | None = Field(
        None, description="Null for a baseline, and unless a driver has both forecasts and observations."
    )
    groups: dict[str, Scores] = Field({}, description="Scored as the total is.")
    nodes: dict[str, Scores] = {}
    by_lead: list[LeadSlice] = []
    by_day: list[DaySlice] = []
    curves: dict[str, Curve] = Field(
        {}, description="Of the total, the groups and then the largest nodes, as far as 25,000 intervals go."
    )


class Report(BaseModel):
    start: date
    end: date = Field(description="The day after the last one.")
    issue_time: time
    origins: int = Field(description="Forecasts made by each method.")
    timestamps: list[str] = Field([], description="Of the methods' `curves`.")
    methods: list[Outcome]
    warnings: list[str]
