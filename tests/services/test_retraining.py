from datetime import timedelta

import numpy as np
import pytest

from app.services import forecasts, grids, issued, models, retraining, schedules, training
from app.services.recurrence import WEEKDAYS
from app.timeseries.arrays import DAY
from tests.services.stored import carry_out, store, train
from tests.synthetic import load_grid

TRAINED_ON = 28 * 24


@pytest.mark.parametrize("growth", [1, 1.5])
def test_grid_retrains_itself_only_when_it_drifts_and_through_the_promotion_test(backend, growth):
    grid = load_grid(32, nodes=2)
    grid.load["n0"][TRAINED_ON:] *= growth
    grids.put(backend, "g", {"timezone": "UTC"})
    _, schedule = schedules.put(backend, "g", "drift", schedules.Timing("04:00", list(WEEKDAYS)), {})
    assert schedules.fire_due(backend, schedule.next_at) == []  # there is no model yet

    for node, load in grid.load.items():
        store(backend, "g", "node", node, grid.readings(load)[:TRAINED_ON])
    _, job = training.submit(backend, "g", method="naive-week", options={}, until=None)
    first = carry_out(backend, job, training.run)["model_id"]
    issued.issue(backend, "g", forecasts.Question(horizon=timedelta(days=4)))
    for node, load in grid.load.items():
        store(backend, "g", "node", node, grid.readings(load))

    [job] = schedules.fire_due(backend, schedule.next_at + 2 * DAY)
    result, active = carry_out(backend, job, retraining.run), models.get(backend, "g", "active")[1]
    if growth == 1:
        assert (active.id, "model_id" in result) == (first, False)
    else:
        assert "n0" in result["drifting"]
        assert result["trial"]["days"] == 3
        assert (active.trigger, active.method) == ("drift", "naive-week")


def test_stale_model_is_drift_even_where_no_forecast_is_issued(backend):
    grid = load_grid(70, nodes=1)
    grid.load["n0"][TRAINED_ON:] *= np.tile(np.repeat([1, 0.5, 1.3, 0.7, 1.6, 1, 0.4], 24), 6)
    grids.put(backend, "g", {"timezone": "UTC"})
    store(backend, "g", "node", "n0", grid.readings(grid.load["n0"]))
    train(backend, "g", until=int(grid.edges[TRAINED_ON]))
    _, schedule = schedules.put(backend, "g", "drift", schedules.Timing("04:00", list(WEEKDAYS)), {})
    [job] = schedules.fire_due(backend, schedule.next_at)
    result = carry_out(backend, job, retraining.run)
    assert (result.get("drifting"), result["activated"]) == ("n0", True)
