"""Tells when a model no longer fits a node.

A large error alone proves little: a hard week has one too. So a node whose error has grown gets a challenger,
a small regression fitted on its last weeks. If that does far better on the same days, the node has changed.
"""

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Ints, Mask
from app.forecasting.cleaning.runs import TINY, by_day
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import FittedModel

_LEAST_AGE_DAYS = 14  # before that, a new training would see too little that is new
_LEAST_FITTED_DAYS = 14
_LEAST_HOURS_AHEAD = 12
_LEAST_READ = 0.75  # of the scored hours
_GROWTH = 2  # the recent error over that at validation
_LEAST_ERROR = 0.05  # WAPE
_MOST_CHALLENGED = 50  # nodes, those with the largest errors, to bound the work on a large grid
_BEATEN = 0.6  # the challenger's error over the model's
_MOST_DRIVER_TERMS = 3  # principal components of the drivers
_KNOTS = (-1, 0, 1)  # in standard deviations: where heating may end and cooling begin
_PENALTY = 0.1


def stale_nodes(model: FittedModel, inputs: Inputs, replay: Holdout) -> dict[str, tuple[float, float]]:
    """For each, the model's mean absolute error on the replayed days, and that as a share of the load."""
    clock, origins = inputs.calendar.clock, replay.origins[:-1]
    if clock.step > HOUR or inputs.quantity != "load" or len(origins) < 2:
        return {}
    per_hour = clock.per_day // 24
    hours = min(replay.forecasts.shape[2] // per_hour, 24)
    age = inputs.times[inputs.past] - model.end
    fitted_days = origins[0] // clock.per_day - 7
    if hours < _LEAST_HOURS_AHEAD or age < _LEAST_AGE_DAYS * DAY or fitted_days < _LEAST_FITTED_DAYS:
        return {}

    steps = origins[:, None] + np.arange(hours * per_hour)
    # Days off are hard for any model, and the challenger has not seen one.
    if inputs.calendar.is_occasion(clock.local(inputs.times[steps.ravel()]) // DAY).any():
        return {}
    actual = _hourly(inputs.load[:, steps], per_hour)  # (node, day, hour)
    forecast = _hourly(replay.forecasts[:-1, :, : hours * per_hour].transpose(1, 0, 2), per_hour)
    read = _hourly(inputs.observed[:, steps], per_hour) > 0.5
    errors = (np.abs(actual - forecast) * read).sum(axis=2)
    wape = errors.sum(axis=1) / ((np.abs(actual) * read).sum(axis=(1, 2)) + TINY)

    validated = 0 if model.validation_errors is None else np.nan_to_num(model.validation_errors)
    grown = (wape > np.maximum(_GROWTH * validated, _LEAST_ERROR)) & (read.mean(axis=(1, 2)) >= _LEAST_READ)
    suspects = np.flatnonzero(grown)
    suspects = suspects[np.argsort(-errors[suspects].sum(axis=1))][:_MOST_CHALLENGED]
    if not suspects.size:
        return {}

    shared = _shared_features(inputs, per_hour)
    scored = len(shared) - (inputs.past - origins[:, None]) // per_hour + np.arange(hours)
    stale = {}
    for row in suspects.tolist():
        load, sound = (
            by_day(series[row, None], per_hour)[0].mean(axis=1) for series in (inputs.load, inputs.observed)
        )
        challenger = _challenger(load, sound > 0.5, shared, scored)
        its_errors = (np.abs(actual[row] - challenger) * read[row]).sum(axis=1)
        most_days = (its_errors < errors[row]).mean() > 0.5
        if most_days and its_errors.sum() < _BEATEN * errors[row].sum():
            stale[inputs.nodes[row]] = float(errors[row].sum() / read[row].sum()), float(wape[row])
    return stale


def _hourly(values: Floats | Mask, per_hour: int) -> Floats:
    hourly: Floats = values.reshape(*values.shape[:-1], -1, per_hour).mean(axis=-1)
    return hourly


def _shared_features(inputs: Inputs, per_hour: int) -> Floats:
    """(past hour, feature): the time of day, days off, and the drivers that are known ahead."""
    calendar = inputs.calendar
    wall = calendar.clock.local(by_day(inputs.times[None, : inputs.past], per_hour)[0, :, 0])
    hour = wall % DAY // HOUR
    waves = np.column_stack([np.ones(len(hour)), np.sin(hour * np.pi / 12), np.cos(hour * np.pi / 12)])
    days_off = calendar.is_weekend(wall // DAY) | calendar.is_holiday(wall // DAY)
    terms = [days_off.astype(float)]
    drivers = by_day(inputs.drivers[inputs.known_ahead, : inputs.past], per_hour).mean(axis=2)
    if len(drivers):
        standard = (drivers - drivers.mean(axis=1, keepdims=True)) / (
            drivers.std(axis=1, keepdims=True) + TINY
        )
        _, sizes, components = np.linalg.svd(standard, full_matrices=False)
        for component in (sizes[:, None] * components)[:_MOST_DRIVER_TERMS] / np.sqrt(len(drivers)):
            terms += [component, *(np.maximum(component - knot, 0) for knot in _KNOTS)]
    return np.column_stack([hour[:, None] == np.arange(24), *(waves * term[:, None] for term in terms)])


def _challenger(load: Floats, sound: Mask, shared: Floats, scored: Ints) -> Floats:
    """A ridge's forecasts of the `scored` hours (day, hour), fitted on the hours before them."""
    size = np.abs(load).mean() + TINY
    residuals = (load - load[: scored.min()].mean()) / size
    features = np.column_stack([shared, np.roll(residuals, 24), np.roll(residuals, 7 * 24)])
    hours = np.arange(len(load))
    fitted = sound & (hours >= 7 * 24) & (hours < scored.min())
    x, y = features[fitted], residuals[fitted]
    weights = np.linalg.solve(x.T @ x + _PENALTY * np.eye(x.shape[1]), x.T @ y)
    forecast: Floats = load[: scored.min()].mean() + size * (features[scored] @ weights)
    return forecast
