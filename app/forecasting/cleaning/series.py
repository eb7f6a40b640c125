"""Cleans a set of series: screens each alone, and then mends what only shows when they are compared."""

import numpy as np

from app.forecasting.arrays import DAY, Floats, Mask, Signs, blocks
from app.forecasting.cleaning.absences import with_absences
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.faults import Fault, Faults
from app.forecasting.cleaning.filling import carried, filled
from app.forecasting.cleaning.habits import NO_HABITS, Habits
from app.forecasting.cleaning.leaps import leaps_of, sharp_leaps
from app.forecasting.cleaning.moves import Handover, in_order
from app.forecasting.cleaning.renames import find_renames
from app.forecasting.cleaning.runs import typical_size
from app.forecasting.cleaning.screening import Circumstances, GridSize, Screened, screen
from app.forecasting.cleaning.shifts import Shift, find_shifts
from app.forecasting.cleaning.transfers import find_handovers, find_transfers, reconciled
from app.forecasting.inputs.dataset import Snapshot

_CELLS = 250_000  # worked on at once, to bound memory


def cleaned(nodes: tuple[str, ...], load: Floats, snapshot: Snapshot, habits: Habits = NO_HABITS) -> Cleaned:
    """`load` (node, step) lies on the snapshot's past steps."""
    if snapshot.quantity == "price" or snapshot.calendar.clock.step >= DAY or not load.size:
        # A price's spikes, floors and zeros are real, and the detectors need several readings a day.
        return Cleaned(nodes, carried(load), np.isnan(load).astype(np.int8))
    circumstances, usual = Circumstances.of(snapshot), habits.of(nodes)
    screened = screen(load, usual, GridSize.of(load), circumstances)
    unknown_to_model = (usual.busy_level == 0) & bool(habits.nodes)
    return _mended(nodes, screened, unknown_to_model, snapshot, circumstances)


def _mended(
    nodes: tuple[str, ...],
    screened: Screened,
    unknown_to_model: Mask,
    snapshot: Snapshot,
    circumstances: Circumstances,
) -> Cleaned:
    """The step that ties the nodes together. It leaves `screened` as it is."""
    calendar, times, per_day = snapshot.calendar, circumstances.times, snapshot.calendar.clock.per_day
    observed = screened.faults == Fault.NONE.value
    judged = observed & ~screened.announced
    values = filled(np.where(judged, screened.sound, np.nan), calendar, times)

    shifts = find_shifts(values, judged, _sharp_leaps(screened, values, judged, per_day), per_day)
    shifts = with_absences(circumstances.closures.other_shifts(shifts), values, per_day)
    handovers = find_renames(values, observed, unknown_to_model, per_day)
    handovers += find_handovers(values, observed, handovers, shifts, per_day)
    shifts = [shift for shift in shifts if not any(move.explains(shift, per_day) for move in handovers)]
    transfers = find_transfers(values, judged, shifts, per_day)
    shifts = reconciled(shifts, transfers, len(nodes), per_day)

    faults = screened.faults.copy()
    if shifts or handovers or screened.announced.any():
        sound = screened.sound.copy()
        for change in in_order(shifts, handovers):
            if isinstance(change, Handover):
                _hand_over(change, sound, faults, values)
            else:
                _level(change, sound, faults, values)
        values = filled(sound, calendar, times)
    lasting = [shift for shift in shifts if shift.stop is None]
    return Cleaned(nodes, values, faults, lasting, screened.misreadings, handovers, transfers)


def _sharp_leaps(screened: Screened, values: Floats, judged: Mask, per_day: int) -> Signs:
    """Those of screening, worked out again for the rows that have been filled since."""
    signs = screened.sharp_leaps.copy()
    refilled = np.flatnonzero(~judged.all(axis=1))
    for block in blocks(len(refilled), _CELLS // values.shape[1]):
        load = values[refilled[block]]
        signs[refilled[block]] = sharp_leaps(load, leaps_of(load, per_day), typical_size(load), per_day)
    return signs


def _level(shift: Shift, sound: Floats, faults: Faults, values: Floats) -> None:
    """Brings the readings before a lasting shift to the new level, and leaves out a spell that has ended."""
    if shift.stop is None:
        shift.rescale(sound[shift.row])
        shift.rescale(values[shift.row])
    else:
        sound[shift.row, shift.start : shift.stop] = np.nan
        faults[shift.row, shift.start : shift.stop] = Fault.DIVERTED


def _hand_over(handover: Handover, sound: Floats, faults: Faults, values: Floats) -> None:
    """Adds the node's earlier load to those that now carry it. A new node inherits it as its history."""
    giver = handover.row
    for taker, part in handover.takers.items():
        if taker in handover.newcomers:
            before = slice(handover.newcomers[taker])
            sound[taker, before] = part * sound[giver, before] + np.nan_to_num(sound[taker, before])
            values[taker, before] = part * values[giver, before]
            faults[taker, before] = np.where(np.isnan(sound[taker, before]), Fault.MISSING, Fault.NONE)
        else:
            moved = part * values[giver, : handover.start]
            sound[taker, : handover.start] += moved
            values[taker, : handover.start] += moved
