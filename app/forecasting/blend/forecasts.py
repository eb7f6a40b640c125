"""Forecast from a fitted state."""

from collections.abc import Iterator

import numpy as np

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.blend import mixing
from app.forecasting.blend.members import forecast_block
from app.forecasting.blend.refine import refined
from app.forecasting.blend.response import joined
from app.forecasting.blend.stretch import Stretch, between
from app.forecasting.blend.table import WINDOW, Layout
from app.forecasting.blend.weather import SPANS
from app.forecasting.contract import Inputs, Runner

LOOKBACK_DAYS = WINDOW + max(SPANS) // 24 + 1


class Forecasts:
    """The members' forecasts from some origins, ready to be blended."""

    def __init__(self, state: State, inputs: Inputs, origins: Ints, steps: int, runner: Runner) -> None:
        clock = inputs.calendar.clock
        start = max(int(origins.min()) - LOOKBACK_DAYS * clock.per_day, 0)
        inputs = between(inputs, start, int(origins.max()) + steps)
        days_given = (int(origins.min()) - start) // clock.per_day
        layout = Layout.of(clock, inputs.times, margin=max(WINDOW + 1 - days_given, 0))
        self.stretch = Stretch(inputs, layout, state)
        self.times = origins[:, None] - start + np.arange(steps)
        self.origins = layout.cells[origins - start]
        # One cell more than the steps reach, to draw the curve through; and a whole day, to size the habits.
        reach = int((layout.cells[self.times].max(axis=1) - self.origins).max()) + 1
        self.leads = reach if layout.parts == 1 else max(reach + 1, layout.per_day)
        self.members = joined(runner.map(forecast_block, self._parts(state, runner)))

    def _parts(self, state: State, runner: Runner) -> Iterator[State]:
        for series, part in self.stretch.parts():
            runner.progress(series[0] / self.stretch.count)
            yield part | {
                "response": {key: array[series] for key, array in state["response"].items()},
                "identity": self.stretch.identity(series),
                "pooled": state["pooled"],
                "origins": self.origins,
                "leads": self.leads,
            }

    def nodes(self, state: State) -> Floats:
        """(origin, node, step)"""
        blend = mixing.blended(self.members, state["weights"])
        cells = mixing.shared_out(blend, self.members, state["global_weight"])
        return refined(
            cells, self.members, state["detail"], self.stretch.inputs, self.stretch.layout, self.times
        )


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    return Forecasts(state, inputs, origins, steps, Runner()).nodes(state).astype(np.float64)
