"""What cleaning hands back."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Instants, Mask
from app.forecasting.cleaning.faults import Faults, is_sound
from app.forecasting.cleaning.flats import busy_level
from app.forecasting.cleaning.habits import HOURS, Habits
from app.forecasting.cleaning.leaps import large_leap
from app.forecasting.cleaning.misreadings import Misreading
from app.forecasting.cleaning.moves import Handover, Transfer, in_order
from app.forecasting.cleaning.shifts import Shift
from app.forecasting.rowwise import Draft, by_row, finished
from app.timeseries.clock import Clock

_RECENT_DAYS = 28
_LARGE_LEAP_DAYS = 365


@dataclass(frozen=True)
class Cleaned:
    nodes: tuple[str, ...]
    values: Floats  # (node, step): finite, and at the level that each node has now
    faults: Faults  # (node, step)
    shifts: list[Shift] = field(default_factory=list)  # those that lasted, also as part of a transfer
    misreadings: list[Misreading] = field(default_factory=list)
    handovers: list[Handover] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    inferred: dict[str, Mask] = field(default_factory=dict)  # node: the unread steps that a meter above tells

    @cached_property
    def observed(self) -> Mask:
        return by_row(is_sound, self.faults)

    def corrected(self, readings: Floats) -> Floats:
        """The readings that the first rows were cleaned from, in their right sign and unit."""
        return self._corrections(readings)[np.arange(len(readings))]

    def _corrections(self, readings: Floats) -> Draft:
        corrected = Draft(readings)
        for spell in self.misreadings:
            if spell.row < len(readings):
                spell.correct(corrected.edit(spell.row))
        return corrected

    def at_the_time(self, readings: Floats) -> Floats:
        """The load that each node carried: its readings, mended but left at the level that they had."""
        values = self.values.copy()
        for change in reversed(in_order(self.shifts, self.handovers)):
            if isinstance(change, Handover):
                change.undo(values)
            else:
                change.restore(values[change.row])
        as_read = self.observed & ~np.isnan(readings)
        np.copyto(values, readings, where=as_read)
        for row, corrected in self._corrections(readings).rewritten.items():
            np.copyto(values[row], corrected, where=as_read[row])
        return values

    def joined(self, other: "Cleaned") -> "Cleaned":
        rows = len(self.nodes)
        return Cleaned(
            self.nodes + other.nodes,
            finished(Draft(self.values).followed_by(other.values)),
            finished(Draft(self.faults).followed_by(other.faults)),
            self.shifts + [replace(shift, row=shift.row + rows) for shift in other.shifts],
            self.misreadings + [replace(spell, row=spell.row + rows) for spell in other.misreadings],
            self.handovers + [handover.moved_down(rows) for handover in other.handovers],
            self.transfers + [transfer.moved_down(rows) for transfer in other.transfers],
            self.inferred | other.inferred,
        )

    def habits(self, times: Instants, clock: Clock) -> Habits:
        """`times` has the start of each step."""
        rows, per_day = np.arange(len(self.nodes)), clock.per_day
        recent = slice(-_RECENT_DAYS * per_day, None)
        in_hour = (clock.local(times[recent]) % DAY // HOUR)[:, None] == np.arange(HOURS)
        still_misread = [spell.row for spell in self.misreadings if spell.stop == len(times)]
        return Habits(
            nodes=list(self.nodes),
            busy_level=busy_level(self.values[:, recent], per_day),
            large_leap=by_row(large_leap, self.values[:, -_LARGE_LEAP_DAYS * per_day :], per_day=per_day),
            usual_day=self.values[:, recent] @ (in_hour / np.maximum(in_hour.sum(axis=0), 1)),
            misread=np.isin(rows, still_misread),
            handed_over=np.isin(rows, [handover.row for handover in self.handovers]),
            until=int(times[-1]) + clock.step,
        )
