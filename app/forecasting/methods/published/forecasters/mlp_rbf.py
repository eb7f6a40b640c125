"""Altran's perceptron with radial basis activations (doctoral thesis, UNESP, 2010)."""

from pydantic import Field

from app.forecasting.learners.neural.activations import Activation
from app.forecasting.methods.published.load_network import BackpropagationOptions, fit, predict
from app.forecasting.methods.published.scheme_options import ThesisNetworkOptions
from app.forecasting.methods.published.thesis_network import (
    NetworkSettings,
    ScaledPerceptron,
    thesis_settings,
)
from app.forecasting.methods.published.univariate import UnivariateForecaster


class MlpRbfOptions(ThesisNetworkOptions, BackpropagationOptions):
    """Settings of the global network that are left out take the thesis's values for the activation."""

    activation: Activation = Field("reciprocal-sech", description="Used in every layer.")

    def factor_activation(self) -> Activation:
        return self.factor_network.activation or self.activation

    def settings(self) -> NetworkSettings:
        return thesis_settings(self.activation).changed_by(self)


FORECASTER = UnivariateForecaster(
    name="mlp-rbf",
    description="Altran's multinodal perceptron: a 12-input network with a radial basis activation "
    "forecasts the total hour by hour, and a 9-input network per node its participation factor.",
    options=MlpRbfOptions,
    state_type=ScaledPerceptron,
    fit=fit,
    predict=predict,
    candidates=MlpRbfOptions.candidates,
)
