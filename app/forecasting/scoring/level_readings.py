"""What was read at any level: a group's own meter where it has one, and otherwise the sum of its members."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.inputs.hierarchy import TOTAL, Hierarchy


@dataclass(frozen=True)
class Tally:
    """Of some meters, for each step."""

    summed: Floats  # of those that reported
    in_service: Ints
    missing: Ints

    @classmethod
    def of(cls, values: Floats, in_service: Mask) -> "Tally":
        """Of one meter. NaN is missing."""
        counted = np.where(in_service, values, 0)
        return cls(np.nan_to_num(counted), in_service.astype(np.int64), np.isnan(counted).astype(np.int64))

    @classmethod
    def empty(cls, steps: int) -> "Tally":
        return cls.of(np.zeros(steps), np.zeros(steps, bool))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.summed + other.summed, self.in_service + other.in_service, self.missing + other.missing
        )

    def only(self, steps: Mask) -> "Tally":
        return Tally(self.summed * steps, self.in_service * steps, self.missing * steps)

    @property
    def whole(self) -> Floats:
        """Unknown where a meter in service has no reading."""
        return np.where((self.in_service > 0) & (self.missing == 0), self.summed, np.nan)


@dataclass(frozen=True)
class LevelReadings:
    """It reads one series at a time, and only those that it needs."""

    hierarchy: Hierarchy
    stored: Collection[str]  # the nodes, groups and total that have readings of their own
    read: Callable[[str], tuple[Floats, Mask]]  # of one of those: its values, and when it was in service
    steps: int

    def values(self, name: str) -> Floats:
        """Of a node, a remainder, a group or the total. NaN where unknown."""
        if name == TOTAL or self.hierarchy.is_group(name):
            return self.tally(name).whole
        if name in self.stored:
            return self.read(name)[0]
        group = self.hierarchy.owner_of_remainder(name)
        if group is None or group not in self.stored:
            return np.full(self.steps, np.nan)
        members = self._of_members(group)
        return self._own(group).whole - np.where(members.missing > 0, np.nan, members.summed)

    def tally(self, name: str) -> Tally:
        """A group's members count only while its own meter is not in service."""
        own = self._own(name)
        unmetered = own.in_service == 0
        if name not in self._members or not unmetered.any():
            return own
        return own + self._of_members(name).only(unmetered)

    def _own(self, name: str) -> Tally:
        if name not in self.stored:
            return Tally.empty(self.steps)
        values, in_service = self.read(name)
        return Tally.of(values, in_service | (name == TOTAL))  # a metered total is the total at all times

    def _of_members(self, group: str) -> Tally:
        return sum(map(self.tally, self._members.get(group, [])), Tally.empty(self.steps))

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        at_the_top = {*self.stored, *self.hierarchy.members} - {*self.hierarchy.parents, TOTAL}
        return self.hierarchy.members | {TOTAL: sorted(at_the_top)}
