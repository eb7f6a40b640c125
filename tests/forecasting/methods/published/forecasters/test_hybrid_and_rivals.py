from dataclasses import replace

import numpy as np
import pytest

from app.forecasting.arrays import HOUR
from app.forecasting.contract import Runner
from app.forecasting.methods.published.forecasters import anfis, sarima, sarima_mlp
from app.forecasting.methods.published.patterns import weekday_and_hour_bits
from app.forecasting.methods.published.univariate import UnivariateSeries
from app.forecasting.state import to_state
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


def test_sarima_averages_out_the_noise_that_repeating_yesterday_copies(series):
    hours = np.arange(len(series.values))
    daily = 100 + 20 * np.sin(2 * np.pi * hours / 24) + np.random.default_rng(0).normal(0, 2, len(hours))
    noisy = replace(series, values=daily)
    options = sarima.SarimaOptions(most_terms=0, most_seasonal_terms=1, most_models=5)
    forecast = sarima.predict(sarima.fit(noisy.until(PAST), options, Runner()).state, noisy, ORIGINS, 24)
    assert error(noisy, forecast) < 0.9 * error(noisy, daily[TARGETS - 24])


def with_holiday(series, day):
    """On which the load is that of the first Saturday."""
    chosen = np.arange(len(series.values)) // 24 == day
    values = np.where(chosen, np.resize(series.values[5 * 24 : 6 * 24], len(chosen)), series.values)
    return replace(series, values=values, local=replace(series.local, holiday=chosen))


@pytest.mark.parametrize("weekday", [0, 2, 4])
def test_the_hybrid_forecasts_its_first_holiday_and_the_day_after(series, hybrid, weekday):
    told, days = with_holiday(series, 28 + weekday), slice(weekday, weekday + 2)
    errors = [
        np.abs(sarima_mlp.predict(hybrid.state, each, ORIGINS[days], 24) - told.values[TARGETS[days]]).mean(
            axis=1
        )
        for each in (told, replace(told, local=series.local))
    ]
    assert (errors[0] < 0.6 * errors[1]).all()


def test_a_hybrid_of_the_first_release_keeps_its_coding_of_holidays(series, hybrid):
    stored = to_state(hybrid.state)
    del stored["holidays_as_weekends"]
    series = with_holiday(series, 30)
    forecast = sarima_mlp.FORECASTER.predict_stored(stored, series, ORIGINS, 24)
    dip = 1 - forecast[2].mean() / forecast[1].mean()
    assert abs(dip) < 0.04  # its weights for the holiday's own input are zero, and it has no other cue


@pytest.mark.parametrize(
    ("weekend", "holidays", "acts_as"),
    [
        ((5, 6), [2], [0, 1, 5, 0, 4, 5, 6]),
        ((5, 6), [0, 4], [6, 0, 2, 3, 5, 6, 6]),
        ((4, 5), [1], [0, 4, 6, 3, 4, 5, 6]),
        ((6,), [2, 3], [0, 1, 6, 1, 0, 5, 6]),
    ],
)
def test_days_around_a_holiday_act_as_the_weekday_with_the_same_change(series, weekend, holidays, acts_as):
    day = np.arange(len(series.values)) // 24
    local = replace(series.local, holiday=np.isin(day - 7, holidays))
    noons = sarima_mlp.calendar_inputs(replace(series, local=local, weekend=weekend))[12::24]
    np.testing.assert_array_equal(
        noons[7:14, :3], weekday_and_hour_bits(np.array(acts_as), np.zeros(7, int))[:, :3]
    )
    assert np.flatnonzero(noons[7:14, 8]).tolist() == holidays


@pytest.mark.parametrize("level", [0.0, -40.0])
@pytest.mark.parametrize("module", [sarima, sarima_mlp, anfis])
def test_a_constant_series_that_was_never_observed_is_repeated(series, module, level):
    flat = replace(series, values=np.full(96, level), observed=np.zeros(96, bool))
    fit = module.fit(flat, module.FORECASTER.options(), Runner())
    assert module.predict(fit.state, flat, np.array([1, 96]), 30) == pytest.approx(np.full((2, 30), level))
