"""An ARIMA model of each node's price, the reference in Pereira Junior's study."""

from dataclasses import asdict

import numpy as np
from pydantic import Field

from app.errors import TooLittleHistory
from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.box_jenkins.estimation import estimate
from app.forecasting.learners.box_jenkins.recursion import Recursion
from app.forecasting.methods.prices.bounds import within_bounds
from app.forecasting.methods.prices.training import PriceOptions


class ArimaOptions(PriceOptions):
    p: int = Field(2, ge=0, le=10, description="Autoregressive terms.")
    d: int = Field(1, ge=0, le=2, description="Differences.")
    q: int = Field(1, ge=0, le=10, description="Moving-average terms.")


def fit(inputs: Inputs, options: ArimaOptions, runner: Runner) -> Fit:
    order = options.p, options.d, options.q
    least = 2 * sum(order)
    if inputs.past < least:
        raise TooLittleHistory(
            f"ARIMA{order} needs {least} steps of prices. Upload more, or lower the order."
        )
    estimates = []
    for node, (prices, observed) in enumerate(zip(inputs.load, inputs.observed, strict=True)):
        runner.progress(node / len(inputs.nodes))
        count = max(min(options.window_steps, inputs.past - int(np.argmax(observed))), least, 4)
        estimates.append(estimate(prices[-count:], order))
    return Fit(
        {"bounds": options.bounds, "nodes": [asdict(found.recursion) for found in estimates]},
        max(found.recursion.lookback for found in estimates),
        {"nodes": {name: found.details for name, found in zip(inputs.nodes, estimates, strict=True)}},
    )


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    forecasts = []
    for model, prices in zip(state["nodes"], inputs.load, strict=True):
        recursion = Recursion(**model)
        no_surprises = np.zeros((len(origins), steps))
        forecasts.append(recursion.forecast(prices, origins, no_surprises))
    return within_bounds(state, np.stack(forecasts, axis=1))


METHOD = Method(
    "Prices by an ARIMA model of each node, of order (2,1,1) unless set (Pereira Junior, 2016).",
    ArimaOptions,
    fit,
    predict,
    quantities=("price",),
)
