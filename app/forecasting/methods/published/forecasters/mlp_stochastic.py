"""Stochastic backpropagation: `mlp`, with only a random part of the weights updated at each step."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from app.forecasting.methods.published.forecasters.mlp import MlpOptions
from app.forecasting.methods.published.load_network import fit, predict
from app.forecasting.methods.published.thesis_network import NetworkSettings, ScaledPerceptron
from app.forecasting.methods.published.univariate import UnivariateForecaster

_FRACTIONS = (0.2, 0.35, 0.5, 0.67, 0.85, 1.0)


class MlpStochasticOptions(MlpOptions):
    fraction: float = Field(
        0.67, ge=0.01, le=1, description="Each weight's chance of an update at each step."
    )
    search: bool = Field(
        False, description="Try fractions from 0.2 to 1 on the validation days, and keep the best."
    )

    def settings(self) -> NetworkSettings:
        return replace(super().settings(), fraction=self.fraction)

    def candidates(self) -> list[dict[str, Any]]:
        return [{"fraction": each} for each in sorted({*_FRACTIONS, self.fraction})] if self.search else []


FORECASTER = UnivariateForecaster(
    name="mlp-stochastic",
    description="The perceptron of mlp, with a fresh random part of its weights updated at each step.",
    options=MlpStochasticOptions,
    state_type=ScaledPerceptron,
    fit=fit,
    predict=predict,
    candidates=MlpStochasticOptions.candidates,
)
