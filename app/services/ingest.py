"""Uploads of readings and drivers: stored whole, or not at all."""

import time
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app import meterfiles
from app.errors import Conflict, InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.meterfiles import Destination, MeterFile, ReadOptions
from app.services import grids
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid, Series
from app.timeseries.arrays import DAY, WEEK


@dataclass(frozen=True)
class Target:
    kind: series.Kind = "node"
    known_ahead: bool | None = None
    issued_at: datetime | None = None


@dataclass(frozen=True)
class Receipt:
    grid: Grid
    file: MeterFile
    read: int
    changed: int
    first: int | None
    last: int | None
    warnings: list[str]


def upload(
    backend: Backend,
    grid_name: str,
    data: bytes,
    options: ReadOptions,
    target: Target,
    *,
    dry_run: bool = False,
) -> Receipt:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        destination = _destination(session, grid, target.kind, options.node)
    file = meterfiles.read(data, options, destination)
    changed = 0 if dry_run else _store(backend, grid, file, target)
    filled = [readings for readings in file.series.values() if len(readings)]
    first = min((int(readings.starts[0]) for readings in filled), default=None)
    last = max((int(readings.starts[-1]) for readings in filled), default=None)
    warnings = list(file.warnings)
    if destination.kind == "load" and last is not None and last > time.time() + DAY:
        warnings.append(
            f"Some readings are dated in the future, up to {grids.clock_of(grid).iso(last)}. "
            "Check the meter's clock and the date format."
        )
    return Receipt(grid, file, sum(map(len, filled)), changed, first, last, warnings)


def _destination(session: Session, grid: Grid, kind: series.Kind, only: str | None) -> Destination:
    lengths = (
        select(Series.name, func.min(Series.last_seconds))
        .where(Series.grid_id == grid.id, Series.kind == kind, Series.count > 0)
        .group_by(Series.name)
    )
    if only is not None and only.isprintable():
        lengths = lengths.where(Series.name == only)
    return Destination(
        kind="driver" if kind == "driver" else grids.quantity_of(grid),
        timezone=grid.timezone,
        step=grids.clock_of(grid).step,
        unit=grid.unit,
        known_intervals={name: seconds for name, seconds in session.execute(lengths) if seconds},
    )


def _store(backend: Backend, read_for: Grid, file: MeterFile, target: Target) -> int:
    with backend.database.write() as session:
        grid = grids.lock(session, read_for.name)
        if any(
            getattr(grid, key) != getattr(read_for, key) for key in ("id", "timezone", "unit", "quantity")
        ):
            raise Conflict("The grid's settings changed while the file was being read. Send it again.")
        uploads = {name: readings for name, readings in file.series.items() if len(readings)}
        rows = _rows_for(session, grid, list(uploads), target)
        if target.kind == "node" and grid.quantity == "price":
            _align_weeks(grid, file)
        changed = series.store(session, [(rows[name], readings) for name, readings in uploads.items()])
        if changed:
            grids.mark_changed(grid)
        return changed


def _rows_for(session: Session, grid: Grid, names: list[str], target: Target) -> dict[str, Series]:
    issued_at = grids.instant_in(grid, target.issued_at)
    issued_at = ALWAYS_KNOWN if issued_at is None else issued_at
    rows = series.named(session, grid, target.kind, names, issued_at)
    known_ahead = _known_ahead(session, grid, names, target.known_ahead) if target.kind == "driver" else {}
    for name in names:
        if name not in rows:
            rows[name] = Series(
                grid_id=grid.id,
                kind=target.kind,
                name=name,
                issued_at=issued_at,
                known_ahead=known_ahead.get(name, False),
            )
            session.add(rows[name])
    session.flush()
    return rows


def _known_ahead(session: Session, grid: Grid, names: list[str], asked: bool | None) -> dict[str, bool]:
    """A driver keeps the setting of its first upload: turning it on would let forecasts see the future."""
    settings = select(Series.name, Series.known_ahead).where(
        Series.grid_id == grid.id, Series.kind == "driver"
    )
    stored = dict(session.execute(settings.distinct()).all())
    for name in names:
        if asked is not None and stored.get(name, asked) != asked:
            raise Conflict(
                f"The driver {name!r} is stored with known_ahead={str(not asked).lower()}. Leave that out, "
                "use issued_at to say when values became known, or delete the driver first."
            )
    return {name: stored.get(name, asked is not False) for name in names}


def _align_weeks(grid: Grid, file: MeterFile) -> None:
    """The first weekly price fixes the weekday on which the grid's weeks start."""
    clock = grids.clock_of(grid)
    for name, readings in file.series.items():
        starts = readings.starts[readings.seconds > WEEK - DAY]
        days = clock.local(starts) // DAY
        if len(days) and grid.week_anchor is None:
            grid.week_anchor = int(days[0] % 7)
        if len(off := np.flatnonzero(days % 7 != grid.week_anchor)):
            raise InvalidInput(
                f"A week of {name!r} starts on {clock.moment(starts[off[0]]):%A %Y-%m-%d}, but this grid's "
                "weeks start on another weekday. Stamp every week on the same weekday."
            )
