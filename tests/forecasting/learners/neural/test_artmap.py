import numpy as np
import pytest

from app.forecasting.learners.neural.artmap import FuzzyArtmap


def fitted(x, y, input_vigilance=0.0, output_vigilance=0.99):
    x = np.array(x, float).reshape(len(y), -1)
    return FuzzyArtmap.fit(
        x, np.array(y, float), input_vigilance=input_vigilance, output_vigilance=output_vigilance
    )


def test_patterns_with_one_output_grow_one_box_as_far_as_vigilance_allows():
    assert fitted([0.2, 0.5, 0.3], [1, 1, 1]).templates == pytest.approx(np.array([[0.2, 0.5]]))
    strict = fitted([0.2, 0.5, 0.3], [1, 1, 1], input_vigilance=0.8)
    assert strict.templates == pytest.approx(np.array([[0.2, 0.7], [0.5, 0.5]]))


def test_a_wrong_output_inside_a_box_gets_a_category_of_its_own():
    network = fitted([0.1, 0.9, 0.5], [0, 0, 1])
    assert network.predict(np.array([[0.2], [0.5], [0.8]])).tolist() == [0, 1, 0]


def test_output_is_the_middle_of_its_category():
    network = fitted([0, 0.5, 1], [0.4, 0.48, 0.9], output_vigilance=0.9)
    assert network.predict(np.array([[0.0], [1]])) == pytest.approx([0.44, 0.9])


def test_of_contradicting_patterns_the_latest_counts():
    assert fitted([0.5, 0.5], [0, 1]).predict(np.array([[0.5]])).tolist() == [1]


def test_one_pass_learns_a_smooth_surface():
    x = np.random.default_rng(0).random((1200, 2))
    y = x[:, 0] * x[:, 1]
    network = fitted(x[:1000], y[:1000], input_vigilance=0.95, output_vigilance=0.97)
    assert np.abs(network.predict(x[1000:]) - y[1000:]).mean() < 0.02
