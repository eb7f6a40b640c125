"""The 12-30-1 sigmoid perceptron, trained by conventional backpropagation with momentum."""

from typing import Any

from app.forecasting.contract import Fit, Runner
from app.forecasting.multinodal.load_network import fit_by_backpropagation, predict
from app.forecasting.multinodal.options import (
    Epochs,
    Hidden,
    Momentum,
    Rate,
    SchemeOptions,
    Search,
    Slope,
    Tolerance,
)
from app.forecasting.multinodal.scheme import multinodal
from app.forecasting.multinodal.series import Forecaster, Series
from app.forecasting.multinodal.training import Settings


class MlpOptions(SchemeOptions):
    hidden: Hidden = 30
    rate: Rate = 4.5
    momentum: Momentum = 0.9
    c: Slope = 0.3
    tolerance: Tolerance = 0.05
    epochs: Epochs = 1000
    search: Search = False

    def settings(self) -> Settings:
        return Settings("sigmoid", self.hidden, self.rate, self.momentum, self.c, self.tolerance)


def fit(series: Series, options: MlpOptions, runner: Runner) -> Fit:
    return fit_by_backpropagation(series, options.settings(), options.epochs, options.seed, runner)


def candidates(options: MlpOptions) -> list[dict[str, Any]]:
    return options.settings().neighbours() if options.search else []


FORECASTER = Forecaster("mlp", MlpOptions, fit, predict, candidates)
METHOD = multinodal(
    FORECASTER, "A 12-30-1 sigmoid perceptron, trained by backpropagation with momentum, forecasts the total."
)
