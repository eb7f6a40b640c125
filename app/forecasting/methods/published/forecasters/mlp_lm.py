"""The 12-input load network, trained by Levenberg-Marquardt."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.levenberg_marquardt import levenberg_marquardt
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.load_network import day_ahead_error, predict
from app.forecasting.methods.published.patterns import LAGS, lagged_patterns
from app.forecasting.methods.published.scheme_options import Hidden, SchemeOptions, Search, WindowDays
from app.forecasting.methods.published.thesis_network import HEADROOM, ScaledPerceptron
from app.forecasting.methods.published.univariate import UnivariateForecaster, UnivariateSeries

_PATIENCE = 15
_MOST_DECAY = 10
_SEARCHED_DECAYS = (0.1, 1, 10)  # as multiples of the option


class MlpLmOptions(SchemeOptions):
    # Both are held lower than elsewhere, as each step builds a Jacobian of patterns by weights.
    window_days: Annotated[WindowDays, Field(le=366)] = 28
    hidden: Annotated[Hidden, Field(le=60)] = 27
    decay: float = Field(
        0.001, ge=0, le=_MOST_DECAY, description="The penalty on the sum of squared weights."
    )
    epochs: int = Field(60, ge=1, le=500, description="The most Levenberg-Marquardt steps.")
    search: Search = False


def fit(series: UnivariateSeries, options: MlpLmOptions, runner: Runner) -> Fit[ScaledPerceptron]:
    scale = Scale.spanning(series.values, 1 - HEADROOM, HEADROOM)
    x, y = lagged_patterns(series.bits(), scale.apply(series.values), series.observed)
    shape = Perceptron(x.shape[1], options.hidden)
    start = shape.random_weights(np.random.default_rng(options.seed))
    error_of = day_ahead_error(series, runner)
    best = keep_best(
        levenberg_marquardt(shape, start, x, y, decay=options.decay),
        lambda weights: error_of(ScaledPerceptron(shape, weights, scale)),
        epochs=options.epochs + 1,  # the start counts as one
        patience=_PATIENCE,
    )
    return Fit(ScaledPerceptron(shape, best.weights, scale), LAGS, {"kept_epoch": best.epoch - 1})


def candidates(options: MlpLmOptions) -> list[dict[str, Any]]:
    sizes = sorted({options.hidden, max(options.hidden // 2, 1)})
    decays = sorted({min(options.decay * multiple, _MOST_DECAY) for multiple in _SEARCHED_DECAYS})
    return [{"hidden": size, "decay": decay} for size in sizes for decay in decays] if options.search else []


FORECASTER = UnivariateForecaster(
    name="mlp-lm",
    description="A 12-27-1 perceptron, trained by Levenberg-Marquardt, forecasts the total.",
    options=MlpLmOptions,
    state_type=ScaledPerceptron,
    fit=fit,
    predict=predict,
    candidates=candidates,
)
