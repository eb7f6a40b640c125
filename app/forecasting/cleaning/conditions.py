"""The state that each node is in at the origin."""

from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from app.forecasting.arrays import DAY, Floats, Mask, is_among
from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.grid import GONE_DAYS, silent_for
from app.forecasting.cleaning.habits import NO_HABITS, Habits
from app.forecasting.cleaning.runs import ends_of, steps_in
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.rowwise import by_row


class Condition(Enum):
    """Why a node gets a simpler forecast. The values are what the reply says."""

    RETIRED = "It is retired, so its forecast is zero."
    GONE = (
        f"It has sent no reading for over {GONE_DAYS} days, so it is taken as retired and forecast as zero."
    )
    DEAD = "Its meter looks dead: it reads zero or faint noise. Its forecast is zero until that changes."
    MOVED = "Its load has gone to other nodes, so its forecast is zero."
    RENAMED = "Its meter goes on under another name, so its forecast is zero."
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
    MISREAD = "Its meter seems to have changed its sign or unit, so its latest readings were converted back."
    UNTRAINED = "The model was not trained on it, so it is forecast from its recent profile. Train again."
    NO_MODEL = "The model gave no usable forecast, so it is forecast from its recent profile. Train again."


AT_ZERO = (
    Condition.RETIRED,
    Condition.GONE,
    Condition.DEAD,
    Condition.MOVED,
    Condition.RENAMED,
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
BRIEF_FAULTS = (Fault.SPIKE, Fault.EXCURSION)  # a few of these at the end need a warning but no fallback
_BRIEF_HOURS = 4


def conditions_of(grid: Cleaned, snapshot: Snapshot, habits: Habits = NO_HABITS) -> dict[str, Condition]:
    """For the nodes that are not simply in good order."""
    retired = {snapshot.nodes[row] for row in np.flatnonzero(snapshot.retired).tolist()}
    retired |= snapshot.retired_at.keys() & grid.nodes if snapshot.retired_at else set()
    found = dict.fromkeys(sorted(retired), Condition.RETIRED)
    for handover in grid.handovers:
        found.setdefault(grid.nodes[handover.row], Condition.RENAMED if handover.renamed else Condition.MOVED)
    for node in _handed_over_before_training(grid, snapshot, habits):
        found.setdefault(node, Condition.MOVED)

    clock, is_load = snapshot.calendar.clock, snapshot.quantity == "load"
    end_of_readings = ends_of(grid.faults != Fault.MISSING.value)
    unsound_steps = grid.values.shape[1] - ends_of(grid.observed)
    gone = (end_of_readings == 0) | (is_load & (silent_for(grid) * clock.step > GONE_DAYS * DAY))
    all_zero = is_load & by_row(_is_all_zero, grid.values)
    for row in np.flatnonzero(gone | all_zero | (unsound_steps > 0)).tolist():
        node, last_fault = grid.nodes[row], Fault(grid.faults[row, end_of_readings[row] - 1])
        if gone[row]:
            found.setdefault(node, Condition.GONE)
        elif all_zero[row] and last_fault != Fault.DEAD:
            found.setdefault(node, Condition.ALL_ZERO)
        elif last_fault not in BRIEF_FAULTS or unsound_steps[row] > steps_in(_BRIEF_HOURS, clock.per_day):
            found.setdefault(node, _BY_LAST_FAULT.get(last_fault, Condition.LATE))
    for spell in grid.misreadings:
        if spell.stop == snapshot.past:
            found.setdefault(grid.nodes[spell.row], Condition.MISREAD)
    for remainder in grid.nodes[len(snapshot.nodes) :]:
        if found.get(remainder) is Condition.ALL_ZERO and len(grid.nodes) > 1:
            found[remainder] = Condition.COVERED
    return found


def _is_all_zero(values: Floats) -> Mask:
    return np.count_nonzero(values, axis=1) == 0  # type: ignore[no-any-return]


def _handed_over_before_training(grid: Cleaned, snapshot: Snapshot, habits: Habits) -> list[str]:
    """And not heard of since. The move may be too long ago to show in a forecast's few weeks."""
    if not habits.handed_over.any():
        return []
    since_training = snapshot.times[: snapshot.past] >= habits.until
    rows = np.flatnonzero(habits.of(grid.nodes).handed_over)
    has_load = grid.observed[rows] & (grid.values[rows] != 0)
    idle = [grid.nodes[row] for row in rows[~has_load[:, since_training].any(axis=1)]]
    return [node for node in idle if snapshot.silent_since.get(node, 0) <= habits.until]


def rows_in(conditions: Mapping[str, Condition], nodes: Sequence[str], kind: Condition) -> list[int]:
    return np.flatnonzero(among(conditions, nodes, [kind])).tolist()


def among(conditions: Mapping[str, Condition], nodes: Sequence[str], kinds: Sequence[Condition]) -> Mask:
    return is_among(nodes, [node for node, condition in conditions.items() if condition in kinds])
