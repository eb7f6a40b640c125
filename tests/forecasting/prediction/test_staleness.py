import numpy as np

from tests.forecasting.serving import forecast, trained
from tests.synthetic import load_grid

DAY = 24


def test_a_model_is_stale_for_a_node_that_has_changed_and_not_for_one_in_a_hard_week():
    grid = load_grid(days=111, weather=True)
    step = np.arange(111 * DAY)
    heating = 1 + 0.06 * np.maximum(24 - grid.drivers["temperature"], 0)
    grid.load["n0"] = np.where(step < 50 * DAY, grid.load["n0"], load_grid(days=111).load["n0"] * heating)
    grid.load["n1"][-5 * DAY :] *= np.random.default_rng(0).normal(1, 0.12, 5 * DAY)
    notices = forecast(trained(grid, 45 * DAY), grid, 110 * DAY).notices
    [stale] = [notice for notice in notices if notice.kind == "stale_model"]
    assert stale.nodes == ("n0",)
    assert [proposal.action for proposal in stale.proposals] == ["train"]
