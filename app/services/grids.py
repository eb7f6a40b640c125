"""Create, read, change and delete grids."""

import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, cast
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.forecasting.inputs.dataset import TOTAL, Quantity
from app.services.backend import Backend
from app.services.grid_settings import DEFAULTS, check_settings, check_timezone
from app.services.recurrence import next_firing
from app.storage import memberships, series
from app.storage.tables import Grid, ModelVersion, Schedule, Series
from app.timeseries.calendar import Calendar
from app.timeseries.clock import RESOLUTIONS, Clock

_BY_NAME = select(Grid).where(Grid.name == bindparam("name"))
_FIXED_BY_DATA = ("timezone", "unit", "quantity")


@dataclass(frozen=True)
class Overview:
    grid: Grid
    nodes: int
    first: int | None
    last_end: int | None


def find(session: Session, name: str) -> Grid:
    grid = session.scalar(_BY_NAME, {"name": name})
    if grid is None:
        raise NotFound(f"There is no grid {name!r}. Create it with PUT /v1/grids/{name}.")
    return grid


def lock(session: Session, name: str) -> Grid:
    """The grid, for this transaction alone. Every writer takes it first, so writers cannot deadlock."""
    return session.scalar(_BY_NAME.with_for_update(), {"name": name}) or find(session, name)


def mark_changed(grid: Grid) -> None:
    grid.revision = grid.base_revision = uuid.uuid4().hex


def mark_uploaded_to(grid: Grid) -> None:
    """Nothing changed but the readings of some series, which `changed_since` can name."""
    grid.revision = uuid.uuid4().hex


def changed_since(session: Session, grid: Grid, earlier: Grid) -> list[Series] | None:
    """The nodes and issues of drivers whose readings differ from when `earlier` was read, new ones too.

    None if anything else that a forecast reads may differ. `grid` must come from this session's snapshot.
    """
    if (grid.id, grid.base_revision) != (earlier.id, earlier.base_revision):
        return None
    if grid.last_change < earlier.last_change:
        return None
    since = select(Series).where(Series.grid_id == grid.id, Series.last_change > earlier.last_change)
    return list(session.scalars(since))


def clock_of(grid: Grid) -> Clock:
    step = RESOLUTIONS[grid.resolution]
    return (
        Clock(grid.timezone, step)
        if grid.week_anchor is None
        else Clock(grid.timezone, step, grid.week_anchor)
    )


def calendar_of(grid: Grid) -> Calendar:
    return Calendar(clock_of(grid), grid.holidays, tuple(map(date.fromisoformat, grid.special_days)))


def quantity_of(grid: Grid) -> Quantity:
    return cast(Quantity, grid.quantity)


def instant_in(grid: Grid, moment: datetime | None) -> int | None:
    """A time with no offset is on the grid's own clock."""
    if moment is None:
        return None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(grid.timezone))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InvalidInput(
                f"The clocks of {grid.timezone} skip or repeat {moment:%Y-%m-%d %H:%M}. Add its UTC offset."
            )
    return int(moment.timestamp())


def range_in(grid: Grid, start: datetime | None, end: datetime | None) -> tuple[int, int]:
    """An end that is left out is open."""
    low, high = instant_in(grid, start), instant_in(grid, end)
    low, high = series.EARLIEST if low is None else low, series.LATEST if high is None else high
    if low > high:
        raise InvalidInput("start is after end. Swap them.")
    return low, high


def get(backend: Backend, name: str) -> Grid:
    with backend.database.glance() as session:
        return find(session, name)


def overview(backend: Backend, name: str) -> Overview:
    with backend.database.read() as session:
        return overview_of(session, find(session, name))


def overviews(backend: Backend, only: Sequence[str] | None = None) -> list[Overview]:
    with backend.database.read() as session:
        grids = sorted(session.scalars(select(Grid)), key=lambda grid: grid.name)
        return [overview_of(session, grid) for grid in grids if only is None or grid.name in only]


def put(backend: Backend, name: str, settings: Mapping[str, Any]) -> tuple[Overview, bool]:
    """Settings that are left out stay as they are. Also says whether the grid is new."""
    try:
        return _put(backend, name, settings)
    except IntegrityError:  # another request created it at the same moment
        return _put(backend, name, settings)


def delete(backend: Backend, name: str) -> None:
    with backend.database.write() as session:
        grid = lock(session, name)
        models = list(session.scalars(select(ModelVersion.id).where(ModelVersion.grid_id == grid.id)))
        series.remove(session, select(Series.id).where(Series.grid_id == grid.id))
        session.delete(grid)
    for model_id in models:
        backend.files.delete(model_id)


def _put(backend: Backend, name: str, settings: Mapping[str, Any]) -> tuple[Overview, bool]:
    with backend.database.write() as session:
        stored = session.scalar(_BY_NAME.with_for_update(), {"name": name})
        grid = stored or Grid(name=name, **DEFAULTS)
        changes = {key: value for key, value in settings.items() if getattr(grid, key) != value}
        if stored:
            _prepare_change(session, grid, changes)
        for key, value in changes.items():
            setattr(grid, key, value)
            mark_changed(grid)
        check_settings(grid)
        session.add(grid)
        session.flush()
        return overview_of(session, grid), stored is None


def _prepare_change(session: Session, grid: Grid, changes: Mapping[str, Any]) -> None:
    fixed = [key for key in _FIXED_BY_DATA if key in changes]
    if fixed and _holds_data(session, grid):
        kept = " and ".join(f"{key} {getattr(grid, key)!r}" for key in fixed)
        raise Conflict(
            f"Grid {grid.name!r} holds data under {kept}, and the change would alter what it means. "
            "Keep that setting, or create another grid and upload to it."
        )
    if "resolution" in changes:
        grid.active_model_id = None
    if zone := changes.get("timezone"):
        check_timezone(zone)
        for schedule in session.scalars(select(Schedule).where(Schedule.grid_id == grid.id)):
            schedule.next_at = next_firing(schedule.time, schedule.weekdays, zone, int(time.time()))


def _holds_data(session: Session, grid: Grid) -> bool:
    measured = (Series.count > 0) | Series.capacity.is_not(None)
    series_held = select(Series.id).where(Series.grid_id == grid.id, measured).exists()
    models_held = select(ModelVersion.id).where(ModelVersion.grid_id == grid.id).exists()
    return bool(session.scalar(select(series_held | models_held)))


def overview_of(session: Session, grid: Grid) -> Overview:
    summary = select(
        func.count().filter(Series.name != TOTAL, ~memberships.is_group(grid)),
        func.min(Series.first_start),
        func.max(Series.last_end),
    ).where(Series.grid_id == grid.id, Series.kind == "node")
    return Overview(grid, *session.execute(summary).one())
