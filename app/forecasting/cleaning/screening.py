"""The costly step of cleaning: the detectors that look at one node at a time.

A node's result depends only on its own readings and habits, the `Circumstances` and the coarse `GridSize`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Ints, Mask, Signs
from app.forecasting.cleaning.announced import announced, flags_among
from app.forecasting.cleaning.closures import Closures
from app.forecasting.cleaning.excursions import find_excursions
from app.forecasting.cleaning.faults import Fault, Faults
from app.forecasting.cleaning.flats import find_outages, find_stuck
from app.forecasting.cleaning.habits import Habits
from app.forecasting.cleaning.leaps import leaps_of, sharp_leaps
from app.forecasting.cleaning.misreadings import find_misreadings
from app.forecasting.cleaning.runs import TINY, forward_filled, typical_size
from app.forecasting.cleaning.spikes import find_spikes
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.rowwise import Table, by_row, per_row


@dataclass(frozen=True)
class Circumstances:
    """What is the same for all nodes at each past step."""

    times: Instants
    hours: Ints  # on the local clock
    closures: Closures
    flags: Mask  # (flag, step): the drivers that may announce a spell

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        times = snapshot.times[: snapshot.past]
        hours = snapshot.calendar.clock.local(times) % DAY // HOUR
        flags = flags_among(snapshot.drivers[snapshot.known_ahead, : snapshot.past])
        return cls(times, hours, Closures.of(snapshot.calendar, times), flags)


@dataclass(frozen=True)
class GridSize:
    """All that screening knows of the other nodes. In powers of two, so a new reading seldom changes it."""

    of_others: Floats  # (node): the sum of them; infinite if there are none
    of_usual_node: float

    @classmethod
    def of(cls, load: Floats) -> Self:
        typical = by_row(typical_size, load)
        others = typical.sum() - typical
        usual_node = np.median(typical, keepdims=True) + TINY
        return cls(_rounded(np.where(others > 0, others, np.inf)), _rounded(usual_node).item())


def _rounded(size: Floats) -> Floats:
    rounded: Floats = np.exp2(np.round(np.log2(size)))
    return rounded


@dataclass(frozen=True)
class Screened:
    """The arrays are (node, step)."""

    sound: Floats  # the readings in their right sign and unit, with NaN in place of the faulty ones
    faults: Faults
    announced: Mask  # sound readings that a driver explains, and that no detector may judge
    sharp_leaps: Signs  # holds for the rows with no fault or announced reading; the others need filling first
    misreadings: Table  # (node): see `per_row`


def screen(load: Floats, habits: Habits, size: GridSize, circumstances: Circumstances) -> Screened:
    sound, faults = load.astype(np.float64), np.isnan(load).astype(np.int8)
    times, hours, closures = circumstances.times, circumstances.hours, circumstances.closures
    misreadings = find_misreadings(sound, times, hours, habits, size.of_usual_node, closures.per_day)
    for spell in misreadings:
        spell.correct(sound[spell.row])

    explained = announced(sound, circumstances.flags, closures.per_day)
    set_aside = sound[explained]
    sound[explained] = np.nan
    leaps = _take_out_faults(sound, faults, habits, size.of_others, closures)
    sound[explained] = set_aside
    faults[explained] = Fault.NONE
    return Screened(sound, faults, explained, leaps, per_row(misreadings, len(load)))


def _take_out_faults(
    load: Floats, faults: Faults, habits: Habits, others_size: Floats, closures: Closures
) -> Signs:
    """In place, and the grossest first, since each would hide the finer ones. Gives the sharp leaps."""
    per_day = closures.per_day

    def take_out(fault: Fault, found: Mask) -> None:
        if found.any():
            load[found] = np.nan
            faults[found] = fault

    usual_size = np.maximum(habits.busy_level, habits.large_leap)
    take_out(Fault.SPIKE, find_spikes(load, per_day, usual_size, others_size))
    take_out(Fault.STUCK, find_stuck(load, per_day))

    outages, dead = find_outages(load, per_day, habits.busy_level)
    take_out(Fault.OUTAGE, closures.other_than(outages))
    take_out(Fault.DEAD, dead)

    leaps, typical = leaps_of(forward_filled(load), per_day), typical_size(load)
    sharp = sharp_leaps(load, leaps, typical, per_day)
    gross, mild = find_excursions(load, leaps, typical, habits.large_leap, per_day)
    take_out(Fault.SPIKE, gross)
    take_out(Fault.EXCURSION, closures.other_than(mild))
    return sharp
