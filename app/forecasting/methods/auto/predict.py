"""Forecasts from a fitted model: the members, their blend, the global forecast, and each node's part."""

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Inputs, Runner
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.blend import blended
from app.forecasting.methods.auto.global_forecaster import global_forecast
from app.forecasting.methods.auto.hourly import HOURS, WINDOW_DAYS, HourlyLayout
from app.forecasting.methods.auto.hourly_grid import HourlyGrid
from app.forecasting.methods.auto.members import MemberForecasts, MembersTask, forecast_members
from app.forecasting.methods.auto.participation import shared_out
from app.forecasting.methods.auto.records import concatenated, rows_of
from app.forecasting.methods.auto.response.covariates import SPAN_HOURS, Covariates
from app.forecasting.methods.auto.within_hour import on_own_intervals
from app.forecasting.state import from_state, to_state

LOOKBACK_DAYS = WINDOW_DAYS + max(SPAN_HOURS) // HOURS + 1


def predict_load(model: AutoModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    return MemberRun(model, inputs, origins, steps, Runner()).nodes(model).astype(np.float64)


class MemberRun:
    """The members' forecasts from some origins. They are the costly part, so a training blends them anew."""

    def __init__(self, model: AutoModel, inputs: Inputs, origins: Ints, steps: int, runner: Runner) -> None:
        clock = inputs.calendar.clock
        start = max(int(origins.min()) - LOOKBACK_DAYS * clock.per_day, 0)
        inputs, origins = inputs.between(start, int(origins.max()) + steps), origins - start
        days_before = int(origins.min()) // clock.per_day
        layout = HourlyLayout.of(clock, inputs.times, margin_days=max(WINDOW_DAYS + 1 - days_before, 0))
        self.grid = HourlyGrid(inputs, layout, model.node_sizes)
        self.steps = origins[:, None] + np.arange(steps)
        self.origin_hours = layout.hours[origins]

        leads = int((layout.hours[self.steps].max(axis=1) - self.origin_hours).max()) + 1
        if layout.steps_per_hour > 1:
            # One hour more, to draw the curve through; and a whole day, to size the habits by.
            leads = max(leads + 1, HOURS)
        covariates = Covariates.of(inputs, layout, model.encoding)
        tasks = (
            MembersTask(
                self.grid.loads(series),
                covariates,
                rows_of(model.response, series),
                model.pooled,
                self.origin_hours,
                leads,
            )
            for series in self.grid.blocks(runner)
        )
        results = runner.map(forecast_members, map(to_state, tasks))
        self.members = concatenated([from_state(MemberForecasts, result) for result in results])

    def nodes(self, model: AutoModel) -> Floats:
        """(origin, node, step)."""
        own_forecasts = blended(self.members, model.blend_weights)
        total = global_forecast(own_forecasts, model.direct_weight)
        hourly = shared_out(total, own_forecasts, self.members)
        return on_own_intervals(
            hourly, self.members, model.within_hour, self.grid.inputs, self.grid.layout, self.steps
        )
