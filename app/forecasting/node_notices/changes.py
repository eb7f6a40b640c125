"""Changes that nobody told of: load that moved, and meters that took another name, sign or unit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from app.forecasting.arrays import Mask
from app.forecasting.cleaning.conditions import AT_ZERO, Condition, rows_in
from app.forecasting.cleaning.misreadings import Misreading
from app.forecasting.cleaning.moves import Handover, Transfer
from app.forecasting.cleaning.runs import TINY
from app.forecasting.cleaning.shifts import Shift
from app.forecasting.node_notices.missing_load import retirement
from app.forecasting.node_notices.reporter import Case, Reporter
from app.forecasting.notices import Notice, Proposal, Severity
from app.forecasting.wording import listed

_DIGITS = 3  # of a proposed factor, amount or fraction
_HARDLY_REAL = 8  # a change by this many times may be a meter's ratio or unit
_NOT_READ = [kind for kind in AT_ZERO if kind is not Condition.COVERED]
_SHIFTED = "A lasting level shift, such as a load transfer: earlier readings were rescaled to the new level."
_CHECK_UNIT = " A change this large may be a fault: check the meter's unit and ratio."


def misreading_notices(
    reporter: Reporter, conditions: Mapping[str, Condition], first: int
) -> Iterator[Notice]:
    """One for each factor, since meters that change alike have one cause."""

    def cause(spell: Misreading) -> tuple[bool, float]:
        return spell.stop == reporter.snapshot.past, spell.factor

    spells = [spell for spell in reporter.grid.misreadings if spell.stop > first]
    spells = [spell for spell in spells if conditions.get(reporter.grid.nodes[spell.row]) not in _NOT_READ]
    for (lasts, factor), alike in groupby(sorted(spells, key=cause), cause):
        cases = [_correction(reporter, spell, lasts) for spell in alike]
        since = (
            f" since {reporter.when(cases[0].start)}" if lasts and cases[0].start and len(cases) == 1 else ""
        )
        opening = f"The readings{since} have" if lasts else "Some readings had"
        text = f"{opening} {_misreading(factor)}. "
        text += "They were converted back. Mend the meter or its export, or record a `correct` event."
        if lasts:
            text += " If the new readings are the right ones, correct the earlier ones and train again."
        kind = "reversed" if factor == -1 else "wrong_unit"
        yield reporter.notice(kind, text, Severity.CRITICAL if lasts else Severity.INFO, cases)


def _misreading(factor: float) -> str:
    if factor == -1:
        return "the usual shape and size with the opposite sign, as from a reversed meter"
    times = f"{abs(factor):,.0f} times" if abs(factor) > 1 else f"1/{1 / abs(factor):,.0f} of"
    sign = " and the opposite sign" if factor < 0 else ""
    return f"the usual shape at {times} the size{sign}, as after a change of unit"


def _correction(reporter: Reporter, spell: Misreading, lasts: bool) -> Case:
    """In a remainder's row, the fault is that of its group's meter."""
    node, hierarchy = reporter.grid.nodes[spell.row], reporter.snapshot.hierarchy
    meter, load = node, float(reporter.loads[spell.row])
    if group := hierarchy.owner_of_remainder(node):
        under = [group in hierarchy.above(member) for member in reporter.grid.nodes]
        meter, load = group, float(reporter.loads[under].sum())
    end = None if lasts else reporter.instant(spell.stop)
    event = _event(reporter, "correct", meter, spell.start, end, factor=_rounded(1 / spell.factor))
    return Case(meter, load, reporter.start_at(spell.start), end, event)


def handover_notices(reporter: Reporter, conditions: Mapping[str, Condition]) -> Iterator[Notice]:
    """They last until the node is merged or retired, or an event explains it."""
    nodes = reporter.grid.nodes
    moves = [move for move in reporter.grid.handovers if conditions[nodes[move.row]] is not Condition.RETIRED]
    renames = [move for move in moves if move.renamed]
    if renames:
        yield _renamed(reporter, renames)
    for move in moves:
        if not move.renamed:
            yield _moved(reporter, move)

    seen = {move.row for move in moves}
    rows = [row for row in rows_in(conditions, nodes, Condition.MOVED) if row not in seen]
    if rows:
        cases = [
            replace(reporter.ongoing(row), start=reporter.snapshot.silent_since.get(nodes[row]))
            for row in rows
        ]
        cases = [replace(case, proposals=retirement(reporter, case)) for case in cases]
        text = "The load went to other nodes before the training, and is counted there. Set `retired_at`."
        yield reporter.notice("moved", text, Severity.INFO, cases)


def _renamed(reporter: Reporter, moves: list[Handover]) -> Notice:
    nodes, moves = reporter.grid.nodes, sorted(moves, key=lambda move: -reporter.loads[move.row])
    new_names = [nodes[row] for move in moves for row in move.takers]
    cases = [
        reporter.ongoing(
            move.row, (Proposal("merge", nodes[move.row], {"into": new}),) if move.certain else ()
        )
        for move, new in zip(moves, new_names, strict=True)
    ]
    text = (
        f"The same load goes on as {listed(new_names)}, as after a renaming. The total counts it once. "
        "Merge the old name into the new."
    )
    notice = reporter.notice("renamed", text, Severity.WARNING, cases)
    return replace(notice, nodes=(*notice.nodes, *new_names))


def _moved(reporter: Reporter, move: Handover) -> Notice:
    nodes, case = reporter.grid.nodes, reporter.ongoing(move.row)
    takers = [nodes[row] for row in move.takers] if move.certain else []
    text = (
        f"The load went to {listed(takers) if takers else 'the other nodes'} at "
        f"{reporter.when(reporter.instant(move.start))}, in what looks like a transfer. "
        "It is forecast there, and the total counts it once. Record `transfer` events, or set `retired_at`."
    )
    events = _transfer_events(reporter, move.row, move.takers, move.start) if move.certain else ()
    case = replace(case, start=reporter.instant(move.start), proposals=events or retirement(reporter, case))
    return replace(reporter.notice("moved", text, Severity.WARNING, [case]), nodes=(case.node, *takers))


def level_notices(reporter: Reporter, in_service: Mask, first: int) -> Iterator[Notice]:
    grid = reporter.grid
    transfers = [
        move for move in grid.transfers if move.start >= first and in_service[list(move.changes)].all()
    ]
    for transfer in transfers:
        yield _transferred(reporter, transfer)
    shifts = [
        shift
        for shift in grid.shifts
        if shift.start >= first
        and in_service[shift.row]
        and not any(transfer.explains(shift, reporter.per_day) for transfer in transfers)
    ]
    doubtful = {grid.nodes[s.row] for s in shifts if not 1 / _HARDLY_REAL < 1 + s.change < _HARDLY_REAL}
    latest = {shift.row: _shifted(reporter, shift) for shift in shifts}
    for cases in reporter.large_apart(list(latest.values())):
        text = _SHIFTED + (_CHECK_UNIT if any(case.node in doubtful for case in cases) else "")
        yield reporter.notice("level_shift", text, Severity.WARNING, cases)


def _shifted(reporter: Reporter, shift: Shift) -> Case:
    node = reporter.grid.nodes[shift.row]
    day_before = reporter.grid.values[shift.row, max(shift.start - reporter.per_day, 0) : shift.start]
    new_level = float(day_before.mean())  # it has been rescaled
    amount = new_level - (new_level - shift.offset) / (shift.gain + TINY)
    if abs(shift.offset) > abs(amount) / 2 or shift.change <= -1:  # a steady block, more than a share
        event = _event(reporter, "add", node, shift.start, amount=_rounded(amount))
    else:
        event = _event(reporter, "scale", node, shift.start, factor=_rounded(1 + shift.change))
    return Case(node, abs(amount), reporter.instant(shift.start), None, event)


def _transferred(reporter: Reporter, transfer: Transfer) -> Notice:
    nodes, start = reporter.grid.nodes, reporter.instant(transfer.start)
    falls = {row: -change for row, change in transfer.changes.items() if change < 0}
    rises = {row: change for row, change in transfer.changes.items() if change > 0}
    events: tuple[Proposal, ...] = ()
    if all(fall < transfer.levels[row] for row, fall in falls.items()):
        for row, fall in falls.items():
            parts = {
                to: fall / transfer.levels[row] * rise / sum(rises.values()) for to, rise in rises.items()
            }
            events += _transfer_events(reporter, row, parts, transfer.start)
    text = (
        f"Opposite level shifts at {reporter.when(start)} look like a transfer from "
        f"{listed([nodes[row] for row in falls])} to {listed([nodes[row] for row in rises])}. "
        "Each is forecast at its new level, and the total is unchanged."
    )
    cases = [Case(nodes[row], falls.get(row, 0), start) for row in sorted(transfer.changes)]
    return replace(reporter.notice("transfer", text, Severity.WARNING, cases), proposals=events)


def _transfer_events(
    reporter: Reporter, row: int, parts: Mapping[int, float], step: int
) -> tuple[Proposal, ...]:
    """Rounding must neither lose a part of the load nor make more of it, so the last takes what is left."""
    nodes = reporter.grid.nodes
    if not all(reporter.has_meter(nodes[to]) for to in parts):
        return ()
    fractions = [round(part, _DIGITS) for part in parts.values()]
    fractions[-1] = round(sum(parts.values()) - sum(fractions[:-1]), _DIGITS)
    return tuple(
        event
        for to, fraction in zip(parts, fractions, strict=True)
        for event in _event(reporter, "transfer", nodes[row], step, to=nodes[to], fraction=fraction)
        if fraction > 0
    )


def _event(
    reporter: Reporter, kind: str, node: str, step: int, end: int | None = None, **fields: str | float
) -> tuple[Proposal, ...]:
    instants = {"start": reporter.instant(step)} | ({} if end is None else {"end": end})
    proposal = Proposal("event", fields={"kind": kind, "node": node, **fields}, instants=instants)
    return (proposal,) if reporter.has_meter(node) else ()


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
