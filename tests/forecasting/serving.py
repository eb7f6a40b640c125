"""Trains and forecasts on a made-up grid as the service does."""

import numpy as np

from app.forecasting import engine
from app.forecasting.contract import Runner

LEVELS = (0.1, 0.5, 0.9)


def trained(grid, position, method="auto", **options):
    return engine.train(grid.cut(position), method, options, Runner()).state


def forecast(state, grid, position, steps=None, levels=LEVELS, **keywords):
    """The forecast, once it has been held to what every reply promises."""
    clock = grid.calendar.clock
    snapshot = grid.cut(position, steps or clock.per_day, engine.lookback(state, clock))
    result = engine.forecast(state, snapshot, levels, **keywords)
    assert np.isfinite(result.values).all()
    assert np.isfinite(result.quantiles).all()
    assert (np.diff(result.quantiles[:, np.argsort(levels)], axis=1) >= 0).all()
    if grid.quantity == "load":
        np.testing.assert_allclose(result.values.sum(axis=0), result.total.value, atol=1e-9)
        assert (np.diff(result.total.quantiles[np.argsort(levels)], axis=0) >= 0).all()
    return result


def value(result, node):
    return result.values[result.nodes.index(node)]


def band(result, node):
    """(level, step)."""
    return result.quantiles[result.nodes.index(node)]


def width(result, node):
    return np.ptp(band(result, node), axis=0).mean()


def wape(values, truth):
    return 100 * np.abs(values - truth).sum() / np.abs(truth).sum()


def told(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
