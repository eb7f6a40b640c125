from datetime import date

import numpy as np
import pytest

from app.forecasting.inputs.events import FOR_GOOD, Event
from tests.forecasting.serving import forecast, trained
from tests.synthetic import load_grid

KINDS = ["scale", "add", "transfer", "exclude", "correct", "override", "days_off"]
NAMES = ["n0", "n1", "n2", "north", "total", "remainder", "unread"]


@pytest.mark.parametrize("seed", range(12))
def test_any_events_on_any_gaps_give_a_finite_forecast_that_adds_up(seed):
    random = np.random.default_rng(seed)
    grid = load_grid(24, step=1800, timezone="Europe/Lisbon", start=date(2024, 3, 9))
    grid.parents, grid.total = {"n0": "north", "n1": "north"}, sum(grid.load.values()) + 40
    grid.load["n1"][random.integers(1100) :][: random.integers(600)] = np.nan
    if seed % 4 == 0:
        grid.load = {}
    for number, kind in enumerate(random.choice(KINDS, 5).tolist()):
        (node, to), start = (
            random.choice(NAMES, 2, replace=False).tolist(),
            int(random.integers(-3, 24) * 86_399),
        )
        start += int(grid.edges[0]) + 8 * 86_400 * (kind != "add")
        has_end = kind in ("override", "days_off", "exclude") or random.random() < 0.7
        end = start + int(random.integers(600, 9 * 86_400)) if has_end else FOR_GOOD
        factor = -1 if kind == "correct" else float(random.choice([0, 0.05, 3]))
        sizes = {"amount": -150, "fraction": float(random.choice([0.5, 1])), "values": (30,)}
        grid.events += (
            Event(
                str(number), kind, node, start, end, factor, to=to if kind == "transfer" else None, **sizes
            ),
        )
    forecast(trained(grid, 22 * 48, "naive-day"), grid, 22 * 48, steps=96)
