"""Drivers as a method needs them: those it was trained on, in order, with no gaps."""

import numpy as np

from app.forecasting.arrays import DAY, Floats, Mask
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.spikes import IMPOSSIBLE, find_spikes
from app.forecasting.inputs.dataset import Snapshot


def sound_values(snapshot: Snapshot) -> Floats:
    """The drivers without markers such as -999, which stand for a missing value."""
    values, clock = snapshot.drivers, snapshot.calendar.clock
    if clock.step >= DAY or not values.size:
        return np.where(np.abs(values) > IMPOSSIBLE, np.nan, values)
    count = len(values)
    markers = find_spikes(values, clock.per_day, np.zeros(count), rest_of_grid=np.full(count, np.inf))
    return np.where(markers, np.nan, values)


def clean_drivers(snapshot: Snapshot, names: tuple[str, ...], normals: Floats) -> tuple[Floats, Mask]:
    """Values, and which of them are known. A driver with none repeats its row of `normals`."""
    given = dict(zip(snapshot.driver_names, sound_values(snapshot), strict=True))
    absent = np.full(len(snapshot.times), np.nan)
    values = np.array([given.get(name, absent) for name in names]).reshape(len(names), len(absent))
    known = ~np.isnan(values)
    if known.all():
        return values, known
    clock = snapshot.calendar.clock
    values = carried(values) if clock.step >= DAY else filled(values, snapshot.calendar, snapshot.times)
    usual_days = normals[:, clock.slots(snapshot.times) % normals.shape[1]]
    return np.where(known.any(axis=1, keepdims=True), values, usual_days), known
