"""The global forecaster and the participation factors."""

import numpy as np
import pytest

from app.forecasting.contract import Runner
from app.forecasting.methods.auto import held_out
from app.forecasting.methods.auto.blend import Candidates, Observations, WeightPrior, fit_blend
from app.forecasting.methods.auto.fit import fit_load
from app.forecasting.methods.auto.global_forecaster import fit_direct_weight, global_forecast
from app.forecasting.methods.auto.members import MemberForecasts
from app.forecasting.methods.auto.participation import SHARE_MEMBERS, shared_out
from tests.synthetic import load_grid


def members_like(forecasts, error_scale=100, last_week=None):
    def constant(value):
        return np.full((*forecasts.shape[:2], 1), value, dtype=float)

    last_week = forecasts if last_week is None else np.reshape(last_week, forecasts.shape)
    return MemberForecasts(
        pooled=forecasts,
        alternatives=forecasts[:, :, None] * 0,
        error_scale=constant(error_scale),
        last_week=last_week,
        baseline=last_week,
        error_weight=np.abs(forecasts),
        last_hour=constant(0),
        low=constant(-np.inf),
        high=constant(np.inf),
    )


def split(nodes, total, on_last_week=0, **facts):
    own = np.array([*nodes, total], dtype=float)[:, None, None]
    weights = np.zeros((len(nodes), len(SHARE_MEMBERS)))
    weights[:, 0] = on_last_week
    return shared_out(own[-1], own, members_like(own, **facts), weights).ravel().tolist()


def test_each_node_gets_its_share_of_the_global_forecast():
    assert split([10, 30], total=44) == [11, 33]


def test_a_share_blends_the_own_forecasts_with_last_weeks():
    assert split([10, 30], total=40, on_last_week=0.5, last_week=[5, 5, 10]) == [15, 25]


def test_nodes_add_up_to_the_total_when_their_members_weights_differ():
    nodes = split([10, 30], total=40, on_last_week=[1, 0], last_week=[5, 5, 10])
    assert sum(nodes) == pytest.approx(40)
    assert nodes[0] > 15


def test_shares_hold_when_the_nodes_sum_to_zero():
    assert split([-20, 20], total=4, on_last_week=0.5, last_week=[-20, 20.001, 0]) == [-18, 22]


def test_a_wild_global_forecast_moves_no_node_beyond_its_usual_error():
    assert split([10, 30], total=1e9, error_scale=2) == [12, 32]


@pytest.mark.parametrize(
    ("direct_error", "nodes_error", "least", "most"), [(0.1, 3, 0.8, 1), (3, 0.1, 0, 0.1)]
)
def test_the_global_forecast_leans_on_whichever_did_better(direct_error, nodes_error, least, most):
    random = np.random.default_rng(0)
    actual = np.array([50.0, 50, 100])[:, None, None] + np.zeros((3, 40, 24))
    own = actual + random.normal(0, 0.1, actual.shape)
    own[:2] += random.normal(0, nodes_error, (40, 24))
    own[2] += random.normal(0, direct_error, (40, 24))
    weight = fit_direct_weight(own, members_like(own), Observations(actual, actual > 0, 40))
    assert least <= weight <= most
    assert np.abs(global_forecast(own, weight) - 100).mean() < 1


def test_weights_follow_the_evidence_only_where_there_is_enough():
    random = np.random.default_rng(0)
    alternative = random.normal(size=(2, 30, 1, 24))
    candidates = Candidates(np.zeros((2, 30, 24)), alternative, np.ones((2, 30, 1)))
    actual = alternative[:, :, 0] * np.array([1, 0])[:, None, None] + random.normal(size=(2, 30, 24))
    priors = {"member": WeightPrior(0.7, 0.25)}
    long, short = (
        fit_blend(candidates, Observations(actual, actual < np.inf, days), priors) for days in (300, 1)
    )
    np.testing.assert_allclose(long[:, 0], [1, 0], atol=0.2)
    assert np.ptp(short) < 0.2


def test_metadata_shows_both_models_and_a_share_model_that_beats_last_weeks_share():
    grid = load_grid(days=70, nodes=1, weather=True)
    grid.load["flat"] = load_grid(days=70, nodes=1, seed=5).load["n0"]
    details = fit_load(grid.inputs(), Runner()).details
    total = details["global_forecaster"]
    assert sum(total["weights"].values()) == pytest.approx(1)
    assert all(0.5 < error < 2.5 for error in total["wape"].values())
    assert list(details["participation_factors"]) == ["n0", "flat"]
    for node in details["participation_factors"].values():
        assert node["wape"] < 0.6 * node["last_week_wape"]


def test_no_weight_behind_a_held_out_forecast_has_seen_its_outcome(monkeypatch):
    seen, fit_weights = [], held_out.fit_weights

    def recording(members, observed):
        seen.append(observed.measured)
        return fit_weights(members, observed)

    monkeypatch.setattr(held_out, "fit_weights", recording)
    origins = fit_load(load_grid(days=60).inputs(), Runner()).holdout.origins
    hours = origins[:, None] + np.arange(seen[0].shape[2])
    for half, measured in zip(np.array_split(hours, 2), seen, strict=False):
        assert measured.any()
        assert not np.isin(hours[measured.any(axis=0)], half).any()
