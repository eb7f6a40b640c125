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
from app.forecasting.methods.published.patterns import (
    LAGS,
    lagged_patterns,
    roll_forward,
    weekday_and_hour_bits,
)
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
    holidays_as_weekends: bool = False  # the networks of release 0.1.0 know a holiday by its own input alone


def fit(series: UnivariateSeries, options: SarimaMlpOptions, runner: Runner) -> Fit[HybridModel]:
    linear = sarima.fit(series, options, runner)
    runner.progress(0.7)
    recursion = linear.state.recursion
    usable = slice(len(recursion.ar), len(series.values))  # earlier residuals are zero by definition
    residuals = recursion.residuals(series.values)[usable]
    spread = float(residuals.std()) if len(residuals) else 0.0
    bits = calendar_inputs(series)[usable]
    x, y = lagged_patterns(bits, _scaled(residuals, spread), series.observed[usable])
    network = Perceptron(bits.shape[1] + LAGS, options.hidden, c=SIGMOID_SLOPE)
    weights, gain = _train(network, x, y, options)
    model = HybridModel(recursion, network, weights, spread, holidays_as_weekends=True)
    lookback = max(linear.lookback + LAGS, 2 * series.per_day)  # far enough to see a holiday the day before
    return Fit(model, lookback, linear.details | {"residual_variance_explained": gain})


def predict(model: HybridModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    recursion, network = model.recursion, model.network
    residuals = recursion.residuals(series.values)
    innovations = model.spread * roll_forward(
        lambda x: np.clip(network.predict(model.weights, x), -LARGEST_RESIDUAL, LARGEST_RESIDUAL),
        calendar_inputs(series) if model.holidays_as_weekends else _plain_calendar_inputs(series),
        _scaled(residuals, model.spread),
        origins,
        steps,
    )
    return recursion.forecast(series.values, origins, innovations)


def calendar_inputs(series: UnivariateSeries) -> Floats:
    """(time, 9): weekday and hour bits, and 1 on a holiday that would have been a working day.

    A daily SARIMA errs where a day differs from the one before, so a holiday upsets two days. A window holds
    too few holidays to learn that from. Each of the two is therefore coded as the weekday on which the same
    change comes every week, and the holiday's own input is left to learn only how it differs from a weekend.
    """
    local, weekend = series.local, series.weekend
    after_holiday = np.isin(local.day - 1, local.day[local.holiday])
    on_weekend = np.isin(local.weekday, weekend)
    off = local.holiday | on_weekend
    off_before = after_holiday | np.isin((local.weekday - 1) % 7, weekend)
    work_stops, work_resumes = min(weekend), (max(weekend) + 1) % 7
    # A weekend of one day has no second day off, but two working days are just as alike.
    no_change = max(weekend) if len(weekend) > 1 else (work_resumes + 1) % 7
    acts_as = np.where(off, np.where(off_before, no_change, work_stops), work_resumes)
    weekday = np.where(local.holiday | after_holiday, acts_as, local.weekday)
    return np.column_stack([weekday_and_hour_bits(weekday, local.second), local.holiday & ~on_weekend])


def _plain_calendar_inputs(series: UnivariateSeries) -> Floats:
    local = series.local
    return np.column_stack([weekday_and_hour_bits(local.weekday, local.second), 2.0 * local.holiday - 1])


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
    # An input that is always zero, as in a window with no holiday, would keep its random weights.
    network.layers(start)[0][:-1][~x[:split].any(axis=0)] = 0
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
