"""The 12-30-1 sigmoid perceptron, trained by conventional backpropagation with momentum."""

from app.forecasting.methods.published.load_network import BackpropagationOptions, fit, predict
from app.forecasting.methods.published.scheme_options import (
    Hidden,
    Momentum,
    Rate,
    Slope,
    Tolerance,
)
from app.forecasting.methods.published.thesis_network import NetworkSettings, ScaledPerceptron
from app.forecasting.methods.published.univariate import UnivariateForecaster


class MlpOptions(BackpropagationOptions):
    hidden: Hidden = 30
    rate: Rate = 4.5
    momentum: Momentum = 0.9
    c: Slope = 0.3
    tolerance: Tolerance = 0.05

    def settings(self) -> NetworkSettings:
        return NetworkSettings("sigmoid", self.hidden, self.rate, self.momentum, self.c, self.tolerance)


FORECASTER = UnivariateForecaster(
    name="mlp",
    description="A 12-30-1 sigmoid perceptron, trained by backpropagation with momentum, "
    "forecasts the total.",
    options=MlpOptions,
    state_type=ScaledPerceptron,
    fit=fit,
    predict=predict,
    candidates=MlpOptions.candidates,
)
