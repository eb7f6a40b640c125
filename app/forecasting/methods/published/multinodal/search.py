"""Trial and error, done on validation days: each candidate is fitted on the days before them."""

from typing import Any

import numpy as np

from app.errors import Diverged
from app.forecasting.contract import OptionsT, Runner, Stage
from app.forecasting.methods.published.univariate import (
    UnivariateForecaster,
    UnivariateSeries,
    validation_count,
)


def search(
    forecaster: UnivariateForecaster[OptionsT, Any],
    series: UnivariateSeries,
    options: OptionsT,
    days: int,
    runner: Runner,
) -> tuple[OptionsT, dict[str, Any]]:
    """The options with the best candidate's changes, and a report of every trial."""
    candidates = forecaster.candidates(options)
    origins = series.day_origins(validation_count(days, len(series.values) // series.per_day))
    before = series.until(int(origins[0]))
    trials: list[dict[str, Any]] = []
    for number, changes in enumerate(candidates):
        stage = Stage(runner, number / len(candidates), (number + 1) / len(candidates))
        stage.progress(0)
        try:
            fit = forecaster.fit(before, options.model_copy(update=changes), stage)
            error = series.day_error(origins, forecaster.predict(fit.state, series, origins, series.per_day))
        except Diverged:
            error = np.inf
        trials.append({"options": changes, "mean_absolute_error": error if np.isfinite(error) else None})
    scored = [trial for trial in trials if trial["mean_absolute_error"] is not None]
    if not scored:
        raise Diverged(
            "Every setting that the search tried diverged. Lower the rate, or choose another method."
        )
    chosen = min(scored, key=lambda trial: trial["mean_absolute_error"])["options"]
    report = {"validation_days": len(origins), "chosen": chosen, "trials": trials}
    return options.model_copy(update=chosen), report
