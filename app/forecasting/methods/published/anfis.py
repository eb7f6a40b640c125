"""An adaptive neuro-fuzzy system on the load networks' inputs: calendar bits and the last four loads."""

from dataclasses import asdict

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.learners.neural.sugeno import Sugeno, hybrid_learning
from app.forecasting.methods.published.multinodal.options import SchemeOptions, WindowDays
from app.forecasting.methods.published.multinodal.patterns import LAGS, lagged_patterns, roll_forward
from app.forecasting.methods.published.multinodal.scaling import Scale
from app.forecasting.methods.published.multinodal.scheme import multinodal
from app.forecasting.methods.published.multinodal.series import Forecaster, Series

REACH = (-0.5, 1.5)  # of scaled outputs: straight lines fed their own outputs could otherwise run away
JUDGED_DAYS = 28
PATIENCE = 20


class AnfisOptions(SchemeOptions):
    window_days: WindowDays = 42
    rules: int = Field(12, ge=1, le=64, description="Fuzzy rules.")
    epochs: int = Field(60, ge=1, le=500, description="The most epochs of hybrid learning.")
    step: float = Field(0.3, gt=0, le=10, description="The first length of the memberships' gradient step.")
    decay: float = Field(
        0.01, ge=1e-6, le=100, description="The pull of each rule's line towards a common one."
    )


def fit(series: Series, options: AnfisOptions, runner: Runner) -> Fit:
    """Keeps the epoch whose day-long forecasts of the latest training days err least."""
    scale = Scale.spanning(series.values)
    bits, scaled = series.bits(), scale.apply(series.values)
    x, y = lagged_patterns(bits, scaled, series.observed | ~series.observed[LAGS:].any())
    system = Sugeno(x.shape[1], options.rules)
    origins = series.day_origins(JUDGED_DAYS)

    def day_ahead_error(weights: Floats) -> float:
        runner.progress(0.5)
        path = _roll(system, weights, bits, scaled, origins, series.per_day)
        return series.day_error(origins, scale.undo(path))

    start = system.starting_weights(x, np.random.default_rng(options.seed))
    learning = hybrid_learning(system, start, x, y, step=options.step, decay=options.decay)
    best = keep_best(learning, day_ahead_error, epochs=options.epochs, patience=PATIENCE)
    state = {"system": asdict(system), "weights": best.weights, "scale": asdict(scale)}
    return Fit(state, LAGS, {"kept_epoch": best.epoch})


def predict(state: State, series: Series, origins: Ints, steps: int) -> Floats:
    system, scale = Sugeno(**state["system"]), Scale(**state["scale"])
    bits = series.bits()
    return scale.undo(_roll(system, state["weights"], bits, scale.apply(series.values), origins, steps))


def _roll(system: Sugeno, weights: Floats, bits: Floats, scaled: Floats, origins: Ints, steps: int) -> Floats:
    return roll_forward(lambda x: np.clip(system.predict(weights, x), *REACH), bits, scaled, origins, steps)


FORECASTER = Forecaster("anfis", AnfisOptions, fit, predict)
METHOD = multinodal(
    FORECASTER, "Jang's ANFIS, with Gaussian memberships and hybrid learning, forecasts the total."
)
