"""Abreu and others' hybrid: a network forecasts the SARIMA's errors, which then enter its recursion."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.levenberg_marquardt import levenberg_marquardt
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.methods.published.forecasters import sarima
from app.forecasting.methods.published.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.univariate import UnivariateForecaster, UnivariateSeries

LARGEST_RESIDUAL = 4.0  # in standard deviations: the network sees and gives none larger
VALIDATION_SHARE = 0.2
PATIENCE = 6
SIGMOID_SLOPE = 2.0  # which makes the hidden units tanh, but for scale


class SarimaMlpOptions(sarima.SarimaOptions):
    hidden: int = Field(27, ge=1, le=60, description="Hidden units of the residual network.")
    epochs: int = Field(40, ge=1, le=500, description="The most Levenberg-Marquardt steps.")
    decay: float = Field(2.0, ge=0, le=1000, description="The penalty on squared weights.")


@dataclass(frozen=True)
class HybridModel(sarima.SarimaModel):
    network: Perceptron
    weights: Floats
    spread: float  # the residuals' standard deviation, which is the network's unit


def fit(series: UnivariateSeries, options: SarimaMlpOptions, runner: Runner) -> Fit[HybridModel]:
    linear = sarima.fit(series, options, runner)
    runner.progress(0.7)
    recursion = linear.state.recursion
    usable = slice(len(recursion.ar), len(series.values))  # earlier residuals are zero by definition
    residuals = recursion.residuals(series.values)[usable]
    spread = float(residuals.std()) if len(residuals) else 0.0
    bits = series.bits(holiday=True)[usable]
    x, y = lagged_patterns(bits, _scaled(residuals, spread), series.observed[usable])
    network = Perceptron(bits.shape[1] + LAGS, options.hidden, c=SIGMOID_SLOPE)
    weights, gain = _train(network, x, y, options)
    model = HybridModel(recursion, network, weights, spread)
    return Fit(model, linear.lookback + LAGS, linear.details | {"residual_variance_explained": gain})


def predict(model: HybridModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    recursion, network = model.recursion, model.network
    residuals = recursion.residuals(series.values)
    innovations = model.spread * roll_forward(
        lambda x: np.clip(network.predict(model.weights, x), -LARGEST_RESIDUAL, LARGEST_RESIDUAL),
        series.bits(holiday=True),
        _scaled(residuals, model.spread),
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


FORECASTER = UnivariateForecaster(
    name="sarima-mlp",
    description="A SARIMA whose future errors are forecast by a 13-27-1 network (Abreu and others).",
    options=SarimaMlpOptions,
    state_type=HybridModel,
    fit=fit,
    predict=predict,
)
