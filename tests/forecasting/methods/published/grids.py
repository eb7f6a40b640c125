"""Fitting a method on a made-up grid, and comparing its forecast with what followed."""

import numpy as np

from app.forecasting.contract import Runner
from app.forecasting.methods import method_named


def fitted(grid, past, name="grnn", runner=None, **options):
    method = method_named(name)
    return method.fit(grid.inputs(past), method.options(**options), runner or Runner())


def forecast(grid, fit, origin, steps, name="grnn"):
    """(node, step)"""
    return method_named(name).predict(fit.state, grid.inputs(origin), np.array([origin]), steps)[0]


def errors(grid, values, origin):
    """Each node's mean absolute error, over its mean absolute load."""
    actual = np.array(list(grid.load.values()))[:, origin : origin + values.shape[1]]
    return np.abs(values - actual).mean(axis=1) / np.abs(actual).mean(axis=1)
