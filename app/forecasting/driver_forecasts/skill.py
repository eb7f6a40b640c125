"""What a training learns about how far each driver's forecasts can be trusted."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats

LEAD_KNOTS = np.array([6, 24, 48, 96, 192])  # hours from a value's issue to its end


@dataclass(frozen=True)
class Baseline:
    """What a driver and its forecasts were usually like. Hours of the day are in UTC."""

    extremes: Floats  # (2): the least and the greatest value in training
    limits: Floats  # (2): a value beyond them is a marker, such as -999
    daily_change: Floats  # (hour of the day): the root mean square of the change in 24 hours
    mean_forecast: Floats  # (hour of the day)
    mean_error: Floats  # (hour of the day): observed less forecast
    trust_in_recent_error: float  # the share of the last weeks' error that is taken off before any fit
    error_size: float  # the root mean square of what the last weeks' error at the same hour leaves
    ordinary_drift: float  # how far the last weeks' mean error strays from that by chance
    forecasts_only: bool  # the model was trained on the last forecast of each hour, for want of observations


@dataclass(frozen=True)
class DriverSkill:
    name: str
    baseline: Baseline
    neighbours: list[str]  # drivers whose forecasts help to correct this one's
    weights: Floats  # (lead knot, feature): of the correction
    error_by_lead: Floats  # (lead knot): the standard deviation of the lasting error that is left
    error_by_hour: Floats  # (hour of the day): a factor on that
    loadings: Floats  # (pattern): its part in each independent pattern of all the drivers' errors
    days: float  # of forecasts that could be checked


def lead_basis(leads: Floats) -> Floats:
    """(..., knot): the weights that interpolate between the knots."""
    place = np.interp(leads, LEAD_KNOTS, np.arange(len(LEAD_KNOTS)))
    basis: Floats = np.maximum(1 - np.abs(place[..., None] - np.arange(len(LEAD_KNOTS))), 0)
    return basis
