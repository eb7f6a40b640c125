"""The state that each node is in at the origin, and what a user is told about it."""

from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from app.forecasting.arrays import DAY, Mask
from app.forecasting.cleaning.grid import GONE_DAYS, silent_for
from app.forecasting.cleaning.runs import ends_of, steps_in
from app.forecasting.cleaning.series import Cleaned, Fault
from app.forecasting.inputs.dataset import REMAINDER, Snapshot
from app.forecasting.wording import about, listed
from app.timeseries.clock import Clock


class Condition(Enum):
    """Why a node gets a simpler forecast. The values are what the reply says."""

    RETIRED = "It is retired, so its forecast is zero."
    GONE = (
        f"It has sent no reading for over {GONE_DAYS} days, so it is taken as retired and forecast as zero."
    )
    DEAD = "Its meter looks dead: it reads zero or faint noise. Its forecast is zero until that changes."
    ALL_ZERO = "It reads nothing but zero, so its forecast is zero."
    COVERED = ""  # a remainder of zero, which is no fault: the nodes make up the whole total
    DELETED = "It has been deleted."
    LATE = "Its readings are late, so the latest were estimated from its usual profile."
    STUCK = "Its meter is stuck on one value, so the latest readings were estimated from its usual profile."
    OUTAGE = (
        "It is in an outage. The forecast assumes that its load returns, and its lower band reaches zero."
    )
    CLOSED = "Its load dropped with a holiday. The forecast assumes that it returns."
    CORRUPT = "Its latest readings are implausible, so they were estimated from its usual profile."
    UNTRAINED = "The model was not trained on it, so it is forecast from its recent profile. Train again."
    NO_MODEL = "The model gave no usable forecast, so it is forecast from its recent profile. Train again."


AT_ZERO = (
    Condition.RETIRED,
    Condition.GONE,
    Condition.DEAD,
    Condition.ALL_ZERO,
    Condition.COVERED,
    Condition.DELETED,
)
_BY_LAST_FAULT = {
    Fault.MISSING: Condition.LATE,
    Fault.SPIKE: Condition.CORRUPT,
    Fault.EXCURSION: Condition.CORRUPT,
    Fault.STUCK: Condition.STUCK,
    Fault.OUTAGE: Condition.OUTAGE,
    Fault.DEAD: Condition.DEAD,
    Fault.DIVERTED: Condition.CLOSED,
}
_MENDED = {
    Fault.MISSING: "Gaps in the readings were filled from similar days.",
    Fault.SPIKE: "Spikes were left out and filled from similar days.",
    Fault.EXCURSION: "A leap to another level, as in a partial outage or a small spike, was left out.",
    Fault.STUCK: "Readings from a stuck meter were left out and filled from similar days.",
    Fault.OUTAGE: "An outage was left out and filled from similar days.",
    Fault.DIVERTED: "A spell at another level was left out and filled from similar days.",
}
_SHIFTED = "A lasting level shift, such as a load transfer: earlier readings were rescaled to the new level."
_BRIEF = (Fault.SPIKE, Fault.EXCURSION)  # a few of these at the end need a warning but no fallback
_BRIEF_HOURS = 4
_DAYS_OF_NEWS = 14  # a forecast mentions faults this recent


def conditions_of(grid: Cleaned, snapshot: Snapshot) -> dict[str, Condition]:
    """For the nodes that are not simply in good order."""
    retired = [node for node, marked in zip(snapshot.nodes, snapshot.retired, strict=True) if marked]
    found = dict.fromkeys(sorted(retired), Condition.RETIRED)
    clock, is_load = snapshot.calendar.clock, snapshot.quantity == "load"
    end_of_readings = ends_of(grid.faults != Fault.MISSING.value)
    unsound_steps = grid.values.shape[1] - ends_of(grid.observed)
    gone = (end_of_readings == 0) | (is_load & (silent_for(grid) * clock.step > GONE_DAYS * DAY))
    all_zero = is_load & ~np.any(grid.values, axis=1)
    for row in np.flatnonzero(gone | all_zero | (unsound_steps > 0)).tolist():
        node, last_fault = grid.nodes[row], Fault(grid.faults[row, end_of_readings[row] - 1])
        if gone[row]:
            found.setdefault(node, Condition.GONE)
        elif all_zero[row] and last_fault != Fault.DEAD:
            found.setdefault(node, Condition.ALL_ZERO)
        elif last_fault not in _BRIEF or unsound_steps[row] > steps_in(_BRIEF_HOURS, clock.per_day):
            found.setdefault(node, _BY_LAST_FAULT.get(last_fault, Condition.LATE))
    if found.get(REMAINDER) is Condition.ALL_ZERO and len(grid.nodes) > 1:
        found[REMAINDER] = Condition.COVERED
    return found


def among(conditions: Mapping[str, Condition], nodes: Sequence[str], kinds: Sequence[Condition]) -> Mask:
    return np.array([conditions.get(node) in kinds for node in nodes], bool)


def condition_warnings(conditions: Mapping[str, Condition]) -> list[str]:
    """One line for each condition, however many nodes share it."""
    groups = {kind: [node for node, found in conditions.items() if found is kind] for kind in Condition}
    del groups[Condition.COVERED], groups[Condition.RETIRED], groups[Condition.DELETED]
    return [about(nodes, kind.value) for kind, nodes in groups.items() if nodes]


def mending_warnings(grid: Cleaned, clock: Clock, skipped: Mask, *, recent: bool) -> list[str]:
    """What cleaning did to the nodes that are not `skipped`. Faults that still last are conditions."""
    first = max(grid.faults.shape[1] - _DAYS_OF_NEWS * clock.per_day, 0) if recent else 0
    rows = np.flatnonzero(~grid.observed[:, first:].all(axis=1) & ~skipped)
    sound, faults = grid.observed[rows], grid.faults[rows, first:]
    steps = np.arange(first, sound.shape[1])
    begun, over = steps >= sound.argmax(axis=1)[:, None], steps < ends_of(sound)[:, None]
    affected = {
        text: rows[((faults == fault.value) & ((begun & over) | (fault in _BRIEF))).any(axis=1)].tolist()
        for fault, text in _MENDED.items()
    }
    affected[_SHIFTED] = sorted({s.row for s in grid.shifts if s.start >= first and not skipped[s.row]})
    return [f"{listed([grid.nodes[row] for row in rows])}: {text}" for text, rows in affected.items() if rows]
