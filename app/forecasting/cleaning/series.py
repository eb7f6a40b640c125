"""Cleans a set of series: screens each alone, and then mends what only shows when they are compared."""

import numpy as np

from app.forecasting.arrays import DAY, Floats, Mask, Signs
from app.forecasting.cleaning.absences import with_absences
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.faults import Fault, is_sound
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
from app.forecasting.rowwise import Draft, by_row, finished, in_one_list


def cleaned(nodes: tuple[str, ...], load: Floats, snapshot: Snapshot, habits: Habits = NO_HABITS) -> Cleaned:
    """`load` (node, step) lies on the snapshot's past steps."""
    if snapshot.quantity == "price" or snapshot.calendar.clock.step >= DAY or not load.size:
        # A price's spikes, floors and zeros are real, and the detectors need several readings a day.
        return Cleaned(nodes, carried(load), np.isnan(load).astype(np.int8))
    circumstances, usual = Circumstances.of(snapshot), habits.of(nodes)
    screened = by_row(screen, load, usual, GridSize.of(load), circumstances=circumstances)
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
    observed = by_row(is_sound, screened.faults)
    announced = np.flatnonzero(screened.announced.any(axis=1)).tolist()
    judged, unannounced = Draft(observed), Draft(screened.sound)
    for row in announced:
        judged.edit(row)[screened.announced[row]] = False
        unannounced.edit(row)[screened.announced[row]] = np.nan
    values = filled(unannounced, calendar, times)

    leaps = by_row(_sharp_leaps, screened.sharp_leaps, values, judged, per_day=per_day)
    shifts = find_shifts(values, finished(judged), leaps, per_day)
    shifts = with_absences(circumstances.closures.other_shifts(shifts), values, per_day)
    handovers = find_renames(values, observed, unknown_to_model, per_day)
    handovers += find_handovers(values, observed, handovers, shifts, per_day)
    shifts = [shift for shift in shifts if not any(move.explains(shift, per_day) for move in handovers)]
    transfers = find_transfers(values, finished(judged), shifts, per_day)
    shifts = reconciled(shifts, transfers, len(nodes), per_day)

    faults = Draft(screened.faults)
    if shifts or handovers or announced:
        sound, estimates = Draft(screened.sound), Draft(values)
        for change in in_order(shifts, handovers):
            if isinstance(change, Handover):
                _hand_over(change, sound, faults, estimates)
            else:
                _level(change, sound, faults, estimates)
        del values, estimates  # as large as what takes their place
        values = filled(sound, calendar, times)
    lasting = [shift for shift in shifts if shift.stop is None]
    misreadings = in_one_list(screened.misreadings)
    return Cleaned(nodes, values, finished(faults), lasting, misreadings, handovers, transfers)


def _sharp_leaps(signs: Signs, values: Floats, judged: Mask, per_day: int) -> Signs:
    """Those of screening, worked out again for the rows that have been filled since."""
    refilled = ~judged.all(axis=1)
    if refilled.any():
        load = values[refilled]
        signs[refilled] = sharp_leaps(load, leaps_of(load, per_day), typical_size(load), per_day)
    return signs


def _level(shift: Shift, sound: Draft, faults: Draft, values: Draft) -> None:
    """Brings the readings before a lasting shift to the new level, and leaves out a spell that has ended."""
    if shift.stop is None:
        shift.rescale(sound.edit(shift.row))
        shift.rescale(values.edit(shift.row))
    else:
        sound.edit(shift.row)[shift.start : shift.stop] = np.nan
        faults.edit(shift.row)[shift.start : shift.stop] = Fault.DIVERTED


def _hand_over(handover: Handover, sound: Draft, faults: Draft, values: Draft) -> None:
    """Adds the node's earlier load to those that now carry it. A new node inherits it as its history."""
    givers_sound, givers_values = sound.edit(handover.row), values.edit(handover.row)
    for taker, part in handover.takers.items():
        takers_sound, takers_values = sound.edit(taker), values.edit(taker)
        if taker in handover.newcomers:
            before = slice(handover.newcomers[taker])
            takers_sound[before] = part * givers_sound[before] + np.nan_to_num(takers_sound[before])
            takers_values[before] = part * givers_values[before]
            faults.edit(taker)[before] = np.where(np.isnan(takers_sound[before]), Fault.MISSING, Fault.NONE)
        else:
            moved = part * givers_values[: handover.start]
            takers_sound[: handover.start] += moved
            takers_values[: handover.start] += moved
