"""The sun's position, by the Astronomical Almanac's short formulas: within about 0.01° from 1950 to 2050."""

from collections.abc import Sequence

import numpy as np

from app.timeseries.arrays import DAY, Floats, Instants

Coordinates = tuple[float, float]  # degrees north and east
_J2000 = 946_728_000  # noon on 1 January 2000


def elevation_sine(instants: Instants, latitude: float, longitude: float) -> Floats:
    """The sine of the sun's height over the horizon, which sunlight on level ground is proportional to."""
    days = (instants - _J2000) / DAY
    mean_anomaly = np.radians(357.528 + 0.9856003 * days)
    orbit_correction = 1.915 * np.sin(mean_anomaly) + 0.020 * np.sin(2 * mean_anomaly)
    ecliptic_longitude = np.radians(280.460 + 0.9856474 * days + orbit_correction)
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic_longitude), np.cos(ecliptic_longitude))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic_longitude))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude) - right_ascension
    north = np.radians(latitude)
    sine: Floats = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(
        hour_angle
    )
    return sine


def middle_of(points: Sequence[Coordinates]) -> Coordinates | None:
    if not points:
        return None
    north, east = np.array(points).T
    return float(north.mean()), float(np.angle(np.exp(1j * np.radians(east)).mean(), deg=True))
