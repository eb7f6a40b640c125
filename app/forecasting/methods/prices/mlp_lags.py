"""Pereira Junior's feed-forward network, fed the lags of each driver that correlate best with the price."""

from dataclasses import asdict
from functools import partial

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.methods.prices import selection, training
from app.forecasting.methods.prices.bounds import within_bounds
from app.forecasting.methods.prices.training import NetworkOptions, Threshold, Trial, Window
from app.forecasting.methods.published.multinodal.scaling import Scale

LAG_THRESHOLDS = (0.9, 0.95, 1.0)
Lags = dict[int, list[int]]  # by row of the window


class MlpLagsOptions(NetworkOptions):
    hidden: int = Field(16, ge=1, le=100, description="Hidden units.")
    longest_lag: int = Field(52, ge=1, le=400, description="How many steps back lags are looked for.")
    lag_threshold: Threshold = Field(
        0.95, description="Keep the lags that reach this part of the best lag's correlation; auto searches."
    )
    first_lags: int | None = Field(
        None, ge=1, le=52, description="Use each driver's first n lags instead of selecting them."
    )
    price_lags: int = Field(
        2, ge=1, le=52, description="How many of the price's own latest values are inputs."
    )


def fit(inputs: Inputs, options: MlpLagsOptions, runner: Runner) -> Fit:
    return training.fit_nodes(inputs, options, runner, fit_node)


def fit_node(part: State) -> State:
    window, options = Window(**part["window"]), MlpLagsOptions(**part["options"])
    choices: list[tuple[Lags, State]] = []
    for driver_threshold in selection.thresholds(options.driver_threshold, training.DRIVER_THRESHOLDS):
        for lag_threshold in selection.thresholds(options.lag_threshold, LAG_THRESHOLDS):
            lags = _select(window, options, driver_threshold, lag_threshold)
            if all(lags != other for other, _ in choices):
                choices.append((lags, {"driver_threshold": driver_threshold, "lag_threshold": lag_threshold}))
    trial = training.best_choice(choices, partial(_train, window, options.hidden), options)
    return {"state": trial.state, "details": trial.details, "lookback": int(trial.state["lags"].max())}


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    """Later steps take the forecasts as prices, and hold each driver at its last value."""
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for node, model in enumerate(state["nodes"]):
        network, scale, reach = (
            Perceptron(**model["network"]),
            Scale(**model["scales"][0]),
            model["lags"].max(),
        )
        rows = training.recent_rows(model, inputs, node, origins, reach)
        rows = np.pad(rows, ((0, 0), (0, 0), (0, steps)), mode="edge")
        for step in range(steps):
            x = rows[:, model["rows"], reach + step - model["lags"]]
            output = np.mean([network.predict(weights, x) for weights in model["weights"]], axis=0)
            output += rows[:, 0, reach + step - 1] if state["target"] == "change" else 0.0
            prices[:, node, step] = within_bounds(state, scale.undo(output))
            rows[:, 0, reach + step] = scale.apply(prices[:, node, step])
    return prices


def _select(window: Window, options: MlpLagsOptions, driver_threshold: float, lag_threshold: float) -> Lags:
    room = max(window.split // 3, 1)  # a lag costs as many patterns as it is long
    lags = {0: list(range(1, min(options.price_lags, room) + 1))}
    for row in selection.chosen_drivers(window, driver_threshold):
        if options.first_lags:
            lags[row] = list(range(1, min(options.first_lags, room) + 1))
        else:
            lags[row] = selection.chosen_lags(window, row, min(options.longest_lag, room), lag_threshold)
    return lags


def _train(window: Window, hidden: int, choice: tuple[Lags, State], options: NetworkOptions) -> Trial:
    chosen, thresholds = choice
    rows, lags = np.array([(row, lag) for row, own in enumerate(chosen.values()) for lag in own]).T
    scaled = window.scaled()[list(chosen)]
    targets = np.diff(scaled[0], prepend=0.0) if options.target == "change" else scaled[0]
    (x, y), (later_x, later_y) = (
        (scaled[rows, steps[:, None] - lags], targets[steps])
        for steps in training.split_steps(window, lags.max())
    )
    network = Perceptron(len(lags), hidden)
    weights, error = training.train_restarts(
        network.random_weights,
        lambda w: network.loss_and_gradient(w, x, y),
        lambda w: network.predict(w, later_x) - later_y,
        options,
        epoch_work=network.size * len(x),
    )
    state = {"network": asdict(network), "weights": weights, "rows": rows, "lags": lags}
    drivers = {window.names[row]: own for row, own in chosen.items() if row}
    details = {"price_lags": chosen[0], "drivers": drivers, "validation_mse_scaled": error}
    return Trial(state | window.reading(list(chosen)), details | thresholds, error)


METHOD = Method(
    "Prices by a perceptron on the drivers and lags that correlate best with them (Pereira Junior, 2016).",
    MlpLagsOptions,
    fit,
    predict,
    quantities=("price",),
)
