"""Makes one notice of the cases that many nodes share, and knows each node's times and size."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, mean_size
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.habits import NO_HABITS, Habits
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.notices import Notice, Proposal, Severity
from app.forecasting.rowwise import by_row
from app.forecasting.wording import NAMED, about

LARGE = 0.01  # of the grid's load
_LEVEL_DAYS = 7


@dataclass(frozen=True)
class Case:
    """One node's part in a notice."""

    node: str
    load: float | None  # at stake
    start: int | None  # an instant
    end: int | None = None
    proposals: tuple[Proposal, ...] = ()


@dataclass(frozen=True)
class Reporter:
    grid: Cleaned
    snapshot: Snapshot
    habits: Habits = field(default=NO_HABITS)

    @cached_property
    def loads(self) -> Floats:
        """(node): its mean size lately, or at training if it has had no sound reading since."""
        recent = self.grid.values[:, -_LEVEL_DAYS * self.per_day :]
        at_training = self.habits.of(self.grid.nodes)
        usual = mean_size(at_training.usual_day)
        usual = np.where(usual > 0, usual, at_training.busy_level)  # all that a model of 0.1.0 has
        return np.where(self.ends > 0, by_row(mean_size, recent), usual)

    @cached_property
    def ends(self) -> Ints:
        """(node): the step after its last sound reading."""
        return ends_of(self.grid.observed)

    @cached_property
    def large_load(self) -> float:
        return LARGE * float(self.loads.sum())

    @property
    def per_day(self) -> int:
        return self.snapshot.calendar.clock.per_day

    def instant(self, step: int) -> int:
        """At which a step starts. The one after the last is allowed."""
        times, clock = self.snapshot.times, self.snapshot.calendar.clock
        return int(times[step]) if step < len(times) else clock.start(clock.slot(int(times[-1])) + 1)

    def start_at(self, step: int) -> int | None:
        """What holds from the first step on may have begun before it."""
        return self.instant(step) if step else None

    def when(self, instant: int) -> str:
        clock = self.snapshot.calendar.clock
        return clock.moment(instant).strftime("%Y-%m-%d %H:%M" if clock.step < DAY else "%Y-%m-%d")

    def has_meter(self, node: str) -> bool:
        """A remainder has none, so nothing can be done to it."""
        return self.snapshot.hierarchy.owner_of_remainder(node) is None

    def ongoing(self, row: int, proposals: tuple[Proposal, ...] = ()) -> Case:
        """The case of a node since its last sound reading."""
        start = self.start_at(int(self.ends[row]))
        return Case(self.grid.nodes[row], float(self.loads[row]), start, None, proposals)

    def notice(self, kind: str, text: str, severity: Severity, cases: Sequence[Case]) -> Notice:
        if len(cases) > NAMED:  # so that the text names the largest
            cases = sorted(cases, key=lambda case: -(case.load or 0))
        loads = {case.node: case.load for case in cases}
        known_loads = [load for load in loads.values() if load is not None]
        starts = [case.start for case in cases if case.start is not None]
        ends = [case.end for case in cases if case.end is not None]
        return Notice(
            kind=kind,
            text=about(list(loads), text),
            severity=severity,
            nodes=tuple(loads),
            start=min(starts) if len(starts) == len(cases) else None,
            end=max(ends) if len(ends) == len(cases) else None,
            latest_start=max(starts, default=None),
            load_at_stake=sum(known_loads) if known_loads and self.snapshot.quantity == "load" else None,
            proposals=tuple(proposal for case in cases for proposal in case.proposals),
        )

    def large_apart(self, cases: Sequence[Case]) -> list[list[Case]]:
        """Each large load alone, since a person decides on it alone; then the small ones together."""
        large = [[case] for case in cases if (case.load or 0) >= self.large_load]
        small = [case for case in cases if (case.load or 0) < self.large_load]
        return [*large, small] if small else large
