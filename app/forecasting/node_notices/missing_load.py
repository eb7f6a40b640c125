"""Load that has left the total. Its notice lasts until the node is retired or its readings return."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from app.forecasting.arrays import positions
from app.forecasting.cleaning.conditions import Condition, rows_in
from app.forecasting.cleaning.flats import FAINT
from app.forecasting.cleaning.grid import GONE_DAYS
from app.forecasting.node_notices.reporter import Case, Reporter
from app.forecasting.notices import Notice, Proposal, Severity

_SEEN = {
    "silent": f"No reading for over {GONE_DAYS} days, so taken as retired and forecast as zero.",
    "dead": "Only zero or faint noise, as from a dead meter, so forecast as zero until that changes.",
}
_ADVICE = "Restore the readings, or if the load has gone, set `retired_at`."


def missing_load_notices(reporter: Reporter, conditions: Mapping[str, Condition]) -> Iterator[Notice]:
    silent = _cases(reporter, conditions, Condition.GONE) + _never_trained_on(reporter)
    if _is_old_and_slight(reporter, silent):
        silent = []
    for kind, cases in (("silent", silent), ("dead", _cases(reporter, conditions, Condition.DEAD))):
        for group in reporter.large_apart(cases):
            yield _notice(reporter, kind, group)
    if back := _retired_with_load(reporter):
        text = (
            "Retired and forecast as zero, but load is still being read. If it is real, clear `retired_at`."
        )
        severity = Severity.CRITICAL if _is_large(reporter, back) else Severity.WARNING
        yield reporter.notice("retired_with_load", text, severity, back)


def _cases(reporter: Reporter, conditions: Mapping[str, Condition], wanted: Condition) -> list[Case]:
    cases = [reporter.ongoing(row) for row in rows_in(conditions, reporter.grid.nodes, wanted)]
    return [
        replace(case, start=case.start or reporter.snapshot.silent_since.get(case.node)) for case in cases
    ]


def _never_trained_on(reporter: Reporter) -> list[Case]:
    """Nodes that came after the training, and fell silent too long ago to have a row in the forecast."""
    snapshot, silent = reporter.snapshot, reporter.snapshot.silent_since
    rows = positions(list(silent), reporter.grid.nodes).tolist()
    return [
        Case(node, None, since)
        for (node, since), row in zip(silent.items(), rows, strict=True)
        if row < 0 and node not in snapshot.retired_at and since > reporter.habits.until > 0
    ]


def _is_old_and_slight(reporter: Reporter, cases: list[Case]) -> bool:
    """A large grid always has a few small meters that were taken out before its training."""
    before_training = all(case.start is not None and case.start < reporter.habits.until for case in cases)
    return before_training and not _is_large(reporter, cases)


def _is_large(reporter: Reporter, cases: list[Case]) -> bool:
    """A load of unknown size may be."""
    return sum(np.inf if case.load is None else case.load for case in cases) >= reporter.large_load


def _notice(reporter: Reporter, kind: str, cases: list[Case]) -> Notice:
    snapshot = reporter.snapshot
    metered = {
        group for group, meter in snapshot.meters.items() if not np.isnan(meter[-reporter.per_day :]).all()
    }
    lost = [case for case in cases if metered.isdisjoint(snapshot.hierarchy.above(case.node))]
    critical = snapshot.quantity == "load" and bool(lost) and _is_large(reporter, lost)
    if snapshot.quantity != "load":
        text = "No recent price, so none is forecast. Upload newer ones, or set `retired_at`."
    elif lost:
        text = f"{_SEEN[kind]} The total lacks this load{_share(reporter, lost)}. {_ADVICE}"
    else:
        text = f"{_SEEN[kind]} Any load is counted in the remainder of the meter above. {_ADVICE}"
    cases = [replace(case, proposals=retirement(reporter, case)) for case in cases]
    notice = reporter.notice(kind, text, Severity.CRITICAL if critical else Severity.WARNING, cases)
    return replace(notice, dismissible=not (critical and notice.proposals))


def _share(reporter: Reporter, cases: list[Case]) -> str:
    share = sum(case.load or 0 for case in cases) / (float(reporter.loads.sum()) or 1)
    return f", {share:.0%} of the grid's" if share >= 0.01 else ""


def retirement(reporter: Reporter, case: Case) -> tuple[Proposal, ...]:
    at = reporter.instant(0) if case.start is None else case.start
    return (
        (Proposal("retire", case.node, instants={"retired_at": at}),) if reporter.has_meter(case.node) else ()
    )


def _retired_with_load(reporter: Reporter) -> list[Case]:
    """Those with load through the whole of the last day, which lies after their retirement."""
    snapshot, per_day = reporter.snapshot, reporter.per_day
    if snapshot.quantity != "load" or snapshot.past < per_day:
        return []
    day_start = reporter.instant(snapshot.past - per_day)
    cases = []
    for row in np.flatnonzero(snapshot.retired).tolist():
        node, retired_at = snapshot.nodes[row], snapshot.retired_at.get(snapshot.nodes[row])
        read = np.abs(reporter.grid.values[row]) * reporter.grid.observed[row]
        load = float(read[-per_day:].mean())
        if retired_at is not None and retired_at <= day_start and load > FAINT * read.max() > 0:
            cases.append(Case(node, load, retired_at))
    return cases
