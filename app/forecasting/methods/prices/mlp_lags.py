"""Pereira Junior's feed-forward network, fed the lags of each driver that correlate best with the price."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.methods.prices import lag_selection, networks
from app.forecasting.methods.prices.bounds import Bounds, within_bounds
from app.forecasting.methods.prices.lag_selection import Threshold
from app.forecasting.methods.prices.networks import (
    PriceNetwork,
    PriceNetworkOptions,
    Target,
    ValidatedNetwork,
)
from app.forecasting.methods.prices.price_history import PriceHistory
from app.forecasting.state import from_state, to_state

LAG_THRESHOLDS = (0.9, 0.95, 1.0)
FIRST_LAGS = range(1, 11)  # the paper's sweep
Lags = dict[int, list[int]]  # by row of the history
_STEPS_PER_LAG = 3  # a lag costs as many patterns as it is long, so it may take a third of them


class MlpLagsOptions(PriceNetworkOptions):
    hidden: int = Field(16, ge=1, le=100, description="Hidden units.")
    longest_lag: int = Field(52, ge=1, le=400, description="How many steps back lags are looked for.")
    lag_threshold: Threshold = Field(
        0.95, description="Keep the lags that reach this part of the best lag's correlation; auto searches."
    )
    first_lags: Annotated[int, Field(ge=1, le=52)] | Literal["auto"] | None = Field(
        None, description="Use each driver's first n lags instead of selecting them; auto tries 1 to 10."
    )
    price_lags: int = Field(
        2, ge=1, le=52, description="How many of the price's own latest values are inputs."
    )


@dataclass(frozen=True)
class LagNetwork(PriceNetwork):
    network: Perceptron
    rows: Ints  # (input): the row that each input reads
    lags: Ints  # (input): and how many steps back


@dataclass(frozen=True)
class MlpLagsModel:
    bounds: Bounds
    target: Target
    nodes: list[LagNetwork]


def fit(inputs: Inputs, options: MlpLagsOptions, runner: Runner) -> Fit[MlpLagsModel]:
    nodes, details = networks.fit_nodes(inputs, options, runner, fit_node, LagNetwork)
    lookback = max(int(node.lags.max()) for node in nodes)
    return Fit(MlpLagsModel(options.bounds, options.target, nodes), lookback, details)


def fit_node(part: State) -> State:
    history, options = from_state(PriceHistory, part["history"]), MlpLagsOptions(**part["options"])
    choices = []
    for driver_threshold, lag_threshold, first_lags in product(
        lag_selection.thresholds(options.driver_threshold, networks.DRIVER_THRESHOLDS),
        lag_selection.thresholds(options.lag_threshold, LAG_THRESHOLDS),
        FIRST_LAGS if options.first_lags == "auto" else [options.first_lags],
    ):
        settings = {
            "driver_threshold": driver_threshold,
            "lag_threshold": lag_threshold,
            "first_lags": first_lags,
        }
        choices.append((_select(history, options, driver_threshold, lag_threshold, first_lags), settings))
    result: State = to_state(
        networks.best_network(choices, partial(_train, history, options.hidden), options)
    )
    return result


def predict(model: MlpLagsModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    """Later steps take the forecasts as prices, and hold each driver at its last value."""
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for node, own in enumerate(model.nodes):
        scale, reach = own.scales[0], own.lags.max()
        rows = np.pad(
            own.recent_rows(inputs, node, origins, reach), ((0, 0), (0, 0), (0, steps)), mode="edge"
        )
        for step in range(steps):
            x = rows[:, own.rows, reach + step - own.lags]
            output = np.mean([own.network.predict(weights, x) for weights in own.weights], axis=0)
            output += rows[:, 0, reach + step - 1] if model.target == "change" else 0.0
            prices[:, node, step] = within_bounds(model.bounds, scale.undo(output))
            rows[:, 0, reach + step] = scale.apply(prices[:, node, step])
    return prices


def _select(
    history: PriceHistory,
    options: MlpLagsOptions,
    driver_threshold: float,
    lag_threshold: float,
    first_lags: int | None,
) -> Lags:
    room = max(history.split // _STEPS_PER_LAG, 1)
    lags = {0: list(range(1, min(options.price_lags, room) + 1))}
    for row in lag_selection.chosen_drivers(history, driver_threshold):
        if first_lags:
            lags[row] = list(range(1, min(first_lags, room) + 1))
        else:
            lags[row] = lag_selection.chosen_lags(history, row, min(options.longest_lag, room), lag_threshold)
    return lags


def _train(
    history: PriceHistory, hidden: int, chosen: Lags, options: PriceNetworkOptions
) -> ValidatedNetwork[LagNetwork]:
    rows, lags = np.array([(row, lag) for row, own in enumerate(chosen.values()) for lag in own]).T
    scaled = history.scaled(list(chosen))
    targets = np.diff(scaled[0], prepend=0.0) if options.target == "change" else scaled[0]
    (x, y), (later_x, later_y) = (
        (scaled[rows, steps[:, None] - lags], targets[steps]) for steps in history.split_steps(lags.max())
    )
    network = Perceptron(len(lags), hidden)
    weights, error = networks.train_restarts(
        network.random_weights,
        lambda w: network.loss_and_gradient(w, x, y),
        lambda w: network.predict(w, later_x) - later_y,
        options,
        epoch_work=network.size * len(x),
    )
    trained = LagNetwork(
        weights, history.places(list(chosen)), history.scales(list(chosen)), network, rows, lags
    )
    drivers = {history.names[row]: own for row, own in chosen.items() if row}
    return ValidatedNetwork(trained, error, {"price_lags": chosen[0], "drivers": drivers})


METHOD = Method(
    "Prices by a perceptron on the drivers and lags that correlate best with them (Pereira Junior, 2016).",
    MlpLagsOptions,
    fit,
    predict,
    quantities=("price",),
    state_type=MlpLagsModel,
)
