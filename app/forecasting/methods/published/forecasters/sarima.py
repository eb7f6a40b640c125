"""A seasonal ARIMA with a period of one day, selected automatically (Abreu and others)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.box_jenkins.estimation import search
from app.forecasting.learners.box_jenkins.recursion import Recursion
from app.forecasting.methods.published.scheme_options import SchemeOptions, WindowDays
from app.forecasting.methods.published.univariate import UnivariateForecaster, UnivariateSeries

MOST_DAYS = 366  # keeps the search to seconds, also on the factors of a method with a longer window


class SarimaOptions(SchemeOptions):
    window_days: Annotated[WindowDays, Field(le=MOST_DAYS)] = 61
    most_terms: int = Field(
        5, ge=0, le=5, description="The most autoregressive, and moving-average, terms tried."
    )
    most_seasonal_terms: int = Field(2, ge=0, le=2, description="The same for the seasonal terms.")
    most_models: int = Field(30, ge=5, le=94, description="The most models that the stepwise search fits.")


@dataclass(frozen=True)
class SarimaModel:
    recursion: Recursion


def fit(series: UnivariateSeries, options: SarimaOptions, runner: Runner) -> Fit[SarimaModel]:
    runner.progress(0)
    found = search(
        series.values[-MOST_DAYS * series.per_day :],
        series.per_day,
        most_terms=options.most_terms,
        most_seasonal_terms=options.most_seasonal_terms,
        most_models=options.most_models,
    )
    return Fit(SarimaModel(found.recursion), found.recursion.lookback, found.details)


def predict(model: SarimaModel, series: UnivariateSeries, origins: Ints, steps: int) -> Floats:
    return model.recursion.forecast(series.values, origins, innovations=np.zeros((len(origins), steps)))


FORECASTER = UnivariateForecaster(
    name="sarima",
    description="A seasonal ARIMA with a daily period, chosen by Hyndman and Khandakar's search.",
    options=SarimaOptions,
    state_type=SarimaModel,
    fit=fit,
    predict=predict,
)
