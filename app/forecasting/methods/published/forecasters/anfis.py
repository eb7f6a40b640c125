"""An adaptive neuro-fuzzy system on the load networks' inputs: calendar bits and the last four loads."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.learners.neural.sugeno import Sugeno, hybrid_learning
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.scheme_options import SchemeOptions, WindowDays
from app.forecasting.methods.published.univariate import UnivariateForecaster, UnivariateSeries

FEEDBACK_RANGE = (-0.5, 1.5)  # scaled; straight lines fed their own outputs could otherwise run away
SCORED_DAYS = 28
PATIENCE = 20


class AnfisOptions(SchemeOptions):
    window_days: WindowDays = 42
    rules: int = Field(12, ge=1, le=64, description="Fuzzy rules.")
    epochs: int = Field(60, ge=1, le=500, description="The most epochs of hybrid learning.")
    step: float = Field(0.3, gt=0, le=10, description="The first length of the memberships' gradient step.")
    decay: float = Field(
        0.01, ge=1e-6, le=100, description="The pull of each rule's line towards a common one."
    )


@dataclass(frozen=True)
class AnfisModel:
    system: Sugeno
    weights: Floats
    scale: Scale


def fit(series: UnivariateSeries, options: AnfisOptions, runner: Runner) -> Fit[AnfisModel]:
    """Keeps the epoch whose day-long forecasts of the latest training days err least."""
    scale = Scale.spanning(series.values)
    bits, scaled = series.bits(), scale.apply(series.values)
    x, y = lagged_patterns(bits, scaled, series.observed | ~series.observed[LAGS:].any())
    system = Sugeno(x.shape[1], options.rules)
    origins = series.day_origins(SCORED_DAYS)

    def day_ahead_error(weights: Floats) -> float:
        runner.progress(0.5)
        path = _roll(system, weights, bits, scaled, origins, series.per_day)
        return series.day_error(origins, scale.undo(path))

    start = system.starting_weights(x, np.random.default_rng(options.seed))
    learning = hybrid_learning(system, start, x, y, step=options.step, decay=options.decay)
    best = keep_best(learning, day_ahead_error, epochs=options.epochs, patience=PATIENCE)
    return Fit(AnfisModel(system, best.weights, scale), LAGS, {"kept_epoch": best.epoch})


def predict(model: AnfisModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    scaled = model.scale.apply(series.values)
    return model.scale.undo(_roll(model.system, model.weights, series.bits(), scaled, origins, steps))


def _roll(system: Sugeno, weights: Floats, bits: Floats, scaled: Floats, origins: Ints, steps: int) -> Floats:
    return roll_forward(
        lambda x: np.clip(system.predict(weights, x), *FEEDBACK_RANGE), bits, scaled, origins, steps
    )


FORECASTER = UnivariateForecaster(
    name="anfis",
    description="Jang's ANFIS, with Gaussian memberships and hybrid learning, forecasts the total.",
    options=AnfisOptions,
    state_type=AnfisModel,
    fit=fit,
    predict=predict,
)
