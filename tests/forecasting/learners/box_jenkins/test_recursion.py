import numpy as np
import pytest

from app.forecasting.learners.box_jenkins.estimation import box_pierce, estimate, from_library, search
from app.forecasting.learners.box_jenkins.recursion import Recursion

LIMITS = {"most_terms": 1, "most_seasonal_terms": 1, "most_models": 6}


def seasonal_series(count=480):
    noise = np.convolve(np.random.default_rng(0).normal(size=count), 0.6 ** np.arange(20))[:count]
    wander = np.random.default_rng(1).normal(size=(count // 12, 12)).cumsum(axis=0).ravel()
    return 50 + 0.02 * np.arange(count) + 5 * np.sin(np.arange(count) * np.pi / 6) + noise + wander


def usual_forecast(recursion, values, steps):
    origins = np.array([len(values)])
    return recursion.forecast(values, origins, np.zeros((1, steps)))[0]


@pytest.mark.filterwarnings("ignore:possible convergence problem")
@pytest.mark.parametrize(
    ("order", "seasonal", "constant"),
    [
        ((2, 0, 1), (0, 0, 0), True),
        ((2, 1, 1), (0, 0, 0), False),
        ((1, 1, 0), (0, 0, 0), True),
        ((1, 0, 1), (1, 1, 1), True),
        ((1, 1, 0), (0, 1, 1), False),
    ],
)
def test_the_recursion_gives_the_librarys_own_forecast(order, seasonal, constant):
    from statsforecast.arima import Arima, forecast_arima

    values = seasonal_series()
    season = {"order": seasonal, "period": 12}
    fit = Arima(values / 7, order=order, seasonal=season, include_constant=constant, method="CSS-ML")
    ours = usual_forecast(from_library(fit, values, scale=7).recursion, values, 30)
    assert ours == pytest.approx(7 * forecast_arima(fit, 30)["mean"], rel=1e-4)


@pytest.mark.parametrize("count", [30, 300])
def test_noise_that_was_differenced_needlessly_is_forecast_at_its_mean(count):
    values = np.r_[700, np.random.default_rng(0).normal(100, 20, count - 1)]
    recursion = Recursion(0.0, np.ones(1), -np.ones(1), np.ones(300), 1)
    assert usual_forecast(recursion, values, 3) == pytest.approx(np.full(3, values.mean()))


def test_the_true_future_errors_give_the_true_future():
    values = seasonal_series()
    recursion = Recursion(0.3, np.array([0.9, -0.2]), np.array([0.5]), (-0.5) ** np.arange(100), 1)
    residuals = recursion.residuals(values)
    forecast = recursion.forecast(values[:400], np.array([400]), residuals[None, 400:])
    assert forecast[0] == pytest.approx(values[400:])


@pytest.mark.parametrize("day", [np.zeros(24), np.full(24, 7.0), np.arange(24.0) - 5])
def test_a_series_that_repeats_exactly_goes_on_repeating(day):
    values = np.tile(day, 8)
    assert usual_forecast(search(values, 24, **LIMITS).recursion, values, 24) == pytest.approx(day, abs=1e-6)


def test_the_estimate_does_not_depend_on_the_unit():
    values = seasonal_series()
    small, large = (
        usual_forecast(estimate(v, (2, 1, 1)).recursion, v, 5) for v in (values / 1e6, values * 1e6)
    )
    assert large == pytest.approx(small * 1e12, rel=1e-4)


def test_box_pierce_matches_a_case_worked_by_hand():
    # Eight alternating residuals: r1 = -7/8 and r2 = 6/8, and chi-squared with 2 degrees has tail exp(-Q/2).
    result = box_pierce(np.tile([1.0, -1.0], 4), lags=2, terms=0)
    assert result["statistic"] == pytest.approx(85 / 8)
    assert result["p_value"] == pytest.approx(np.exp(-85 / 16))
    assert not result["white_noise"]


def test_box_pierce_passes_white_noise():
    assert box_pierce(np.random.default_rng(0).normal(size=1000), lags=48, terms=3)["white_noise"]
