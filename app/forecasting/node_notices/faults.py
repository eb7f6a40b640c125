"""Faults of single meters: those that still last, and those that were mended."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from app.forecasting.arrays import Mask
from app.forecasting.cleaning.conditions import BRIEF_FAULTS, Condition, rows_in
from app.forecasting.cleaning.faults import Fault
from app.forecasting.cleaning.runs import Runs
from app.forecasting.node_notices.reporter import Case, Reporter
from app.forecasting.notices import Notice, Proposal, Severity

_ESTIMATED = "were estimated from the usual profile."
_FROM_PROFILE = "so the forecast follows the recent profile. Train again."
# The kind and text of each.
_LASTING = {
    Condition.LATE: ("late", f"The readings are late, so the latest {_ESTIMATED}"),
    Condition.STUCK: ("stuck", f"The readings are stuck on one value, so the latest {_ESTIMATED}"),
    Condition.CORRUPT: ("implausible", f"The latest readings are implausible, so they {_ESTIMATED}"),
    Condition.OUTAGE: (
        "outage",
        "In an outage. The forecast assumes that the load returns, and its lower band reaches zero. "
        "If the outage is to last, record a `scale` event with the factor 0.",
    ),
    Condition.CLOSED: ("closed", "The load dropped with a holiday. The forecast assumes that it returns."),
    Condition.ALL_ZERO: ("all_zero", "Nothing but zero has been read, so the forecast is zero."),
    Condition.UNTRAINED: ("untrained", f"New to the model, {_FROM_PROFILE}"),
    Condition.NO_MODEL: ("no_forecast", f"The model gave no usable forecast, {_FROM_PROFILE}"),
}
_MENDED = {
    Fault.MISSING: ("mended_gap", "Gaps in the readings were filled from similar days."),
    Fault.SPIKE: ("mended_spike", "Spikes were left out and filled from similar days."),
    Fault.EXCURSION: (
        "mended_leap",
        "A leap to another level, as in a partial outage or a small spike, was left out.",
    ),
    Fault.STUCK: ("mended_stuck", "Readings from a stuck meter were left out and filled from similar days."),
    Fault.OUTAGE: ("mended_outage", "An outage was left out and filled from similar days."),
    Fault.DIVERTED: ("mended_spell", "A spell at another level was left out and filled from similar days."),
}


def condition_notices(reporter: Reporter, conditions: Mapping[str, Condition]) -> Iterator[Notice]:
    """One for each condition, however many nodes share it."""
    for condition, (kind, text) in _LASTING.items():
        rows = rows_in(conditions, reporter.grid.nodes, condition)
        if condition in (Condition.UNTRAINED, Condition.NO_MODEL, Condition.ALL_ZERO):
            cases = [Case(reporter.grid.nodes[row], float(reporter.loads[row]), None) for row in rows]
        else:
            cases = [reporter.ongoing(row) for row in rows]
        if cases:
            severity = Severity.INFO if condition is Condition.ALL_ZERO else Severity.WARNING
            notice = reporter.notice(kind, text, severity, cases)
            yield replace(notice, proposals=(Proposal("train"),)) if text.endswith(_FROM_PROFILE) else notice


def mending_notices(reporter: Reporter, in_service: Mask, first: int) -> Iterator[Notice]:
    """On faults from the step `first` on. Those that still last are conditions, unless they are brief."""
    grid = reporter.grid
    rows = np.flatnonzero(in_service & ~grid.observed[:, first:].all(axis=1))
    faults, begins, ends = grid.faults[rows], grid.observed[rows].argmax(axis=1), reporter.ends[rows]
    for fault, (kind, text) in _MENDED.items():
        runs = Runs.of(faults == fault.value)
        between_readings = (runs.start >= begins[runs.row]) & (runs.start < ends[runs.row])
        runs = runs[(runs.stop > first) & (between_readings | (fault in BRIEF_FAULTS))]
        if not runs:
            continue
        affected = rows[np.unique(runs.row)].tolist()
        start, end = reporter.instant(int(runs.start.min())), reporter.instant(int(runs.stop.max()))
        cases = [Case(grid.nodes[row], float(reporter.loads[row]), start, end) for row in affected]
        notice = reporter.notice(kind, text, Severity.INFO, cases)
        yield replace(notice, latest_start=reporter.instant(int(runs.start.max())))
