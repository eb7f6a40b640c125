"""Forecasts from a fitted model: the members, their blend, the global forecast, and each node's part."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Inputs, Runner
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.hourly import HOURS, WINDOW_DAYS, HourlyLayout
from app.forecasting.methods.auto.hourly_grid import HourlyGrid, SeriesTables
from app.forecasting.methods.auto.members import MemberForecasts, MembersTask, forecast_members
from app.forecasting.methods.auto.own_lags.own_ridge import own_ridge_forecasts
from app.forecasting.methods.auto.parallel import run_all
from app.forecasting.methods.auto.recent_load.pooled import PooledModels
from app.forecasting.methods.auto.records import concatenated, rows_of
from app.forecasting.methods.auto.response.covariates import SPAN_HOURS, Covariates
from app.forecasting.methods.auto.response.terms import Response
from app.forecasting.methods.auto.switches.switched_load import SwitchedLoad
from app.forecasting.methods.auto.within_hour import on_own_intervals
from app.forecasting.rowwise import by_row

LOOKBACK_DAYS = WINDOW_DAYS + max(SPAN_HOURS) // HOURS + 1


def predict_load(model: AutoModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    run = MemberRun(model, inputs, origins, steps)
    return run.on_own_intervals(model.weights.nodes(run.members)).astype(np.float64)


@dataclass(frozen=True)
class _Shared:
    """What the members of all series read."""

    layout: HourlyLayout
    covariates: Covariates
    pooled: PooledModels
    origin_hours: Ints
    leads: int

    def task(self, series: SeriesTables, response: Response) -> MembersTask:
        loads = series.by_hour(self.layout)
        return MembersTask(loads, self.covariates, response, self.pooled, self.origin_hours, self.leads)


def _members(series: SeriesTables, response: Response, shared: _Shared) -> MemberForecasts:
    return forecast_members(shared.task(series, response))


class MemberRun:
    """The members' forecasts from some origins. They are the costly part, so a training blends them anew."""

    def __init__(
        self, model: AutoModel, inputs: Inputs, origins: Ints, steps: int, runner: Runner | None = None
    ) -> None:
        """A training spreads the work with a `runner`. A forecast redoes only the series that changed."""
        clock = inputs.calendar.clock
        start = max(int(origins.min()) - LOOKBACK_DAYS * clock.per_day, 0)
        inputs, origins = inputs.between(start, int(origins.max()) + steps + clock.per_day), origins - start
        days_before = int(origins.min()) // clock.per_day
        layout = HourlyLayout.of(clock, inputs.times, margin_days=max(WINDOW_DAYS + 1 - days_before, 0))
        self._switched, self._within_hour = SwitchedLoad(model.switches, inputs), model.within_hour
        self.grid = HourlyGrid(self._switched.taken_out(inputs), layout, model.node_sizes)
        self.steps = origins[:, None] + np.arange(steps)
        self.origin_hours = layout.hours[origins]

        leads = int((layout.hours[self.steps].max(axis=1) - self.origin_hours).max()) + 1
        if layout.steps_per_hour > 1:
            # One hour more, to draw the curve through; and a whole day, to size the habits by.
            leads = max(leads + 1, HOURS)
        covariates = Covariates.of(inputs, layout, model.encoding)
        shared = _Shared(layout, covariates, model.pooled, self.origin_hours, leads)
        if runner:
            tasks = (
                shared.task(rows_of(self.grid.series, series), rows_of(model.response, series))
                for series in self.grid.blocks(runner)
            )
            self.members = concatenated(run_all(runner, ((forecast_members, task) for task in tasks)))
        else:
            self.members = by_row(_members, self.grid.series, model.response, shared=shared)
        if model.own_ridge:
            ridge = own_ridge_forecasts(
                model.own_ridge, self.grid, covariates, model.response, self.origin_hours
            )
            self.members = self.members.with_own_ridge(model.own_ridge.series, ridge)

    def on_own_intervals(self, hourly: Floats) -> Floats:
        """The nodes' hourly forecasts (node, origin, lead) as (origin, node, step), with their switches."""
        inputs, layout = self.grid.inputs, self.grid.layout
        forecasts = on_own_intervals(hourly, self.members, self._within_hour, inputs, layout, self.steps)
        return self._switched.put_back(forecasts, self.steps)
