"""A method's inputs: the nodes and drivers that it is fitted on, in their order, with no gaps."""

from collections.abc import Sequence

import numpy as np

from app.forecasting.arrays import Floats, positions
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.drivers import clean_drivers
from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import KnownDrivers


def method_inputs(
    snapshot: Snapshot, grid: Cleaned, nodes: Sequence[str], mean_loads: Floats, drivers: KnownDrivers
) -> Inputs:
    """A node with no sound reading is held at its mean load, so that it does not disturb the others."""
    load, observed = grid.values, grid.observed
    if tuple(nodes) != grid.nodes:
        rows = positions(nodes, grid.nodes)
        load, observed = load[rows], observed[rows] & (rows >= 0)[:, None]
    has_readings = observed.any(axis=1, keepdims=True)
    if not has_readings.all():
        load = np.where(has_readings, load, mean_loads[:, None])
    if grid.inferred:
        never = np.zeros(snapshot.past, bool)
        observed = observed | np.array([grid.inferred.get(node, never) for node in nodes])
    if snapshot.estimated:
        as_read = np.zeros(snapshot.past, bool)
        observed = observed & ~np.array([snapshot.estimated.get(node, as_read) for node in nodes])
    driver_values, driver_known = clean_drivers(snapshot, tuple(drivers.names), drivers.normals)
    return Inputs(
        calendar=snapshot.calendar,
        quantity=snapshot.quantity,
        times=snapshot.times,
        nodes=tuple(nodes),
        load=load,
        observed=observed,
        driver_names=tuple(drivers.names),
        drivers=driver_values,
        driver_known=driver_known,
        known_ahead=drivers.known_ahead,
        drivers_beyond=_changes_beyond(snapshot, drivers),
        position=snapshot.position,
    )


def _changes_beyond(snapshot: Snapshot, drivers: KnownDrivers) -> Floats | None:
    """As changes, so that they follow any correction of the last value. One beyond all range is a fault."""
    if snapshot.drivers_beyond is None or not snapshot.driver_names:
        return None
    rows = positions(drivers.names, snapshot.driver_names)
    changes = snapshot.drivers_beyond[rows] - snapshot.drivers[rows, -1:]
    least, most, _ = drivers.extremes.T
    sound = (rows >= 0)[:, None] & (np.abs(changes) <= 2 * (most - least)[:, None])
    return np.where(sound, changes, np.nan)
