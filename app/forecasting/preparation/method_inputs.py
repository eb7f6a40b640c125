"""A method's inputs: the nodes and drivers that it is fitted on, in their order, with no gaps."""

from collections.abc import Sequence

import numpy as np

from app.forecasting.arrays import Floats, positions
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.drivers import clean_drivers
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.contract import Inputs
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.model import KnownDrivers
from app.forecasting.rowwise import Draft, finished


def method_inputs(
    snapshot: Snapshot, grid: Cleaned, nodes: Sequence[str], mean_loads: Floats, drivers: KnownDrivers
) -> Inputs:
    """A node with no sound reading is held at its mean load, so that it does not disturb the others."""
    rows = positions(nodes, grid.nodes)
    load, observed = Draft(grid.values, rows), Draft(grid.observed, rows)
    for row in np.flatnonzero((rows < 0) | (ends_of(grid.observed) == 0)[rows]).tolist():
        load.edit(row)[:], observed.edit(row)[:] = mean_loads[row], False
    for steps_by_node, counts in ((grid.inferred, True), (snapshot.estimated, False)):
        for row, steps in zip(positions(list(steps_by_node), nodes), steps_by_node.values(), strict=True):
            if row >= 0:
                observed.edit(int(row))[steps] = counts
    driver_values, driver_known = clean_drivers(snapshot, tuple(drivers.names), drivers.normals)
    return Inputs(
        calendar=snapshot.calendar,
        quantity=snapshot.quantity,
        times=snapshot.times,
        nodes=tuple(nodes),
        load=finished(load),
        observed=finished(observed),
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
