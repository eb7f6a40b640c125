from dataclasses import replace

import numpy as np
import pytest

from app.errors import Diverged, TooLittleHistory
from app.forecasting.contract import Runner
from app.forecasting.methods import method_named
from app.forecasting.methods.published.multinodal.node_models import fit_node
from tests.forecasting.methods.published.grids import errors, fitted, forecast
from tests.synthetic import load_grid, solar_output

PAST = 22 * 24
NODE_METHODS = ["factor-network", "mean-share", "grnn-modified", "direct"]


@pytest.mark.parametrize("node_method", NODE_METHODS)
def test_nodes_are_forecast_for_two_weeks_by_each_node_method(node_method):
    grid = load_grid(days=40)
    values = forecast(grid, fitted(grid, PAST, node_method=node_method), PAST + 10, 14 * 24)
    assert errors(grid, values, PAST + 10).max() < 0.035


def test_total_is_the_global_forecast_whatever_gives_the_factors():
    grid = load_grid(days=24)
    totals = [forecast(grid, fitted(grid, PAST, node_method=m), PAST, 24).sum(axis=0) for m in NODE_METHODS]
    assert totals[1] == pytest.approx(totals[0])
    assert totals[2] == pytest.approx(totals[0])


@pytest.mark.parametrize("node_method", NODE_METHODS)
def test_total_that_crosses_zero_gives_sensible_nodes(node_method):
    grid = load_grid(days=24)
    grid.load["n0"] -= np.tile(solar_output(grid, 1)[:24], 24) * 1200 / solar_output(grid, 1)[:24].max()
    assert sum(grid.load.values()).min() < 0 < sum(grid.load.values()).max()
    values = forecast(grid, fitted(grid, PAST, node_method=node_method), PAST, 24)
    assert errors(grid, values, PAST).max() < 0.2


@pytest.mark.parametrize("node_method", NODE_METHODS)
def test_node_that_is_always_zero_is_forecast_as_zero(node_method):
    grid = load_grid(days=24)
    grid.load["n1"][:] = 0
    values = forecast(grid, fitted(grid, PAST, node_method=node_method), PAST, 24)
    assert values[1] == pytest.approx(0)


@pytest.mark.parametrize("name", ["grnn", "mlp"])
@pytest.mark.parametrize("node_method", NODE_METHODS)
def test_lookback_holds_all_that_a_forecast_reads_and_nothing_after_the_origin_is_read(name, node_method):
    grid, origin = load_grid(days=14, nodes=2, step=900), 12 * 96 - 1
    fit = fitted(grid, 8 * 96, name, node_method=node_method)
    whole, first = grid.inputs(), origin - fit.lookback
    recent = replace(
        whole,
        times=whole.times[first:],
        load=whole.load[:, first:origin],
        observed=whole.observed[:, first:origin],
    )
    predict = method_named(name).predict
    from_all = predict(fit.state, whole, np.array([1, origin]), 100)
    assert from_all[1] == pytest.approx(predict(fit.state, recent, np.array([fit.lookback]), 100)[0])
    assert np.isfinite(from_all[0]).all()


def test_history_before_the_window_changes_nothing():
    grid = load_grid(days=40)
    spoiled = grid.copy()
    spoiled.load["n0"][: 10 * 24] *= 9
    fits = [fitted(each, 38 * 24, window_days=28) for each in (grid, spoiled)]
    assert fits[1].details["training_days"] == 28
    assert (forecast(grid, fits[0], 38 * 24, 24) == forecast(grid, fits[1], 38 * 24, 24)).all()


@pytest.mark.parametrize("name", ["mlp-rbf", "mlp-lm", "anfis"])
def test_with_under_a_week_of_history_unseen_weekdays_are_forecast_like_the_seen_ones(name):
    grid = load_grid(days=5)
    values = forecast(grid, fitted(grid, 3 * 24, name), 3 * 24, 48, name)
    assert errors(grid, values, 3 * 24).max() < 0.05


def test_two_days_of_history_are_refused_with_a_remedy():
    with pytest.raises(TooLittleHistory, match=r"needs 3 days.*Upload more"):
        fitted(load_grid(days=3), 48)


def test_node_models_are_handed_to_the_runner_and_progress_only_rises():
    class Watching(Runner):
        def __init__(self):
            self.fractions, self.parts = [], 0

        def progress(self, fraction):
            self.fractions.append(fraction)

        def map(self, task, parts):
            results = super().map(task, parts)
            self.parts += len(results)
            return results

    runner = Watching()
    fitted(
        load_grid(days=8, nodes=40),
        8 * 24,
        "mlp",
        runner,
        search=True,
        epochs=20,
        factor_network={"epochs": 20},
    )
    assert runner.parts == 40
    assert runner.fractions == sorted(runner.fractions)
    assert 0.9 < runner.fractions[-1] <= 1


def test_factor_networks_have_settings_of_their_own_and_a_search_per_node():
    local = {"activation": "sigmoid", "hidden": 6, "search": True, "epochs": 50}
    details = fitted(load_grid(days=9), 9 * 24, factor_network=local).details
    assert [details["factor_network"][name] for name in ("activation", "hidden", "rate")] == ["sigmoid", 6, 5]
    assert list(details["nodes"]) == ["n0", "n1", "n2"]
    assert {chosen["hidden"] for chosen in details["nodes"].values()} <= {3, 6}


RUNAWAY = {"activation": "gaussian", "rate": 100, "momentum": 0, "c": 10}


def test_settings_on_which_most_nodes_diverge_fail_the_training():
    with pytest.raises(Diverged, match=r"of 3 node models diverged.*Lower the rate"):
        fitted(load_grid(days=9), 9 * 24, factor_network=RUNAWAY)


def test_one_diverged_node_is_reported_and_given_its_mean_day():
    class SpoilingTheFirst(Runner):
        def map(self, task, parts):
            first, *others = parts
            network = first["network"]
            spoiled = first | {"network": network | {"settings": network["settings"] | RUNAWAY}}
            return [fit_node(part) for part in (spoiled, *others)]

    grid = load_grid(days=24)
    fit = fitted(grid, PAST, runner=SpoilingTheFirst())
    assert fit.details["diverged_nodes_given_their_mean_day"] == ["n0"]
    assert errors(grid, forecast(grid, fit, PAST, 24), PAST).max() < 0.035
