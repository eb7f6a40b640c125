"""The 12-30-1 sigmoid perceptron, trained by conventional backpropagation with momentum."""

from app.forecasting.methods.published.multinodal.load_network import BackpropagationOptions, fit, predict
from app.forecasting.methods.published.multinodal.options import (
    Hidden,
    Momentum,
    Rate,
    Slope,
    Tolerance,
)
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster
from app.forecasting.methods.published.multinodal.training import Settings


class MlpOptions(BackpropagationOptions):
    hidden: Hidden = 30
    rate: Rate = 4.5
    momentum: Momentum = 0.9
    c: Slope = 0.3
    tolerance: Tolerance = 0.05

    def settings(self) -> Settings:
        return Settings("sigmoid", self.hidden, self.rate, self.momentum, self.c, self.tolerance)


FORECASTER = Forecaster("mlp", MlpOptions, fit, predict, MlpOptions.candidates)
METHOD = multinodal(
    FORECASTER, "A 12-30-1 sigmoid perceptron, trained by backpropagation with momentum, forecasts the total."
)
