"""The same grid with perfect weather forecasts, to show what better ones would be worth."""

from dataclasses import replace

import numpy as np

from app.forecasting.arrays import DAY, HOUR
from app.forecasting.backtests.period import Period
from app.forecasting.inputs.dataset import Dataset

_END_OF_TIME = 2**33
_LEAST_SHARE_OBSERVED = 0.5


def with_observed_weather(dataset: Dataset, period: Period) -> Dataset | None:
    """None unless some driver has forecasts, and observations of most of the period."""
    hours = np.arange(period.issues[0].origin // HOUR, (period.issues[-1].origin + DAY) // HOUR)
    observed = {
        name: driver.observed()
        for name, driver in dataset.drivers.items()
        if (issues := driver.issues(_END_OF_TIME))
        and np.isfinite(issues.observed(hours, _END_OF_TIME)).mean() >= _LEAST_SHARE_OBSERVED
    }
    return replace(dataset, drivers={**dataset.drivers, **observed}) if observed else None
