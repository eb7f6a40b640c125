"""The default method. It has nothing to tune."""

from app.errors import InvalidInput
from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.blend import forecasts, model
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.methods.prices.bounds import Bounded


class AutoOptions(Bounded):
    """Only a price grid has any: `auto` settles everything else on held-out data."""


def fit(inputs: Inputs, options: AutoOptions, runner: Runner) -> Fit:
    if inputs.quantity == "price":
        from app.forecasting.methods.prices import price_blend

        return price_blend.fit(inputs, runner, options)
    if options.bounds != [None, None]:
        raise InvalidInput("floor and cap are for price grids. Leave them out on a load grid.")
    return model.fit(inputs, runner)


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    if inputs.quantity == "price":
        from app.forecasting.methods.prices import price_blend

        return price_blend.predict(state, inputs, origins, steps)
    return forecasts.predict(state, inputs, origins, steps)


METHOD = Method(
    description="The default: models of each node and of all nodes together, blended on held-out days.",
    options=AutoOptions,
    fit=fit,
    predict=predict,
    quantities=("load", "price"),
)
