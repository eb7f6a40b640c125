"""Altran's perceptron with radial basis activations (doctoral thesis, UNESP, 2010)."""

from pydantic import Field

from app.forecasting.learners.neural.activations import Activation
from app.forecasting.methods.published.multinodal.load_network import BackpropagationOptions, fit, predict
from app.forecasting.methods.published.multinodal.options import NetworkOptions
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster
from app.forecasting.methods.published.multinodal.training import Settings, thesis_settings


class MlpRbfOptions(NetworkOptions, BackpropagationOptions):
    """Settings of the global network that are left out take the thesis's values for the activation."""

    activation: Activation = Field("reciprocal-sech", description="Used in every layer.")

    def factor_activation(self) -> Activation:
        return self.factor_network.activation or self.activation

    def settings(self) -> Settings:
        return thesis_settings(self.activation).changed_by(self)


FORECASTER = Forecaster("mlp-rbf", MlpRbfOptions, fit, predict, MlpRbfOptions.candidates)
METHOD = multinodal(
    FORECASTER,
    "Altran's multinodal perceptron: a 12-input network with a radial basis activation forecasts the total "
    "hour by hour, and a 9-input network per node its participation factor.",
)
