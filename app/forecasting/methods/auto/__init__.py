"""The default method. It has nothing to tune. docs/auto.md follows its steps through these files."""

from dataclasses import replace
from typing import Any

from app.errors import InvalidInput
from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Runner
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.fit import fit_load
from app.forecasting.methods.auto.predict import predict_load
from app.forecasting.methods.prices.bounds import Bounded
from app.forecasting.state import from_state, to_state


class AutoOptions(Bounded):
    """Only a price grid has any: `auto` settles everything else on held-out data."""


def _fit(inputs: Inputs, options: AutoOptions, runner: Runner) -> Fit:
    if inputs.quantity == "price":
        from app.forecasting.methods.prices import price_auto

        return _plain(price_auto.fit(inputs, options, runner))
    if options.bounds != [None, None]:
        raise InvalidInput("floor and cap are for price grids. Leave them out on a load grid.")
    return _plain(fit_load(inputs.with_sun(), runner))


def _predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    if inputs.quantity == "price":
        from app.forecasting.methods.prices import price_auto

        return price_auto.predict(from_state(price_auto.PriceAutoModel, state), inputs, origins, steps)
    # Switches and the own ridge look at drivers a little past the hours that they forecast.
    inputs = inputs.extended(inputs.calendar.clock.per_day).with_sun()
    return predict_load(from_state(AutoModel, state), inputs, origins, steps)


def _plain(fit: Fit[Any]) -> Fit:
    """A load's model and a price's are of different types, so this method converts them itself."""
    return replace(fit, state=to_state(fit.state))


METHOD = Method(
    description="The default: a global forecaster of the total, and a participation-factor model per node.",
    options=AutoOptions,
    fit=_fit,
    predict=_predict,
    quantities=("load", "price"),
)
