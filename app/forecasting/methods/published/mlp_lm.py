"""The 12-input load network, trained by Levenberg-Marquardt."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.levenberg_marquardt import levenberg_marquardt
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.methods.published.multinodal.load_network import day_ahead_error, predict
from app.forecasting.methods.published.multinodal.options import Hidden, SchemeOptions, Search, WindowDays
from app.forecasting.methods.published.multinodal.patterns import LAGS, lagged_patterns
from app.forecasting.methods.published.multinodal.scaling import Scale
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster, Series
from app.forecasting.methods.published.multinodal.training import HEADROOM, Network

_PATIENCE = 15


class MlpLmOptions(SchemeOptions):
    # Both are held lower than elsewhere, as each step builds a Jacobian of patterns by weights.
    window_days: Annotated[WindowDays, Field(le=366)] = 28
    hidden: Annotated[Hidden, Field(le=60)] = 27
    decay: float = Field(0.001, ge=0, le=10, description="The penalty on the sum of squared weights.")
    epochs: int = Field(60, ge=1, le=500, description="The most Levenberg-Marquardt steps.")
    search: Search = False


def fit(series: Series, options: MlpLmOptions, runner: Runner) -> Fit:
    scale = Scale.spanning(series.values, 1 - HEADROOM, HEADROOM)
    x, y = lagged_patterns(series.bits(), scale.apply(series.values), series.observed)
    shape = Perceptron(x.shape[1], options.hidden)
    start = shape.random_weights(np.random.default_rng(options.seed))
    error_of = day_ahead_error(series, runner)
    best = keep_best(
        levenberg_marquardt(shape, start, x, y, decay=options.decay),
        lambda weights: error_of(Network(shape, weights, scale)),
        epochs=options.epochs + 1,  # the start counts as one
        patience=_PATIENCE,
    )
    return Fit(Network(shape, best.weights, scale).packed(), LAGS, {"kept_epoch": best.epoch - 1})


def candidates(options: MlpLmOptions) -> list[dict[str, Any]]:
    sizes, factors = sorted({options.hidden, max(options.hidden // 2, 1)}), (0.1, 1, 10)
    decays = sorted({min(options.decay * factor, 10) for factor in factors})
    return [{"hidden": size, "decay": decay} for size in sizes for decay in decays] if options.search else []


FORECASTER = Forecaster("mlp-lm", MlpLmOptions, fit, predict, candidates)
METHOD = multinodal(FORECASTER, "A 12-27-1 perceptron, trained by Levenberg-Marquardt, forecasts the total.")
