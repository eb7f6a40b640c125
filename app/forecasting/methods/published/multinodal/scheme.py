"""A method for a whole grid, made from a forecaster of one series."""

from functools import partial
from typing import Any, TypeVar

import numpy as np

from app.errors import Diverged, TooLittleHistory
from app.forecasting.arrays import DAY, HOUR, WEEK, Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.fitting import Stage
from app.forecasting.methods.published.multinodal.nodes import (
    DIRECT,
    FACTOR_NETWORK,
    MEAN_SHARE,
    fit_nodes,
    predict_nodes,
)
from app.forecasting.methods.published.multinodal.options import SchemeOptions
from app.forecasting.methods.published.multinodal.resolution import Coarsening, Panel
from app.forecasting.methods.published.multinodal.search import search
from app.forecasting.methods.published.multinodal.series import Forecaster, forecaster_named

SchemeOptionsT = TypeVar("SchemeOptionsT", bound=SchemeOptions)


def multinodal(forecaster: Forecaster[SchemeOptionsT], description: str) -> Method[SchemeOptionsT]:
    return Method(description, forecaster.options, partial(_fit, forecaster), partial(_predict, forecaster))


def _fit(forecaster: Forecaster[Any], inputs: Inputs, options: SchemeOptions, runner: Runner) -> Fit:
    finest_step = max(each.finest_step for each in _checked_forecasters(forecaster, options, inputs))
    coarse = Coarsening.of(inputs, finest_step)
    # A network's answer to a weekday that it never saw is arbitrary.
    days_alike = inputs.past * inputs.calendar.clock.step < WEEK

    def window(days: int) -> Panel:
        panel = coarse.window(inputs, days)
        return panel.with_days_alike() if days_alike else panel

    panel = window(options.window_days)
    total = panel.total()
    details: dict[str, Any] = {
        "node_method": options.node_method,
        "training_days": round(len(total.values) / total.per_day, 1),
        "step_minutes": coarse.step // 60,
    }
    if forecaster.candidates(options):
        options, details["search"] = search(
            forecaster, total, options, options.validation_days, Stage(runner, 0, 0.6)
        )
        runner = Stage(runner, 0.6, 1)
    state: State = {"step": finest_step, "global": None, "days_alike": days_alike}
    lookback = 1
    if options.node_method != DIRECT:
        fit = forecaster.fit(total, options, Stage(runner, 0, 0.4))
        state["global"], lookback, details["global"] = fit.state, fit.lookback, fit.details
        runner = Stage(runner, 0.4, 1)
    if options.node_method == FACTOR_NETWORK:
        panel = window(options.factor_network.window_days)
    nodes = fit_nodes(panel, inputs.nodes, forecaster, options, runner)
    state["nodes"] = nodes.state
    if not np.isfinite(_predict(forecaster, state, inputs, np.array([inputs.past]), DAY // HOUR)).all():
        raise Diverged(f"{forecaster.name} gave a forecast that is not finite. Try another seed or method.")
    # An origin may fall inside a coarse step, which then does not count as past.
    return Fit(state, (max(lookback, nodes.lookback) + 2) * coarse.parts, details | nodes.details)


def _predict(forecaster: Forecaster[Any], state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    coarse = Coarsening.of(inputs, state["step"])
    starts, count = coarse.origins(origins), coarse.steps(steps)
    panel = coarse.panel(inputs, ahead=count)
    if state["days_alike"]:
        panel = panel.with_days_alike()
    total = None
    if state["global"] is not None:
        total = forecaster.predict(state["global"], panel.total(), starts, count)
    loads = predict_nodes(state["nodes"], panel, total, starts, count)
    return coarse.refine(panel.load[:, starts - 1].T, loads, origins, steps)


def _checked_forecasters(
    forecaster: Forecaster[Any], options: SchemeOptions, inputs: Inputs
) -> list[Forecaster[Any]]:
    """The global forecaster and any that forecasts the factors, if there is history enough for them."""
    used = [forecaster]
    if options.node_method not in (FACTOR_NETWORK, MEAN_SHARE, DIRECT):
        used.append(forecaster_named(options.node_method))
    days = inputs.past * inputs.calendar.clock.step / DAY
    for each in used:
        if days < each.least_days:
            raise TooLittleHistory(
                f"{each.name} needs {each.least_days} days of readings to fit on, and has {days:.1f}. "
                "Upload more history, or use the method naive-day."
            )
    return used
