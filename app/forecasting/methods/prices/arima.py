"""An ARIMA model of each node's price, the reference in Pereira Junior's study."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from app.errors import TooLittleHistory
from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.box_jenkins.estimation import estimate
from app.forecasting.learners.box_jenkins.recursion import Recursion
from app.forecasting.methods.prices.bounds import Bounds, PriceOptions, within_bounds

_LEAST_STEPS = 4
_STEPS_PER_TERM = 2


class ArimaOptions(PriceOptions):
    p: int = Field(2, ge=0, le=10, description="Autoregressive terms.")
    d: int = Field(1, ge=0, le=2, description="Differences.")
    q: int = Field(1, ge=0, le=10, description="Moving-average terms.")


@dataclass(frozen=True)
class ArimaModel:
    bounds: Bounds
    nodes: list[Recursion]


def fit(inputs: Inputs, options: ArimaOptions, runner: Runner) -> Fit[ArimaModel]:
    order = options.p, options.d, options.q
    least = _STEPS_PER_TERM * sum(order)
    if inputs.past < least:
        raise TooLittleHistory(
            f"ARIMA{order} needs {least} steps of prices. Upload more, or lower the order."
        )
    estimates = []
    for node, (prices, observed) in enumerate(zip(inputs.load, inputs.observed, strict=True)):
        runner.progress(node / len(inputs.nodes))
        count = max(min(options.window_steps, inputs.past - int(np.argmax(observed))), least, _LEAST_STEPS)
        estimates.append(estimate(prices[-count:], order))
    return Fit(
        ArimaModel(options.bounds, [found.recursion for found in estimates]),
        max(found.recursion.lookback for found in estimates),
        {"nodes": {name: found.details for name, found in zip(inputs.nodes, estimates, strict=True)}},
    )


def predict(model: ArimaModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    innovations = np.zeros((len(origins), steps))
    forecasts = [
        recursion.forecast(prices, origins, innovations)
        for recursion, prices in zip(model.nodes, inputs.load, strict=True)
    ]
    return within_bounds(model.bounds, np.stack(forecasts, axis=1))


METHOD = Method(
    "Prices by an ARIMA model of each node, of order (2,1,1) unless set (Pereira Junior, 2016).",
    ArimaOptions,
    fit,
    predict,
    quantities=("price",),
    state_type=ArimaModel,
)
