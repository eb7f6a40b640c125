"""Few places for many nodes."""

from collections.abc import Sequence

import numpy as np

from app.timeseries.arrays import Floats
from app.timeseries.sun import Coordinates
from app.weather.provider import Place

NEAR_KM = 25  # about the cell of a global weather model
MOST_NODE_PLACES = 12
_EARTH_RADIUS_KM = 6371


def for_nodes(nodes: Sequence[Coordinates], named: Sequence[Place], earlier: Sequence[Place]) -> list[Place]:
    """Places to add to the named ones, so that every node has one near it, or as near as the limit allows.

    An earlier place stays while it is some node's nearest, because models are trained on its drivers.
    """
    if not nodes:
        return []
    points, known = np.array(sorted(nodes)), [*named, *earlier]
    nearest = set(_distances(points, known).argmin(axis=1).tolist()) if known else set()
    chosen = [place for index, place in enumerate(earlier, len(named)) if index in nearest]
    while len(chosen) < MOST_NODE_PLACES:
        if not (named or chosen):
            middle = Place("", *np.median(points, axis=0))
            chosen.append(_place_near(points[_distances(points, [middle]).argmin()]))
        gaps = _distances(points, [*named, *chosen]).min(axis=1)
        if gaps.max() <= NEAR_KM:
            break
        chosen.append(_place_near(points[gaps.argmax()]))
    return chosen


def is_for_nodes(place: Place) -> bool:
    return place == _place_near(np.array([place.latitude, place.longitude]))


def _place_near(point: Floats) -> Place:
    """Rounded to about 10 km, so that the provider does not learn where a substation or a home is."""
    latitude, longitude = (round(float(degrees), 1) + 0.0 for degrees in point)
    name = f"{abs(latitude)}{'S' if latitude < 0 else 'N'} {abs(longitude)}{'W' if longitude < 0 else 'E'}"
    return Place(name, latitude, longitude)


def _distances(points: Floats, places: Sequence[Place]) -> Floats:
    """(point, place) in km, along the great circle."""
    latitude, longitude = np.radians(points).T[:, :, None]
    to_latitude, to_longitude = np.radians([(place.latitude, place.longitude) for place in places]).T
    cosine = np.sin(latitude) * np.sin(to_latitude)
    cosine += np.cos(latitude) * np.cos(to_latitude) * np.cos(longitude - to_longitude)
    distances: Floats = _EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))
    return distances
