"""Uploads of readings and drivers: stored whole, or not at all."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np
from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from app import meterfiles
from app.errors import Conflict, InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.meterfiles import Budget, Destination, Doubt, MeterFile, ReadOptions, Recipe, publishers_in
from app.meterfiles.contract import Interpretation
from app.meterfiles.limits import MAX_BYTES, MAX_MEMORY, MEBIBYTE
from app.meterfiles.names import is_printable
from app.meterfiles.upload import Misfit
from app.services import grids, issue_archives, nodes, sources, uploads, wild_readings
from app.services.backend import Backend
from app.services.stored_lengths import StoredLengths
from app.storage import edits, former_names, series, summaries
from app.storage.summaries import Summaries
from app.storage.tables import Grid, Series
from app.timeseries import lanes, overlaps
from app.timeseries.arrays import DAY, WEEK, Mask
from app.timeseries.readings import Readings


@dataclass(frozen=True)
class Target:
    kind: series.Kind = "node"
    known_ahead: bool | None = None
    issued_at: datetime | None = None


@dataclass(frozen=True)
class Handling:
    key_id: str = "local"  # who sends it
    dry_run: bool = False
    strict: bool = False  # whether a doubt refuses it
    source: str | None = None  # the saved one to read it by
    memory: int = MAX_MEMORY  # that reading and storing it may take


@dataclass(frozen=True)
class Receipt:
    grid: Grid
    entry: uploads.Entry  # it has no id in a dry run
    interpretation: Interpretation
    warnings: list[str]
    doubts: list[Doubt]


@dataclass(frozen=True)
class _Part:
    """As many of a file's series as are stored at once."""

    names: list[str]
    issued_at: int
    readings: Readings  # a lane for each name


def upload(
    backend: Backend,
    grid_name: str,
    data: bytes,
    options: ReadOptions,
    target: Target,
    handling: Handling,
) -> Receipt:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        saved = sources.recipe_of(session, grid, handling.source) if handling.source else Recipe()
        recipe = saved.amended(options)
        destination = _destination(backend, session, grid, target.kind, recipe.node)
    megabytes = backend.settings.max_upload_mb
    budget = Budget(min(megabytes * MEBIBYTE, MAX_BYTES) if megabytes else MAX_BYTES, handling.memory)
    try:
        file = meterfiles.read(
            data, recipe, destination, budget, publishers_in(backend.settings.publisher_dir)
        )
    except Misfit as misfit:
        raise sources.refusal_of(handling.source or "", misfit) from None
    if file.issues and target.issued_at is not None:
        raise InvalidInput("The file has a column issued_at. Leave the option `issued_at` out.")
    with backend.database.read() if handling.dry_run else backend.database.write() as session:
        current = grids.find(session, grid_name) if handling.dry_run else grids.lock(session, grid_name)
        if any(getattr(current, key) != getattr(grid, key) for key in ("id", "timezone", "unit", "quantity")):
            raise Conflict("The grid's settings changed while the file was being read. Send it again.")
        if handling.source and not handling.dry_run:
            sources.complete(session, current, handling.source, saved, file)
        return _store(session, current, file, target, handling)


def future_warnings(grid: Grid, entry: uploads.Entry) -> list[str]:
    is_load = entry.kind == "readings" and grid.quantity == "load"
    if not is_load or entry.last_start is None or entry.last_start <= time.time() + DAY:
        return []
    return [
        f"Some readings are dated in the future, up to {grids.clock_of(grid).iso(entry.last_start)}. "
        "Check the meter's clock and the date format."
    ]


def _destination(
    backend: Backend, session: Session, grid: Grid, kind: series.Kind, only: str | None
) -> Destination:
    present_names = former_names.of_grid(session, grid) if kind == "node" else {}
    concerned = [Series.grid_id == grid.id, Series.kind == kind, Series.count > 0]
    if only is not None and is_printable(only):
        concerned.append(Series.name == present_names.get(only, only))
    return Destination(
        kind="driver" if kind == "driver" else grids.quantity_of(grid),
        timezone=grid.timezone,
        step=grids.clock_of(grid).step,
        unit=grid.unit,
        known_intervals=StoredLengths(backend, concerned, present_names),
        last_end=session.scalar(select(func.max(Series.last_end)).where(*concerned)),
        stored=partial(_stored_readings, backend, grid),
    )


def _stored_readings(backend: Backend, grid: Grid, node: str, start: int, end: int) -> Readings:
    with backend.database.read() as session:
        rows = list(series.named(session, grid, "node", [node], ALWAYS_KNOWN).values())
        return next(iter(series.read(session, rows, start, end)), Readings.empty())


def _store(session: Session, grid: Grid, file: MeterFile, target: Target, handling: Handling) -> Receipt:
    """A dry run takes the same steps, less those that write."""
    is_node = target.kind == "node"
    if is_node:
        file = _under_present_names(file, former_names.of_grid(session, grid))
    names = [name for name, readings in file.series.items() if len(readings)]
    entry = uploads.Entry("readings" if is_node else "drivers", handling.key_id, names, handling.source)
    week_anchor = _week_anchor(grid, file) if is_node and grid.quantity == "price" else grid.week_anchor
    known_ahead = {} if is_node else _known_ahead(session, grid, names, target.known_ahead)
    departing = {}
    for part in _parts(grid, file, target):
        stored, is_new = _series_for(
            session, grid, part, target.kind, known_ahead, create=not handling.dry_run
        )
        edit = edits.plan(session, stored, part.readings)
        for found in wild_readings.found_in(session, edit, is_load=is_node and grid.quantity == "load"):
            departing[part.names[found.lane]] = found
        entry.add_edit(edit, is_new)
        if not handling.dry_run:
            edits.apply(session, edit, grid.last_change + 1)

    own_doubts = [wild_readings.doubt_about(departing, file.interpretation.unit)] if departing else []
    doubts = [*file.doubts, *own_doubts]
    if doubts and handling.strict:
        raise uploads.refusal_of(doubts)
    if not handling.dry_run:
        entry.doubts = doubts
        uploads.record(session, grid, [entry])
        if week_anchor != grid.week_anchor:
            grid.week_anchor = week_anchor
            grids.mark_changed(grid)
    warnings = [*file.warnings, *(doubt.why for doubt in own_doubts), *future_warnings(grid, entry)]
    return Receipt(grid, entry, file.interpretation, warnings, doubts)


def _under_present_names(file: MeterFile, present_names: dict[str, str]) -> MeterFile:
    """Where a file has both names of a node for one time, the present name's reading counts."""
    renamed = {name: readings for name, readings in file.series.items() if name not in present_names}
    for former in filter(present_names.__contains__, file.series):
        name = present_names[former]
        renamed[name] = overlaps.overlaid(file.series[former], renamed.get(name, Readings.empty()))
    return replace(file, series=renamed)


def _parts(grid: Grid, file: MeterFile, target: Target) -> Iterator[_Part]:
    """A series must be in one part only."""
    issued_at = grids.instant_in(grid, target.issued_at)
    undated = {name: readings for name, readings in file.series.items() if name not in file.issues}
    issues = issue_archives.by_issue(file.issues, time.time()) if file.issues else {}
    for mark, own in [(ALWAYS_KNOWN if issued_at is None else issued_at, undated), *issues.items()]:
        filled = [(name, readings) for name, readings in own.items() if len(readings)]
        for group in edits.in_groups([len(readings) for _, readings in filled]) if filled else ():
            names, readings = zip(*filled[group], strict=True)
            yield _Part(list(names), mark, lanes.laid_out(readings))


def _series_for(
    session: Session,
    grid: Grid,
    part: _Part,
    kind: series.Kind,
    known_ahead: dict[str, bool],
    *,
    create: bool,
) -> tuple[Summaries, Mask]:
    """The part's series, and which of them are new."""
    stored = summaries.named(session, grid.id, kind, part.issued_at, part.names)
    is_new = stored.ids == summaries.NO_SUCH_SERIES
    new_names = [part.names[lane] for lane in np.flatnonzero(is_new)]
    for name in new_names:
        nodes.check_new_name(session, grid, kind, name)
    if create and new_names:
        shared = {"grid_id": grid.id, "kind": kind, "issued_at": part.issued_at}
        rows = [shared | {"name": name, "known_ahead": known_ahead.get(name, False)} for name in new_names]
        session.connection().execute(insert(Series), rows)
        stored = summaries.named(session, grid.id, kind, part.issued_at, part.names)
    return stored, is_new


def _known_ahead(session: Session, grid: Grid, names: Sequence[str], asked: bool | None) -> dict[str, bool]:
    """A driver keeps the setting of its first upload: turning it on would let forecasts see the future."""
    settings = select(Series.name, Series.known_ahead).where(
        Series.grid_id == grid.id, Series.kind == "driver"
    )
    stored = dict(session.execute(settings.distinct()).all())
    for name in names:
        if asked is not None and stored.get(name, asked) != asked:
            raise Conflict(
                f"The driver {name!r} is stored with known_ahead={str(not asked).lower()}. Leave that out, "
                "use issued_at to say when values became known, or change it with PATCH on the driver."
            )
    return {name: stored.get(name, asked is not False) for name in names}


def _week_anchor(grid: Grid, file: MeterFile) -> int | None:
    """The first weekly price fixes the weekday on which the grid's weeks start."""
    clock, anchor = grids.clock_of(grid), grid.week_anchor
    for name, readings in file.series.items():
        starts = readings.starts[readings.seconds > WEEK - DAY]
        days = clock.local(starts) // DAY
        if len(days) and anchor is None:
            anchor = int(days[0] % 7)
        if len(off := np.flatnonzero(days % 7 != anchor)):
            raise InvalidInput(
                f"A week of {name!r} starts on {clock.moment(starts[off[0]]):%A %Y-%m-%d}, but this grid's "
                "weeks start on another weekday. Stamp every week on the same weekday."
            )
    return anchor
