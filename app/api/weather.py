"""The weather feed."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field, field_validator

from app.api import jobs, tags
from app.api.common import OPERATE, READ, GridInPath, Service, Stamp, Strict, Text, stamp
from app.services import weather_feed
from app.services.backend import Backend
from app.weather import open_meteo
from app.weather.provider import VARIABLES, Place

router = APIRouter(prefix="/v1/grids/{grid}/weather")
MOST_LOCATIONS = 20


class Location(Strict):
    name: Text = Field(max_length=100, description="Its drivers are named `NAME/temperature` and so on.")
    latitude: float = Field(ge=-90, le=90, description="Degrees north.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east.")


class FeedSettings(Strict):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"locations": [{"name": "airport", "latitude": -37.0, "longitude": 174.8}]}]
        }
    )

    locations: list[Location] = Field([], max_length=MOST_LOCATIONS)
    near_nodes: bool = Field(
        True, description="Add shared places for the nodes that have coordinates and no location near them."
    )
    refresh_hours: int = Field(3, ge=1, le=24, description="Hours between fetches of the newest forecast.")

    @field_validator("locations")
    @classmethod
    def _have_distinct_names(cls, locations: list[Location]) -> list[Location]:
        names = [location.name for location in locations]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two locations are called {repeated[0]!r}")
        return locations


class Feed(BaseModel):
    locations: list[Location]
    near_nodes: bool
    refresh_hours: int
    places: list[Location] = Field(description="The locations, and the places that nodes share.")
    drivers: list[str]
    sends: str = Field(description="What is sent, and to whom.")
    credit: str
    last_success: Stamp | None = Field(description="When a forecast was last fetched.")
    last_error: str | None = Field(description="Null again once a refresh succeeds.")
    last_error_at: Stamp | None
    next_refresh: Stamp


@router.put("", dependencies=OPERATE, tags=[tags.UPLOADS])
def set_weather_feed(
    grid: GridInPath,
    asked: FeedSettings,
    backend: Service,
    dry_run: Annotated[
        bool, Query(description="Say what would be sent and to whom, and change nothing.")
    ] = False,
) -> Feed:
    """Turn the feed on, or replace its settings. A first refresh follows at once.

    The service then sends the places' coordinates and the dates of the readings to Open-Meteo, or to the
    server that its operator has set. Open-Meteo's free service is for non-commercial use.
    """
    locations = [Place(**location.model_dump()) for location in asked.locations]
    status = weather_feed.put(
        backend,
        grid,
        locations,
        near_nodes=asked.near_nodes,
        refresh_hours=asked.refresh_hours,
        dry_run=dry_run,
    )
    return _describe(backend, status)


@router.post("/refresh", status_code=202, dependencies=OPERATE, tags=[tags.UPLOADS])
def refresh_weather(grid: GridInPath, backend: Service, response: Response) -> jobs.Job:
    """Fetch the newest forecast, and whatever history and past forecasts the readings still lack."""
    return jobs.accepted(response, *weather_feed.refresh(backend, grid))


@router.get("", dependencies=READ, tags=[tags.UPLOADS])
def get_weather_feed(grid: GridInPath, backend: Service) -> Feed:
    return _describe(backend, weather_feed.get(backend, grid))


@router.delete("", status_code=204, dependencies=OPERATE, tags=[tags.REMOVING])
def delete_weather_feed(grid: GridInPath, backend: Service) -> None:
    """Turn the feed off. The drivers that it fetched stay."""
    weather_feed.delete(backend, grid)


def _describe(backend: Backend, status: weather_feed.Status) -> Feed:
    grid, feed = status.grid, status.feed
    return Feed(
        locations=[Location(**location) for location in feed.locations],
        near_nodes=feed.near_nodes,
        refresh_hours=feed.refresh_hours,
        places=[Location(**asdict(place)) for place in status.places],
        drivers=[place.driver(variable) for place in status.places for variable in VARIABLES],
        sends=open_meteo.what_is_sent(backend.settings),
        credit=open_meteo.CREDIT,
        last_success=stamp(grid, feed.last_success),
        last_error=feed.last_error,
        last_error_at=stamp(grid, feed.last_error_at),
        next_refresh=stamp(grid, feed.next_at),
    )
