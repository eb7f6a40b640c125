"""The circumstances of a forecast, which the network adjusts the features' weights to."""

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.methods.auto.hourly import HOURS
from app.forecasting.methods.auto.recent_load.window import Decomposition, Origins, ResidualWindow

_LARGEST_BASELINE = 3  # levels


def context_of(
    parts: Decomposition, origins: Origins, leads: Ints, window: ResidualWindow, baseline: Floats
) -> list[Floats]:
    """Facts (row, lead), each of about unit size. None names a date: the network would learn it by heart."""
    series, origin = origins.series[:, None], origins.hour[:, None]
    target, ahead = origin + leads, leads.astype(np.float32)
    same_hour_yesterday = origin - HOURS + leads % HOURS
    clock, origin_clock = _clock_angle(target), _clock_angle(origin)

    nearness = [2 * np.exp(-ahead / 2), 2 * np.exp(-ahead / 8), 2 * np.exp(-ahead / 48) - 1]
    lead_time = [np.minimum(ahead // HOURS, 1), ahead % HOURS / 12 - 1]
    time_of_day = [np.sin(clock), np.cos(clock), np.sin(2 * clock), np.cos(2 * clock)]
    time_of_origin = [np.sin(origin_clock), np.cos(origin_clock)]
    days_off = [parts.day_off[series, hour] for hour in (target, same_hour_yesterday, origin - 1)]
    holiday = parts.holiday[series, target // HOURS]
    load = np.clip(baseline, -_LARGEST_BASELINE, _LARGEST_BASELINE) - 1
    last_hour_missing = window.weight[:, -1, -1:] - 1
    identity = parts.loads.identity[origins.series].T[..., None]
    return [
        *nearness,
        *lead_time,
        *time_of_day,
        *time_of_origin,
        *days_off,
        holiday,
        load,
        last_hour_missing,
        *identity,
    ]


def _clock_angle(hours: Ints) -> Floats:
    return (hours % HOURS * (2 * np.pi / HOURS)).astype(np.float32)
