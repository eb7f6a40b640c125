"""The costly step of cleaning: the detectors that look at one node at a time.

A node's result depends only on its own readings and habits, the `Circumstances` and the coarse `GridSize`.
So it can be kept for as long as those stay the same.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Ints, Mask, Signs, blocks
from app.forecasting.cleaning.announced import announced, flags_among
from app.forecasting.cleaning.closures import Closures
from app.forecasting.cleaning.excursions import find_excursions
from app.forecasting.cleaning.faults import Fault, Faults
from app.forecasting.cleaning.flats import find_outages, find_stuck
from app.forecasting.cleaning.habits import Habits
from app.forecasting.cleaning.leaps import leaps_of, sharp_leaps
from app.forecasting.cleaning.misreadings import Misreading, find_misreadings
from app.forecasting.cleaning.runs import TINY, forward_filled, typical_size
from app.forecasting.cleaning.spikes import find_spikes
from app.forecasting.inputs.dataset import Snapshot

_CELLS = 250_000  # examined at once: they fit the processor's cache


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
        typical = typical_size(load)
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
    misreadings: list[Misreading]


def screen(load: Floats, habits: Habits, size: GridSize, circumstances: Circumstances) -> Screened:
    sound, faults = load.astype(np.float64), np.isnan(load).astype(np.int8)
    explained, leaps = np.zeros(load.shape, bool), np.zeros(load.shape, np.int8)
    misreadings = []
    times, hours, closures = circumstances.times, circumstances.hours, circumstances.closures
    for rows in blocks(len(load), _CELLS // load.shape[1]):
        block, usual = sound[rows], habits[rows]
        for spell in find_misreadings(block, times, hours, usual, size.of_usual_node, closures.per_day):
            spell.correct(block[spell.row])
            misreadings.append(replace(spell, row=rows.start + spell.row))

        explained[rows] = announced(block, circumstances.flags, closures.per_day)
        set_aside = block[explained[rows]]
        block[explained[rows]] = np.nan
        leaps[rows] = _take_out_faults(block, faults[rows], usual, size.of_others[rows], closures)
        block[explained[rows]] = set_aside
        faults[rows][explained[rows]] = Fault.NONE
    return Screened(sound, faults, explained, leaps, misreadings)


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
