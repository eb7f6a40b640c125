from dataclasses import replace

import numpy as np
import pytest

from app.forecasting.arrays import HOUR
from app.forecasting.contract import Runner
from app.forecasting.methods.published.forecasters import anfis, sarima, sarima_mlp
from app.forecasting.methods.published.univariate import UnivariateSeries
from tests.synthetic import load_grid

PAST = 24 * 28
SMALL_SEARCH = {"most_terms": 2, "most_seasonal_terms": 1, "most_models": 8}
ORIGINS = PAST + 24 * np.arange(7)
TARGETS = ORIGINS[:, None] + np.arange(24)


@pytest.fixture(scope="module")
def series():
    inputs = load_grid(days=35, nodes=1, noise=0.005).inputs()
    return UnivariateSeries(
        inputs.calendar.local_time(inputs.times), HOUR, inputs.load[0], inputs.observed[0]
    )


@pytest.fixture(scope="module")
def hybrid(series):
    return sarima_mlp.fit(series.until(PAST), sarima_mlp.SarimaMlpOptions(**SMALL_SEARCH), Runner())


def error(series, forecast):
    return np.abs(forecast - series.values[TARGETS]).mean()


def test_the_hybrid_learns_the_weekend_that_a_daily_sarima_cannot_see(series, hybrid):
    plain = sarima.predict(hybrid.state, series, ORIGINS, 24)
    assert error(series, sarima_mlp.predict(hybrid.state, series, ORIGINS, 24)) < 0.6 * error(series, plain)


def test_with_a_silent_network_the_hybrid_is_the_plain_sarima(series, hybrid):
    silent = replace(hybrid.state, weights=np.zeros_like(hybrid.state.weights))
    assert (
        sarima_mlp.predict(silent, series, ORIGINS, 24) == sarima.predict(silent, series, ORIGINS, 24)
    ).all()


def test_the_hybrid_has_the_papers_network_and_reports_its_checks(hybrid):
    assert (hybrid.state.network.inputs, hybrid.state.network.hidden) == (13, 27)
    assert (hybrid.details["period"], hybrid.details["seasonal_order"][1]) == (24, 1)
    assert hybrid.details["box_pierce"]["lags"] == 48
    assert 0 < hybrid.details["residual_variance_explained"] < 1


def test_anfis_beats_repeating_yesterday(series):
    fit = anfis.fit(series.until(PAST), anfis.AnfisOptions(), Runner())
    yesterday = series.values[TARGETS - 24]
    assert error(series, anfis.predict(fit.state, series, ORIGINS, 24)) < 0.6 * error(series, yesterday)


@pytest.mark.parametrize("level", [0.0, -40.0])
@pytest.mark.parametrize("module", [sarima, sarima_mlp, anfis])
def test_a_constant_series_that_was_never_observed_is_repeated(series, module, level):
    flat = replace(series, values=np.full(96, level), observed=np.zeros(96, bool))
    fit = module.fit(flat, module.FORECASTER.options(), Runner())
    assert module.predict(fit.state, flat, np.array([1, 96]), 30) == pytest.approx(np.full((2, 30), level))
