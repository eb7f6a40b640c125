import csv
from datetime import date
from importlib.resources import files

import numpy as np
import pytest
from pydantic import ValidationError

from app.errors import Diverged
from app.forecasting.learners.neural.activations import ACTIVATIONS
from app.forecasting.methods import method_named
from app.timeseries.calendar import Calendar
from tests.forecasting.methods.published.grids import errors, fitted, forecast
from tests.synthetic import load_grid

PAST = 15 * 24


@pytest.fixture(scope="module")
def new_zealand():
    grid = load_grid(days=16, timezone="Pacific/Auckland", start=date(2007, 10, 15))
    grid.calendar = Calendar(grid.calendar.clock, "NZ")
    rows = list(csv.DictReader((files("app") / "sample/nz2007.csv").read_text().splitlines()))
    grid.load = {name: np.array([float(row[name]) for row in rows]) for name in list(rows[0])[1:]}
    return grid


def test_the_thesis_network_beats_repeating_the_day_before_on_the_thesis_day(new_zealand):
    values = forecast(new_zealand, fitted(new_zealand, PAST, "mlp-rbf"), PAST, 24, "mlp-rbf")
    total = sum(new_zealand.load.values())
    error, repeated = (
        np.abs(each / total[PAST:] - 1).mean() for each in (values.sum(axis=0), total[-48:-24])
    )
    assert error < 0.9 * repeated


@pytest.mark.parametrize("activation", ACTIVATIONS)
def test_every_activation_learns_the_daily_shape_in_both_kinds_of_network(activation):
    grid = load_grid(days=16, nodes=2)
    fit = fitted(grid, PAST, "mlp-rbf", activation=activation, epochs=300)
    assert fit.details["global"]["activation"] == fit.details["factor_network"]["activation"] == activation
    assert errors(grid, forecast(grid, fit, PAST, 24, "mlp-rbf"), PAST).max() < 0.06


def test_settings_left_out_are_the_thesis_ones_for_the_activation():
    fit = fitted(load_grid(days=8), 8 * 24, "mlp-rbf", activation="gaussian", momentum=0.0, epochs=100)
    assert [fit.details["global"][name] for name in ("hidden", "rate", "momentum")] == [27, 0.4, 0]
    assert fit.state.total["weights"].size == (12 + 1) * 27 + 27 + 1
    assert fit.state.nodes.models[0].state["network"]["weights"].size == (9 + 1) * 12 + 12 + 1


def test_stochastic_training_of_every_weight_is_conventional_training_and_the_seed_settles_both():
    def weights(name, **options):
        fit = fitted(load_grid(days=8, nodes=1), 8 * 24, name, epochs=50, **options)
        return fit.state.total["weights"].tolist()

    assert weights("mlp-stochastic", fraction=1) == weights("mlp") != weights("mlp", seed=1)
    assert weights("mlp-stochastic") == weights("mlp-stochastic") != weights("mlp")


@pytest.mark.parametrize("name", ["mlp-rbf", "mlp-stochastic", "mlp-lm"])
def test_search_trains_on_the_setting_with_the_least_validation_error(name):
    grid, options = load_grid(days=9, nodes=1), {"epochs": 10, "hidden": 8}
    searched = fitted(grid, 9 * 24, name, search=True, **options)
    report = searched.details["search"]
    scored = [trial for trial in report["trials"] if trial["mean_absolute_error"] is not None]
    assert (len(report["trials"]), report["validation_days"]) == (6, 3)
    assert report["chosen"] == min(scored, key=lambda trial: trial["mean_absolute_error"])["options"]
    plain = fitted(grid, 9 * 24, name, **options | report["chosen"])
    assert (searched.state.total["weights"] == plain.state.total["weights"]).all()


@pytest.mark.parametrize("search", [False, True])
def test_runaway_rate_is_an_error_and_no_model(search):
    runaway = {"activation": "gaussian", "rate": 100, "momentum": 0, "c": 10, "epochs": 10}
    with pytest.raises(Diverged, match="Lower the rate"):
        fitted(load_grid(days=8), 8 * 24, "mlp-rbf", search=search, **runaway)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("mlp-rbf", {"hidden": 10**6}),
        ("mlp-rbf", {"factor_network": {"epochs": 10**9}}),
        ("mlp", {"momentum": 1}),
        ("mlp-stochastic", {"fraction": 0}),
        ("mlp-lm", {"window_days": 1000}),
        ("mlp-lm", {"window_days": 1}),
        ("sarima", {"window_days": 1000}),
    ],
)
def test_option_out_of_bounds_is_refused(name, options):
    with pytest.raises(ValidationError):
        method_named(name).options(**options)


def test_network_that_is_still_flat_is_an_error_and_no_model():
    with pytest.raises(Diverged, match="no better than a constant"):
        fitted(load_grid(days=8, nodes=1), 8 * 24, "mlp", rate=1e-4, epochs=50)


def test_load_that_is_all_noise_may_be_fitted_by_a_constant():
    grid = load_grid(days=9, nodes=1)
    grid.load["n0"] = np.random.default_rng(0).normal(100, 15, 9 * 24)
    values = forecast(grid, fitted(grid, 8 * 24, "mlp", epochs=50), 8 * 24, 24, "mlp")
    assert values.mean() == pytest.approx(100, rel=0.1)


def test_holiday_is_forecast_as_a_day_off_where_sunday_is_a_working_day():
    grid = load_grid(days=22, nodes=1, start=date(2024, 7, 1))  # three weeks, and then a Monday
    grid.calendar = Calendar(grid.calendar.clock, "SA", special_days=(date(2024, 7, 22),))
    local = grid.calendar.local_time(grid.edges[:-1])
    grid.load["n0"] = np.where(np.isin(local.weekday, (4, 5)), 60.0, 100.0)
    values = forecast(grid, fitted(grid, 21 * 24, "mlp-lm", hidden=8), 21 * 24, 24, "mlp-lm")
    assert values[0, 6:].mean() < 75
