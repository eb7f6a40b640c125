"""The default method. It has nothing to tune."""

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.blend import model
from app.forecasting.contract import Fit, Inputs, Method, Options, Runner


class AutoOptions(Options):
    """There are none: `auto` settles everything on held-out data."""


def fit(inputs: Inputs, options: AutoOptions, runner: Runner) -> Fit:
    if inputs.quantity == "price":
        from app.forecasting import price_blend

        return price_blend.fit(inputs, runner)
    return model.fit(inputs, runner)


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    if inputs.quantity == "price":
        from app.forecasting import price_blend

        return price_blend.predict(state, inputs, origins, steps)
    return model.predict(state, inputs, origins, steps)


METHOD = Method(
    description="The default: models of each node and of all nodes together, blended on held-out days.",
    options=AutoOptions,
    fit=fit,
    predict=predict,
    quantities=("load", "price"),
)
