"""Pereira Junior's recurrent network: it reads one step at a time, and its context stands in for lags."""

from dataclasses import asdict
from functools import partial

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.neural.elman import Elman
from app.forecasting.methods.prices import selection, training
from app.forecasting.methods.prices.bounds import within_bounds
from app.forecasting.methods.prices.training import NetworkOptions, Trial, Window
from app.forecasting.methods.published.multinodal.scaling import Scale

WARM_UP = 104  # steps read before an origin, to fill the context


class ElmanOptions(NetworkOptions):
    hidden: int = Field(6, ge=1, le=50, description="Hidden units, each feeding back to all of them.")


def fit(inputs: Inputs, options: ElmanOptions, runner: Runner) -> Fit:
    return training.fit_nodes(inputs, options, runner, fit_node)


def fit_node(part: State) -> State:
    window, options = Window(**part["window"]), ElmanOptions(**part["options"])
    choices: dict[tuple[int, ...], float] = {}
    for threshold in selection.thresholds(options.driver_threshold, training.DRIVER_THRESHOLDS):
        choices.setdefault((0, *selection.chosen_drivers(window, threshold)), threshold)
    trial = training.best_choice(list(choices.items()), partial(_train, window, options.hidden), options)
    return {"state": trial.state, "details": trial.details, "lookback": WARM_UP}


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    """Later steps take the forecasts as prices, and hold each driver at its last value."""
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for node, model in enumerate(state["nodes"]):
        network, scale = Elman(**model["network"]), Scale(**model["scales"][0])
        rows = training.recent_rows(model, inputs, node, origins, WARM_UP)
        contexts = np.zeros((len(model["weights"]), len(origins), network.hidden))
        for step in range(WARM_UP - 1):
            _advance(network, model["weights"], rows[:, :, step], contexts)
        x = rows[:, :, -1]
        for step in range(steps):
            output = _advance(network, model["weights"], x, contexts)
            output += x[:, 0] if state["target"] == "change" else 0.0
            prices[:, node, step] = within_bounds(state, scale.undo(output))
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
    window: Window, hidden: int, choice: tuple[tuple[int, ...], float], options: NetworkOptions
) -> Trial:
    rows, threshold = list(choice[0]), choice[1]
    scaled = window.scaled()[rows]
    x = np.ascontiguousarray(scaled.T[:-1])  # x[t] forecasts step t + 1
    y = np.diff(scaled[0]) if options.target == "change" else scaled[0, 1:]
    earlier, later = (steps - 1 for steps in training.split_steps(window, 1))
    scored = np.isin(np.arange(window.split - 1), earlier)
    network = Elman(len(rows), hidden)
    weights, error = training.train_restarts(
        network.random_weights,
        lambda w: network.loss_and_gradient(w, x[: len(scored)], y[: len(scored)], scored),
        lambda w: (network.predict(w, x) - y)[later],
        options,
        epoch_work=network.size * len(x),
    )
    drivers = [window.names[row] for row in rows[1:]]
    details = {"drivers": drivers, "driver_threshold": threshold, "validation_mse_scaled": error}
    return Trial({"network": asdict(network), "weights": weights} | window.reading(rows), details, error)


METHOD = Method(
    "Prices by Elman's recurrent network on the drivers that correlate with them (Pereira Junior, 2016).",
    ElmanOptions,
    fit,
    predict,
    quantities=("price",),
)
