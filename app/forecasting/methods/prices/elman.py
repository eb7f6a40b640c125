"""Pereira Junior's recurrent network: it reads one step at a time, and its context stands in for lags."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.neural.elman import Elman
from app.forecasting.methods.prices import lag_selection, networks
from app.forecasting.methods.prices.bounds import Bounds, within_bounds
from app.forecasting.methods.prices.networks import (
    PriceNetwork,
    PriceNetworkOptions,
    Target,
    ValidatedNetwork,
)
from app.forecasting.methods.prices.price_history import PriceHistory
from app.forecasting.state import from_state, to_state

WARM_UP = 104  # steps read before an origin, to fill the context


class ElmanOptions(PriceNetworkOptions):
    hidden: int = Field(6, ge=1, le=50, description="Hidden units, each feeding back to all of them.")


@dataclass(frozen=True)
class ElmanNetwork(PriceNetwork):
    network: Elman


@dataclass(frozen=True)
class ElmanModel:
    bounds: Bounds
    target: Target
    nodes: list[ElmanNetwork]


def fit(inputs: Inputs, options: ElmanOptions, runner: Runner) -> Fit[ElmanModel]:
    nodes, details = networks.fit_nodes(inputs, options, runner, fit_node, ElmanNetwork)
    return Fit(ElmanModel(options.bounds, options.target, nodes), WARM_UP, details)


def fit_node(part: State) -> State:
    history, options = from_state(PriceHistory, part["history"]), ElmanOptions(**part["options"])
    choices = [
        ([0, *lag_selection.chosen_drivers(history, threshold)], {"driver_threshold": threshold})
        for threshold in lag_selection.thresholds(options.driver_threshold, networks.DRIVER_THRESHOLDS)
    ]
    result: State = to_state(
        networks.best_network(choices, partial(_train, history, options.hidden), options)
    )
    return result


def predict(model: ElmanModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    """Later steps take the forecasts as prices, and hold each driver at its last value."""
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for node, own in enumerate(model.nodes):
        rows, scale = own.recent_rows(inputs, node, origins, WARM_UP), own.scales[0]
        contexts = np.zeros((len(own.weights), len(origins), own.network.hidden))
        for step in range(WARM_UP - 1):
            _advance(own.network, own.weights, rows[:, :, step], contexts)
        x = rows[:, :, -1]
        for step in range(steps):
            output = _advance(own.network, own.weights, x, contexts)
            output += x[:, 0] if model.target == "change" else 0.0
            prices[:, node, step] = within_bounds(model.bounds, scale.undo(output))
            x[:, 0] = scale.apply(prices[:, node, step])
    return prices


def _advance(network: Elman, weights: Floats, x: Floats, contexts: Floats) -> Floats:
    """The mean output of the restarts' networks. Their contexts move on in place."""
    outputs = np.empty(contexts.shape[:2])
    for restart, own in enumerate(weights):
        outputs[restart], contexts[restart] = network.step(own, x, contexts[restart])
    mean: Floats = outputs.mean(axis=0)
    return mean


def _train(
    history: PriceHistory, hidden: int, rows: list[int], options: PriceNetworkOptions
) -> ValidatedNetwork[ElmanNetwork]:
    scaled = history.scaled(rows)
    x = np.ascontiguousarray(scaled.T[:-1])  # x[t] forecasts step t + 1
    y = np.diff(scaled[0]) if options.target == "change" else scaled[0, 1:]
    earlier, later = (steps - 1 for steps in history.split_steps(1))
    scored = np.isin(np.arange(history.split - 1), earlier)
    network = Elman(len(rows), hidden)
    weights, error = networks.train_restarts(
        network.random_weights,
        lambda w: network.loss_and_gradient(w, x[: len(scored)], y[: len(scored)], scored),
        lambda w: (network.predict(w, x) - y)[later],
        options,
        epoch_work=network.size * len(x),
    )
    trained = ElmanNetwork(weights, history.places(rows), history.scales(rows), network)
    details = {"drivers": [history.names[row] for row in rows[1:]]}
    return ValidatedNetwork(trained, error, details)


METHOD = Method(
    "Prices by Elman's recurrent network on the drivers that correlate with them (Pereira Junior, 2016).",
    ElmanOptions,
    fit,
    predict,
    quantities=("price",),
    state_type=ElmanModel,
)
