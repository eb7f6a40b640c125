"""Drivers and lags, chosen by their correlation with the price over the training steps alone."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from app.forecasting.methods.prices.price_history import PriceHistory

Threshold = Annotated[float, Field(ge=0, le=1)] | Literal["auto"]
_LEAST_PAIRS = 6
_LEAST_CORRELATION = 1e-12


def correlation(history: PriceHistory, row: int, lag: int = 0) -> float:
    """Absolute, between the price and a row `lag` steps earlier, where both were measured."""
    end = max(history.split - lag, 0)
    both = history.known[0, lag : history.split] & history.known[row, :end]
    price, other = history.series[0, lag : history.split][both], history.series[row, :end][both]
    if both.sum() < _LEAST_PAIRS or np.ptp(price) == 0 or np.ptp(other) == 0:
        return 0.0
    return abs(float(np.corrcoef(price, other)[0, 1]))


def chosen_drivers(history: PriceHistory, threshold: float) -> list[int]:
    """Their rows. A driver that never varies or was never measured is dropped at any threshold."""
    return [
        row
        for row in range(1, len(history.names))
        if correlation(history, row) >= max(threshold, _LEAST_CORRELATION)
    ]


def chosen_lags(history: PriceHistory, row: int, longest: int, threshold: float) -> list[int]:
    """Those that reach `threshold` times the best lag's correlation. Lag 1 is the step before the target."""
    strengths = np.array([correlation(history, row, lag) for lag in range(1, longest + 1)])
    if strengths.max() == 0:
        return [1]
    return [int(index) + 1 for index in np.flatnonzero(strengths >= threshold * strengths.max())]


def thresholds(option: Threshold, searched: tuple[float, ...]) -> tuple[float, ...]:
    return searched if option == "auto" else (option,)
