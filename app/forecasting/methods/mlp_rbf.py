"""Altran's perceptron with radial basis activations (doctoral thesis, UNESP, 2010)."""

from typing import Any

from pydantic import Field

from app.forecasting.contract import Fit, Runner
from app.forecasting.multinodal.load_network import fit_by_backpropagation, predict
from app.forecasting.multinodal.options import Epochs, NetworkOptions, SchemeOptions, Search
from app.forecasting.multinodal.scheme import multinodal
from app.forecasting.multinodal.series import Forecaster, Series
from app.forecasting.multinodal.training import GLOBAL_SETTINGS, Settings
from app.forecasting.neural.activations import Activation


class MlpRbfOptions(NetworkOptions, SchemeOptions):
    """Settings of the global network that are left out take the thesis's values for the activation."""

    activation: Activation = Field("reciprocal-sech", description="Used in every layer.")
    epochs: Epochs = 1000
    search: Search = False

    def factor_activation(self) -> Activation:
        return self.factor_network.activation or self.activation

    def settings(self) -> Settings:
        return GLOBAL_SETTINGS[self.activation].changed_by(self)


def fit(series: Series, options: MlpRbfOptions, runner: Runner) -> Fit:
    return fit_by_backpropagation(series, options.settings(), options.epochs, options.seed, runner)


def candidates(options: MlpRbfOptions) -> list[dict[str, Any]]:
    return options.settings().neighbours() if options.search else []


FORECASTER = Forecaster("mlp-rbf", MlpRbfOptions, fit, predict, candidates)
METHOD = multinodal(
    FORECASTER,
    "Altran's multinodal perceptron: a 12-input network with a radial basis activation forecasts the total "
    "hour by hour, and a 9-input network per node its participation factor.",
)
