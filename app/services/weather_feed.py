"""A grid's weather feed: its settings, its places, and when it is refreshed."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.services import grids, jobs
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid, Job, Series, WeatherFeed, WeatherPlace
from app.timeseries.arrays import HOUR
from app.timeseries.sun import Coordinates, middle_of
from app.weather import places
from app.weather.provider import VARIABLES, Place


@dataclass(frozen=True)
class Status:
    grid: Grid
    feed: WeatherFeed
    places: list[Place]  # all that the provider is asked about


def get(backend: Backend, grid_name: str) -> Status:
    with backend.database.read() as session:
        grid = grids.find(session, grid_name)
        feed = _find(session, grid)
        return Status(grid, feed, places_of(session, grid, feed))


def put(
    backend: Backend,
    grid_name: str,
    locations: Sequence[Place],
    *,
    near_nodes: bool,
    refresh_hours: int,
    dry_run: bool = False,
) -> Status:
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        feed = session.get(WeatherFeed, grid.id) or WeatherFeed(grid_id=grid.id)
        feed.locations = [asdict(location) for location in locations]
        feed.near_nodes, feed.refresh_hours, feed.next_at = near_nodes, refresh_hours, int(time.time())
        session.add(feed)
        chosen = places_of(session, grid, feed)
        if not chosen:
            raise InvalidInput("Give at least one location, or give nodes a latitude and a longitude first.")
        for place in chosen:
            _check_names_are_free(session, grid, place)
        if dry_run:
            session.expunge_all()  # or the rollback would empty what the reply is made from
            session.rollback()
        else:
            enrol(session, grid, chosen)
            grids.mark_changed(grid)
        return Status(grid, feed, chosen)


def delete(backend: Backend, grid_name: str) -> None:
    """What was fetched stays, and so does the record of it."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        session.delete(_find(session, grid))
        grids.mark_changed(grid)


def refresh(backend: Backend, grid_name: str) -> tuple[Grid, Job]:
    """A refresh that is still queued will fetch the same, so it is the answer."""
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        feed = _find(session, grid)
        if queued := _queued_job(session, grid):
            return grid, queued
        jobs.check_room(session, backend.settings.max_queued_jobs)
        feed.next_at = int(time.time()) + feed.refresh_hours * HOUR
        return grid, jobs.add(session, grid, "weather", "user", {})


def fire_due(backend: Backend, now: int) -> None:
    with backend.database.read() as session:
        due = session.scalars(select(WeatherFeed.grid_id).where(WeatherFeed.next_at <= now)).all()
    for grid_id in due:
        with backend.database.write() as session:
            grid = session.get(Grid, grid_id, with_for_update=True)
            feed = session.get(WeatherFeed, grid_id)
            if grid and feed and feed.next_at <= now:
                feed.next_at = now + feed.refresh_hours * HOUR
                if not _queued_job(session, grid):
                    jobs.add(session, grid, "weather", "schedule", {})


def places_of(session: Session, grid: Grid, feed: WeatherFeed) -> list[Place]:
    named = [Place(**location) for location in feed.locations]
    if not feed.near_nodes:
        return named
    rows = session.scalars(select(WeatherPlace).where(WeatherPlace.grid_id == grid.id))
    names = {place.name for place in named}
    earlier = [
        place for place in map(place_of, rows) if places.is_for_nodes(place) and place.name not in names
    ]
    nodes = series.of_grid(session, grid, "node", Series.latitude.is_not(None))
    shared = places.for_nodes(_coordinates_of(nodes), named, sorted(earlier, key=lambda p: p.name))
    return named + [place for place in shared if place.name not in names]


def position_of(session: Session, grid: Grid, nodes: Sequence[Series]) -> Coordinates | None:
    """The middle of the nodes that have coordinates, or else of the feed's locations."""
    if points := _coordinates_of(nodes):
        return middle_of(points)
    feed = session.get(WeatherFeed, grid.id)
    return middle_of([(one["latitude"], one["longitude"]) for one in feed.locations]) if feed else None


def place_of(row: WeatherPlace) -> Place:
    return Place(row.name, row.latitude, row.longitude)


def enrol(session: Session, grid: Grid, chosen: Sequence[Place]) -> list[WeatherPlace]:
    """The record of each place. One that has moved starts afresh, or two climates would share a driver."""
    rows = []
    for place in chosen:
        row = session.get(WeatherPlace, (grid.id, place.name)) or WeatherPlace(
            grid_id=grid.id, name=place.name
        )
        if place_of(row) != place:
            series.remove(session, select(Series.id).where(*_of_place(grid, place), Series.fetched))
            row.latitude, row.longitude, row.coverage = place.latitude, place.longitude, {}
            session.add(row)
        rows.append(row)
    return rows


def forget_driver(session: Session, grid: Grid, name: str) -> None:
    """Before a driver is deleted: its place is backfilled anew if the feed ever returns to it."""
    place_name, _, variable = name.rpartition("/")
    row = session.get(WeatherPlace, (grid.id, place_name)) if variable in VARIABLES else None
    if row is None:
        return
    feed = session.get(WeatherFeed, grid.id)
    if feed and place_of(row) in places_of(session, grid, feed):
        raise Conflict(
            f"The weather feed would fetch {name!r} again. First take its place out of the feed, "
            f"or turn the feed off with DELETE /v1/grids/{grid.name}/weather."
        )
    row.coverage = {}


def warning(session: Session, grid: Grid) -> str | None:
    """For a forecast of the present."""
    feed = session.get(WeatherFeed, grid.id)
    if feed is None or feed.last_error is None:
        return None
    if feed.last_success is None:
        return f"The weather feed has not yet worked. {feed.last_error}"
    fetched_at = grids.clock_of(grid).iso(feed.last_success)
    return f"The weather feed is failing. Its last forecast was fetched at {fetched_at}. {feed.last_error}"


def _find(session: Session, grid: Grid) -> WeatherFeed:
    feed = session.get(WeatherFeed, grid.id)
    if feed is None:
        raise NotFound(
            f"The weather feed of grid {grid.name!r} is off. "
            f"Turn it on with PUT /v1/grids/{grid.name}/weather."
        )
    return feed


def _queued_job(session: Session, grid: Grid) -> Job | None:
    found = select(Job).where(Job.grid_id == grid.id, Job.kind == "weather", Job.status == "queued")
    return session.scalar(found.limit(1))


def _of_place(grid: Grid, place: Place) -> list[ColumnElement[bool]]:
    names = [place.driver(variable) for variable in VARIABLES]
    return [Series.grid_id == grid.id, Series.kind == "driver", Series.name.in_(names)]


def _check_names_are_free(session: Session, grid: Grid, place: Place) -> None:
    if session.get(WeatherPlace, (grid.id, place.name)) is None and (
        taken := session.scalar(select(Series.name).where(*_of_place(grid, place)).limit(1))
    ):
        raise Conflict(
            f"The driver {taken!r} was uploaded, and the feed would mix its own values in. "
            "Give the location another name, or delete that driver."
        )


def _coordinates_of(nodes: Sequence[Series]) -> list[Coordinates]:
    pairs = [(node.latitude, node.longitude) for node in nodes]
    return [(north, east) for north, east in pairs if north is not None and east is not None]
