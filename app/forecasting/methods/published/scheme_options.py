"""The options that every method of the scheme has."""

from typing import Annotated, Literal

from pydantic import Field

from app.forecasting.contract import Options
from app.forecasting.learners.neural.activations import Activation

MOST_RATE = 100
NodeMethod = Literal[
    "factor-network",
    "mean-share",
    "direct",
    "mlp-rbf",
    "mlp",
    "mlp-stochastic",
    "mlp-lm",
    "grnn",
    "grnn-modified",
    "sarima",
    "sarima-mlp",
    "anfis",
    "fuzzy-artmap",
]
WindowDays = Annotated[int, Field(ge=7, le=1096, description="Train on this many of the latest days.")]
Hidden = Annotated[int, Field(ge=1, le=100, description="Hidden units.")]
Rate = Annotated[float, Field(gt=0, le=MOST_RATE, description="The learning rate.")]
Momentum = Annotated[
    float, Field(ge=0, lt=1, description="The part of a weight's last move that it repeats.")
]
Slope = Annotated[float, Field(ge=0.01, le=10, description="The activation's slope or width.")]
Tolerance = Annotated[
    float, Field(ge=0, le=0.5, description="Stop once no error in an epoch is larger, on the scale 0 to 1.")
]
Epochs = Annotated[int, Field(ge=10, le=50_000, description="The most passes over the training patterns.")]
Search = Annotated[bool, Field(description="Try other settings on the validation days, and keep the best.")]


class ThesisNetworkOptions(Options):
    """Settings left out take the thesis's values for the activation."""

    hidden: Hidden | None = None
    rate: Rate | None = None
    momentum: Momentum | None = None
    c: Slope | None = None
    tolerance: Tolerance | None = None


class FactorNetworkOptions(ThesisNetworkOptions):
    """The 9-input networks of `factor-network`. Settings left out take the thesis's local values."""

    activation: Activation | None = Field(
        None, description="By default the global network's in mlp-rbf, and otherwise reciprocal-sech."
    )
    epochs: Epochs = 300
    window_days: WindowDays = 28
    search: Search = False


class SchemeOptions(Options):
    node_method: NodeMethod = Field(
        "factor-network",
        description="How nodes are forecast. factor-network: a network per node gives its factor of the "
        "total. mean-share: its share at that time of day over the last week. direct: this method on each "
        "node's own load, with no factors. A method's name: that method, with its defaults, on each factor.",
    )
    factor_network: FactorNetworkOptions = FactorNetworkOptions()
    window_days: WindowDays = 28
    validation_days: int = Field(
        7,
        ge=1,
        le=56,
        description="A search scores on this many last days, at most a third of all.",
    )
    seed: int = Field(0, ge=0, lt=2**32, description="The same data, options and seed give the same model.")

    def factor_activation(self) -> Activation:
        return self.factor_network.activation or "reciprocal-sech"
