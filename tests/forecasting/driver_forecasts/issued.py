"""A made-up grid whose temperature is forecast each noon, and observed afterwards."""

from dataclasses import replace

import numpy as np

from app.forecasting.inputs.dataset import Driver
from app.forecasting.inputs.issue_times import rolling
from app.timeseries.arrays import HOUR
from app.timeseries.readings import Readings

OBSERVED = rolling(0)


def with_forecasts(grid, spoil, *, first_day=0, reach=60, observed=OBSERVED):
    """`spoil(truth, steps, leads, random)` gives an issue's values. `observed` is an issue time."""
    truth, random = grid.drivers["temperature"], np.random.default_rng(1)
    versions = [] if observed is None else [(observed, grid.readings(truth))]
    for noon in range(24 * first_day + 12, len(truth), 24):
        steps = np.arange(noon, min(noon + reach, len(truth)))
        values = spoil(truth, steps, steps - noon + 1, random)
        versions.append(
            (int(grid.edges[noon]), Readings(grid.edges[steps], np.full(len(steps), HOUR), values))
        )
    return replace(grid.dataset(), drivers={"temperature": Driver(True, versions)})


def warm(truth, steps, leads, random):
    return truth[steps] + 3 + random.normal(0, 0.3, len(steps))


def worse_with_lead(truth, steps, leads, random):
    return truth[steps] + random.normal(0, 1, len(steps)).repeat(12)[: len(steps)] * leads / 24
