"""A method for a whole grid, made from a forecaster of one series."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from app.errors import Diverged, TooLittleHistory
from app.forecasting.arrays import DAY, HOUR, WEEK, Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner, Stage
from app.forecasting.methods.published.forecasters import FORECASTERS
from app.forecasting.methods.published.multinodal.node_models import (
    DIRECT,
    FACTOR_NETWORK,
    NodeModels,
    fit_nodes,
    predict_nodes,
)
from app.forecasting.methods.published.multinodal.resolution import CoarseGrid, Coarsening
from app.forecasting.methods.published.multinodal.search import search
from app.forecasting.methods.published.scheme_options import SchemeOptions
from app.forecasting.methods.published.univariate import UnivariateForecaster
from app.forecasting.state import stored_as, to_state

_SEARCH_PROGRESS = 0.6  # the part of a training that a search takes
_GLOBAL_PROGRESS = 0.4  # the part of the rest that the total takes


@dataclass(frozen=True)
class MultinodalModel:
    step: int  # seconds: finer grids are averaged to this
    days_alike: bool  # under a week of history taught it no weekdays
    nodes: NodeModels
    # The global forecaster's `state_type`, or None where nodes are forecast directly.
    total: State | None = field(metadata=stored_as("global"))


def _fit(
    forecaster: UnivariateForecaster[Any, Any], inputs: Inputs, options: SchemeOptions, runner: Runner
) -> Fit[MultinodalModel]:
    finest_step = max(each.finest_step for each in _checked_forecasters(forecaster, options, inputs))
    coarse = Coarsening.of(inputs, finest_step)
    # A network's answer to a weekday that it never saw is arbitrary.
    days_alike = inputs.past * inputs.calendar.clock.step < WEEK

    def window(days: int) -> CoarseGrid:
        grid = coarse.window(inputs, days)
        return grid.with_days_alike() if days_alike else grid

    grid = window(options.window_days)
    total = grid.total()
    details: dict[str, Any] = {
        "node_method": options.node_method,
        "training_days": round(len(total.values) / total.per_day, 1),
        "step_minutes": coarse.step // 60,
    }
    if forecaster.candidates(options):
        options, details["search"] = search(
            forecaster, total, options, options.validation_days, Stage(runner, 0, _SEARCH_PROGRESS)
        )
        runner = Stage(runner, _SEARCH_PROGRESS, 1)
    global_state, lookback = None, 1
    if options.node_method != DIRECT:
        fit = forecaster.fit(total, options, Stage(runner, 0, _GLOBAL_PROGRESS))
        global_state, lookback, details["global"] = to_state(fit.state), fit.lookback, fit.details
        runner = Stage(runner, _GLOBAL_PROGRESS, 1)
    if options.node_method == FACTOR_NETWORK:
        grid = window(options.factor_network.window_days)
    nodes = fit_nodes(grid, inputs.nodes, forecaster.name, options, runner)
    model = MultinodalModel(finest_step, days_alike, nodes.state, global_state)
    if not np.isfinite(_predict(forecaster, model, inputs, np.array([inputs.past]), DAY // HOUR)).all():
        raise Diverged(f"{forecaster.name} gave a forecast that is not finite. Try another seed or method.")
    # An origin may fall inside a coarse step, which then does not count as past.
    return Fit(model, (max(lookback, nodes.lookback) + 2) * coarse.parts, details | nodes.details)


def _predict(
    forecaster: UnivariateForecaster[Any, Any],
    model: MultinodalModel,
    inputs: Inputs,
    origins: Ints,
    steps: int,
) -> Floats:
    coarse = Coarsening.of(inputs, model.step)
    starts, count = coarse.origins(origins), coarse.steps(steps)
    grid = coarse.grid(inputs, ahead=count)
    if model.days_alike:
        grid = grid.with_days_alike()
    total = None
    if model.total is not None:
        total = forecaster.predict_stored(model.total, grid.total(), starts, count)
    loads = predict_nodes(model.nodes, grid, total, starts, count)
    return coarse.refine(grid.load[:, starts - 1].T, loads, origins, steps)


def _checked_forecasters(
    forecaster: UnivariateForecaster[Any, Any], options: SchemeOptions, inputs: Inputs
) -> list[UnivariateForecaster[Any, Any]]:
    """The global forecaster and any that forecasts the factors, if there is history enough for them."""
    used = [forecaster]
    if options.node_method in FORECASTERS:
        used.append(FORECASTERS[options.node_method])
    days = inputs.past * inputs.calendar.clock.step / DAY
    for each in used:
        if days < each.least_days:
            raise TooLittleHistory(
                f"{each.name} needs {each.least_days} days of readings to fit on, and has {days:.1f}. "
                "Upload more history, or use the method naive-day."
            )
    return used


METHODS = {
    name: Method(
        description=forecaster.description,
        options=forecaster.options,
        fit=partial(_fit, forecaster),
        predict=partial(_predict, forecaster),
        state_type=MultinodalModel,
    )
    for name, forecaster in FORECASTERS.items()
}
