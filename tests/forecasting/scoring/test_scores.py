import numpy as np
import pytest

from app.forecasting.scoring.scores import ScoreTable, score


def test_figures_match_a_case_worked_by_hand():
    actual, value = np.array([100, 200, np.nan, 50]), np.array([110, 180, 7, 50.0])
    scores = score(actual, value, np.array([value - 15, value + 15]), [0.1, 0.9])
    assert scores.model_dump() == pytest.approx(
        {
            "count": 3,
            "near_zero": 0,
            "mape": 20 / 3,
            "max_ape": 10,
            "max_error": 20,
            "wape": 100 * 30 / 350,
            "rmse": (500 / 3) ** 0.5,
            "bias": -10 / 3,
            "peak_error": 10,
            "pinball": 100 * (0.5 + 3.5 + 1.5 + 2.5 + 4.5 + 1.5) / 2 / 350,
            "coverage": 200 / 3,
        }
    )


def test_a_percentage_of_a_load_near_zero_is_left_out_and_counted():
    scores = score(np.array([100, 0, 1e-9, -100]), np.array([110, 5, 5, -110.0]))
    assert (scores.count, scores.near_zero, scores.mape, scores.max_ape) == (4, 2, 10, 10)


def test_an_overflow_does_not_make_the_other_readings_look_like_zero():
    assert score(np.append(np.full(47, 50.0), 1e9), np.full(48, 55.0)).near_zero == 0


@pytest.mark.parametrize("actual", [np.zeros(3), np.full(3, np.nan), np.empty(0)])
def test_figures_that_cannot_be_worked_out_are_null(actual):
    scores = score(actual, np.ones(len(actual)), np.ones((1, len(actual))), [0.5])
    assert (scores.mape, scores.wape, scores.peak_error, scores.pinball) == (None,) * 4


def test_the_peak_error_is_the_mean_over_forecasts():
    assert score(np.array([[1, 10], [20, 2.0]]), np.array([[11, 1], [14, 2.0]])).peak_error == pytest.approx(
        20
    )


def test_one_hopeless_node_counts_for_at_most_100_percent_in_the_mean():
    mean = ScoreTable.of(np.ones((2, 1, 4)), np.array([1.1, 900])[:, None, None] * np.ones(4)).mean()
    assert (mean.count, mean.wape, mean.max_error) == (8, pytest.approx(55), 899)
