"""The 12-input network that forecasts the next hour, and a day by feeding its outputs back."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.scheme_options import Epochs, SchemeOptions, Search
from app.forecasting.methods.published.thesis_network import (
    HEADROOM,
    NetworkSettings,
    ScaledPerceptron,
    train,
)
from app.forecasting.methods.published.univariate import UnivariateSeries

_SCORED_DAYS = 28
_FEEDBACK_RANGE = (-0.25, 1.25)  # scaled; an unbounded output would otherwise run away on its own errors


class BackpropagationOptions(SchemeOptions):
    epochs: Epochs = 1000
    search: Search = False

    @abstractmethod
    def settings(self) -> NetworkSettings: ...

    def candidates(self) -> list[dict[str, Any]]:
        return self.settings().neighbours() if self.search else []


def fit(series: UnivariateSeries, options: BackpropagationOptions, runner: Runner) -> Fit[ScaledPerceptron]:
    scale = Scale.from_zero(series.values, HEADROOM)
    patterns = lagged_patterns(series.bits(), scale.apply(series.values), series.observed)
    error_of = day_ahead_error(series, runner)
    network, details = train(
        options.settings(), patterns, scale, error_of, epochs=options.epochs, seed=options.seed
    )
    return Fit(network, LAGS, details)


def day_ahead_error(series: UnivariateSeries, runner: Runner) -> Callable[[ScaledPerceptron], float]:
    """Scores whole days, since a network that fits the next hour well may still drift when fed back."""
    origins, bits = series.day_origins(_SCORED_DAYS), series.bits()

    def error_of(network: ScaledPerceptron) -> float:
        runner.progress(0.5)  # epochs end at a tolerance, so how many are left is unknown
        return series.day_error(origins, _roll(network, bits, series.values, origins, series.per_day))

    return error_of


def predict(network: ScaledPerceptron, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    return _roll(network, series.bits(), series.values, origins, steps)


def _roll(network: ScaledPerceptron, bits: Floats, values: Floats, origins: Ints, steps: int) -> Floats:
    scaled = network.scale.apply(values)
    path = roll_forward(lambda x: np.clip(network(x), *_FEEDBACK_RANGE), bits, scaled, origins, steps)
    return network.scale.undo(path)
