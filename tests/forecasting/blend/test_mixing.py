import numpy as np

from app.forecasting.blend import mixing
from app.forecasting.blend.members import ALTERNATIVES


def shared_out(nodes, total, unit=100):
    forecast = np.array([*nodes, total], dtype=float)[:, None, None]
    bounds = {"unit": unit, "low": -np.inf, "high": np.inf}
    members = {name: np.full(forecast.shape, value) for name, value in bounds.items()}
    members["participation"] = np.abs(forecast)
    return mixing.shared_out(forecast, members, global_weight=1).ravel().tolist()


def test_each_node_gets_its_share_of_the_global_forecast():
    assert shared_out([10, 30], total=44) == [11, 33]


def test_shares_hold_when_the_nodes_sum_to_zero():
    assert shared_out([-20, 20], total=4) == [-18, 22]


def test_a_wild_global_forecast_moves_no_node_beyond_its_usual_error():
    assert shared_out([10, 30], total=1e9, unit=2) == [12, 32]


def test_weights_follow_the_evidence_only_where_there_is_enough():
    random = np.random.default_rng(0)
    alternatives = random.normal(size=(2, 30, len(ALTERNATIVES), 24))
    members = {"pooled": np.zeros((2, 30, 24)), "alternatives": alternatives, "unit": np.ones((2, 30, 1))}
    actual = alternatives[:, :, 0] * np.array([1, 0])[:, None, None] + random.normal(size=(2, 30, 24))
    long, short = (mixing.fit_weights(members, actual, actual < np.inf, days)[:, 0] for days in (300, 1))
    np.testing.assert_allclose(long, [1, 0], atol=0.2)
    assert np.ptp(short) < 0.2
