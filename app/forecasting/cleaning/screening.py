"""The costly step of cleaning: the detectors that look at one node at a time.

A row of the result depends only on the same row of each argument and on the calendar. So it can be kept for
as long as that node's readings stay the same.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Mask, Signs, blocks
from app.forecasting.cleaning.closures import Closures
from app.forecasting.cleaning.excursions import find_excursions
from app.forecasting.cleaning.faults import Fault, Faults
from app.forecasting.cleaning.flats import find_outages, find_stuck
from app.forecasting.cleaning.leaps import leaps_of, sharp_leaps
from app.forecasting.cleaning.runs import forward_filled, typical_size
from app.forecasting.cleaning.spikes import find_spikes

_CELLS = 250_000  # examined at once: they fit the processor's cache


@dataclass(frozen=True)
class Screened:
    """Each is (node, step)."""

    sound: Floats  # the readings, with NaN in place of the faulty ones
    faults: Faults
    sharp_leaps: Signs  # holds for the rows that have no fault; the others must be filled first


def rest_of_grid(load: Floats) -> Floats:
    """Per row, the size of all the others, to a power of two so that a new reading seldom changes it."""
    typical = typical_size(load)
    others = typical.sum() - typical
    rounded: Floats = np.exp2(np.round(np.log2(np.where(others > 0, others, np.inf))))
    return rounded


def screen(load: Floats, habits: Floats, others_size: Floats, closures: Closures) -> Screened:
    screened = Screened(
        load.astype(np.float64), np.isnan(load).astype(np.int8), np.zeros(load.shape, np.int8)
    )
    for rows in blocks(len(load), _CELLS // load.shape[1]):
        block = Screened(screened.sound[rows], screened.faults[rows], screened.sharp_leaps[rows])
        _screen_in_place(block, habits[rows], others_size[rows], closures)
    return screened


def _screen_in_place(block: Screened, habits: Floats, others_size: Floats, closures: Closures) -> None:
    """The grossest faults go first, since each would hide the finer ones from the next detector."""
    load, per_day = block.sound, closures.per_day
    usual_size, usual_leap = habits.T

    def take_out(fault: Fault, found: Mask) -> None:
        if found.any():
            load[found] = np.nan
            block.faults[found] = fault

    take_out(Fault.SPIKE, find_spikes(load, per_day, np.maximum(usual_size, usual_leap), others_size))
    take_out(Fault.STUCK, find_stuck(load, per_day))

    outages, dead = find_outages(load, per_day, usual_size)
    take_out(Fault.OUTAGE, closures.other_than(outages))
    take_out(Fault.DEAD, dead)

    leaps, typical = leaps_of(forward_filled(load), per_day), typical_size(load)
    block.sharp_leaps[:] = sharp_leaps(load, leaps, typical, per_day)
    gross, mild = find_excursions(load, leaps, typical, usual_leap, per_day)
    take_out(Fault.SPIKE, gross)
    take_out(Fault.EXCURSION, closures.other_than(mild))
