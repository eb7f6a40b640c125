"""Fuzzy ARTMAP on the load networks' inputs: the fast network that Altran's thesis names as a next step."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.artmap import FuzzyArtmap
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.scheme_options import SchemeOptions, Search, WindowDays
from app.forecasting.methods.published.univariate import UnivariateForecaster, UnivariateSeries

MOST_DAYS = 366  # learning takes time as the square of the window
FEEDBACK_RANGE = (-0.5, 1.5)  # scaled; changes that are added up could otherwise run away
# Below 11/12, one category could span both values of a calendar bit.
SEARCHED_INPUT_VIGILANCES = (0.92, 0.95, 0.99)
SEARCHED_OUTPUT_VIGILANCES = (0.9, 0.97, 0.99)


class FuzzyArtmapOptions(SchemeOptions):
    window_days: Annotated[WindowDays, Field(le=MOST_DAYS)] = 28
    input_vigilance: float = Field(
        0.95,
        ge=0,
        le=1,
        description="How alike the inputs of one category must be. Higher gives more of them.",
    )
    output_vigilance: float = Field(
        0.99,
        ge=0,
        le=1,
        description="The same for outputs: a category spans at most 1 minus this of their range.",
    )
    search: Search = False


@dataclass(frozen=True)
class FuzzyArtmapModel:
    network: FuzzyArtmap
    scale: Scale  # of loads
    change_scale: Scale  # of the change in scaled load from one hour to the next, which the network outputs


def fit(series: UnivariateSeries, options: FuzzyArtmapOptions, runner: Runner) -> Fit[FuzzyArtmapModel]:
    """The network outputs a change. It only recalls outputs, so a level would ignore how high today runs."""
    runner.progress(0)
    scale = Scale.spanning(series.values)
    x, y = lagged_patterns(_binary_bits(series), scale.apply(series.values), series.observed)
    latest = slice(-MOST_DAYS * series.per_day, None)
    x, changes = x[latest], (y - x[:, -1])[latest]
    change_scale = Scale.spanning(changes)
    network = FuzzyArtmap.fit(
        x,
        change_scale.apply(changes),
        input_vigilance=options.input_vigilance,
        output_vigilance=options.output_vigilance,
    )
    details = {"patterns": len(x), "categories": len(network.outputs)}
    return Fit(FuzzyArtmapModel(network, scale, change_scale), LAGS, details)


def predict(model: FuzzyArtmapModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    def next_value(x: Floats) -> Floats:
        change = model.change_scale.undo(model.network.predict(x))
        return np.clip(x[:, -1] + change, *FEEDBACK_RANGE)

    scaled = model.scale.apply(series.values)
    return model.scale.undo(roll_forward(next_value, _binary_bits(series), scaled, origins, steps))


def candidates(options: FuzzyArtmapOptions) -> list[dict[str, Any]]:
    return [
        {"input_vigilance": of_inputs, "output_vigilance": of_outputs}
        for of_inputs in sorted({*SEARCHED_INPUT_VIGILANCES, options.input_vigilance})
        for of_outputs in sorted({*SEARCHED_OUTPUT_VIGILANCES, options.output_vigilance})
        if options.search
    ]


def _binary_bits(series: UnivariateSeries) -> Floats:
    """The calendar bits as 0 or 1."""
    return (series.bits() + 1) / 2


FORECASTER = UnivariateForecaster(
    name="fuzzy-artmap",
    description="A fuzzy ARTMAP network, which learns in one pass, forecasts the total hour by hour.",
    options=FuzzyArtmapOptions,
    state_type=FuzzyArtmapModel,
    fit=fit,
    predict=predict,
    candidates=candidates,
)
