"""Abreu and others' hybrid: a network forecasts the SARIMA's errors, which then enter its recursion."""

from dataclasses import asdict

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.box_jenkins.recursion import Recursion
from app.forecasting.learners.neural.levenberg_marquardt import levenberg_marquardt
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.methods.published import sarima
from app.forecasting.methods.published.multinodal.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster, Series

LARGEST_RESIDUAL = 4.0  # in standard deviations: the network sees and gives none larger
VALIDATION_SHARE = 0.2
PATIENCE = 6


class SarimaMlpOptions(sarima.SarimaOptions):
    hidden: int = Field(27, ge=1, le=60, description="Hidden units of the residual network.")
    epochs: int = Field(40, ge=1, le=500, description="The most Levenberg-Marquardt steps.")
    decay: float = Field(2.0, ge=0, le=1000, description="The penalty on squared weights.")


def fit(series: Series, options: SarimaMlpOptions, runner: Runner) -> Fit:
    linear = sarima.fit(series, options, runner)
    runner.progress(0.7)
    recursion = Recursion(**linear.state["recursion"])
    usable = slice(len(recursion.ar), len(series.values))  # earlier residuals are zero by definition
    residuals = recursion.residuals(series.values)[usable]
    spread = float(residuals.std()) if len(residuals) else 0.0
    bits = series.bits(holiday=True)[usable]
    x, y = lagged_patterns(bits, _scaled(residuals, spread), series.observed[usable])
    network = Perceptron(bits.shape[1] + LAGS, options.hidden, c=2.0)
    weights, gain = _train(network, x, y, options)
    state = linear.state | {"network": asdict(network), "weights": weights, "spread": spread}
    return Fit(state, linear.lookback + LAGS, linear.details | {"residual_variance_explained": gain})


def predict(state: State, series: Series, origins: Ints, steps: int) -> Floats:
    recursion, network = Recursion(**state["recursion"]), Perceptron(**state["network"])
    residuals = recursion.residuals(series.values)
    innovations = state["spread"] * roll_forward(
        lambda x: np.clip(network.predict(state["weights"], x), -LARGEST_RESIDUAL, LARGEST_RESIDUAL),
        series.bits(holiday=True),
        _scaled(residuals, state["spread"]),
        origins,
        steps,
    )
    return recursion.forecast(series.values, origins, innovations)


def _scaled(residuals: Floats, spread: float) -> Floats:
    scaled: Floats = np.clip(residuals / (spread or 1.0), -LARGEST_RESIDUAL, LARGEST_RESIDUAL)
    return scaled


def _train(network: Perceptron, x: Floats, y: Floats, options: SarimaMlpOptions) -> tuple[Floats, float]:
    """The weights, and the part of the latest residuals' variance that they explain without having seen it.

    A network that explains none is silenced, which leaves the plain SARIMA.
    """
    split = int(len(y) * (1 - VALIDATION_SHARE))
    if split == 0 or not y[split:].any():
        return np.zeros(network.size), 0.0
    start = network.random_weights(np.random.default_rng(options.seed))
    best = keep_best(
        levenberg_marquardt(network, start, x[:split], y[:split], decay=options.decay),
        lambda w: float(np.mean((network.predict(w, x[split:]) - y[split:]) ** 2)),
        epochs=options.epochs + 1,  # the start counts as one
        patience=PATIENCE,
    )
    gain = 1 - best.error / float(np.mean(y[split:] ** 2))
    return (best.weights, gain) if gain > 0 else (np.zeros(network.size), 0.0)


FORECASTER = Forecaster("sarima-mlp", SarimaMlpOptions, fit, predict)
METHOD = multinodal(
    FORECASTER, "A SARIMA whose future errors are forecast by a 13-27-1 network (Abreu and others)."
)
