"""What the errors of forecast drivers do to a load forecast: the model is run with each pattern of them."""

import logging
from dataclasses import replace

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.contract import Inputs
from app.forecasting.model import FittedModel

_MEAN_SIZE = (2 / np.pi) ** 0.5  # of a normal error, over its standard deviation
_SHARED_WITH_MODEL = 1  # drivers' errors of this many times the model's own variance count for half
# Four runs tell three patterns apart, and try each both ways: a load may answer to heat and not to cold.
_SIGNS = np.array([[1, 1, 1], [-1, 1, -1], [1, -1, -1], [-1, -1, 1]])


def load_errors(model: FittedModel, inputs: Inputs, patterns: Floats | None, forecast: Floats) -> Floats:
    """(case, node, step): changes to the forecast, whose root sum of squares is their mean absolute error."""
    if patterns is None or not len(patterns):
        return np.zeros((0, *forecast.shape))
    mixes = np.tensordot(np.unique(_SIGNS[:, : len(patterns)], axis=0), patterns, axes=1)
    origin, steps = np.array([inputs.past]), forecast.shape[1]
    try:
        cases = [
            model.predict(replace(inputs, drivers=inputs.drivers + mix), origin, steps)[0] for mix in mixes
        ]
    except Exception:  # the forecast itself is sound
        logging.getLogger(__name__).exception("The model of method %s failed on other drivers", model.method)
        cases = [forecast]
    changes = np.nan_to_num(np.array(cases) - forecast, posinf=0, neginf=0)
    scaled: Floats = changes * _MEAN_SIZE / len(cases) ** 0.5
    return scaled


def widened(scales: Floats, errors: Floats) -> Floats:
    """Expected absolute errors, with those that drivers' forecasts cause (case, ...) added.

    A station is itself off the weather that the load feels. That error is among the model's own, and also in
    what a forecast is checked against. So a small error of the drivers counts in part, and a large one whole.
    """
    if not len(errors):
        return scales
    from_drivers = (errors**2).sum(axis=0)
    counted = from_drivers / (from_drivers + _SHARED_WITH_MODEL * scales**2 + 1e-60)
    combined: Floats = np.sqrt(scales**2 + counted * from_drivers)
    return combined
