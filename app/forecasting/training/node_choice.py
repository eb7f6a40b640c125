"""Which nodes a method is fitted on. The others are forecast as zero, or from their recent profile."""

import numpy as np

from app.forecasting.cleaning.cleaned import Cleaned
from app.forecasting.cleaning.conditions import AT_ZERO, Condition, among, conditions_of
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.node_notices import node_notices
from app.forecasting.node_notices.reporter import Reporter
from app.forecasting.notices import texts_of
from app.forecasting.preparation.span import least_history
from app.forecasting.wording import about, duration

_ENOUGH = 0.9  # of the least history: a few gaps must not keep a node out
# A dead meter or a moved load may come back, and the model should know it if it does.
_ENDED = [kind for kind in AT_ZERO if kind not in (Condition.DEAD, Condition.MOVED)]


def trainable_nodes(grid: Cleaned, snapshot: Snapshot, recent_steps: int) -> tuple[list[str], list[str]]:
    """The nodes, and the warnings about their readings. A node needs a reading in the `recent_steps`."""
    clock, conditions = snapshot.calendar.clock, conditions_of(grid, snapshot)
    ended = among(conditions, grid.nodes, _ENDED) | ~grid.observed[:, -recent_steps:].any(axis=1)
    too_new = ~ended & (grid.observed.sum(axis=1) < least_history(clock) * _ENOUGH)
    chosen = ~ended & ~too_new
    if not chosen.any():  # a method needs something to fit
        chosen = too_new if too_new.any() else ended
        too_new = np.zeros_like(too_new)

    warnings = texts_of(node_notices(Reporter(grid, snapshot), conditions, first=0))
    if too_new.any():
        least = duration(least_history(clock), clock.step)
        text = f"Under {least} of readings, so the forecast follows the recent profile."
        warnings.append(about([grid.nodes[row] for row in np.flatnonzero(too_new)], text))
    return [grid.nodes[row] for row in np.flatnonzero(chosen)], warnings
