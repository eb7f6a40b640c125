"""Drivers and lags, chosen by their correlation with the price over the training steps alone."""

import numpy as np

from app.forecasting.methods.prices.training import Threshold, Window

_LEAST_PAIRS = 6


def correlation(window: Window, row: int, lag: int = 0) -> float:
    """Absolute, between the price and a row `lag` steps earlier, where both were measured."""
    end = max(window.split - lag, 0)
    both = window.known[0, lag : window.split] & window.known[row, :end]
    price, other = window.series[0, lag : window.split][both], window.series[row, :end][both]
    if both.sum() < _LEAST_PAIRS or np.ptp(price) == 0 or np.ptp(other) == 0:
        return 0.0
    return abs(float(np.corrcoef(price, other)[0, 1]))


def chosen_drivers(window: Window, threshold: float) -> list[int]:
    """Their rows. A driver that never varies or was never measured is dropped at any threshold."""
    return [row for row in range(1, len(window.names)) if correlation(window, row) >= max(threshold, 1e-12)]


def chosen_lags(window: Window, row: int, longest: int, threshold: float) -> list[int]:
    """Those that reach `threshold` times the best lag's correlation. Lag 1 is the step before the target."""
    strengths = np.array([correlation(window, row, lag) for lag in range(1, longest + 1)])
    if strengths.max() == 0:
        return [1]
    return [int(index) + 1 for index in np.flatnonzero(strengths >= threshold * strengths.max())]


def thresholds(option: Threshold, searched: tuple[float, ...]) -> tuple[float, ...]:
    return searched if option == "auto" else (option,)
