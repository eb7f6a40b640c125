"""The schema. Every instant is whole seconds since 1970, UTC. A change here needs a migration."""

from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

# Caches are keyed by id, so SQLite must not hand a deleted row's id to a new one.
FRESH_IDS = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        int: BigInteger,
        float: Double,
        str: Text,
        list[str]: JSON(none_as_null=True),
        dict[str, Any]: JSON(none_as_null=True),
        list[dict[str, Any]]: JSON(none_as_null=True),
    }


def _grid_id(*, primary_key: bool = False, index: bool = False) -> Mapped[int]:
    owner = ForeignKey("grids.id", ondelete="CASCADE")
    return mapped_column(Integer, owner, primary_key=primary_key, index=index)


class Grid(Base):
    __tablename__ = "grids"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(Integer, primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    timezone: Mapped[str]
    resolution: Mapped[str]
    unit: Mapped[str]
    quantity: Mapped[str]
    holidays: Mapped[str | None]
    special_days: Mapped[list[str]]
    week_anchor: Mapped[int | None]  # a local day number that starts a week, from the first weekly reading
    active_model_id: Mapped[str | None]
    revision: Mapped[str]  # a new random value whenever anything that a forecast reads changes
    base_revision: Mapped[str] = mapped_column(server_default="")  # the same, but not for uploaded readings
    last_change: Mapped[int] = mapped_column(default=0, server_default="0")  # counts its uploads


class Series(Base):
    """A node, or one issue of a driver."""

    __tablename__ = "series"
    # No other index: every post would have to update one on the summary, and PostgreSQL, before it has
    # statistics, takes any that begins with the grid for as good a way to a name as this one.
    __table_args__ = (UniqueConstraint("grid_id", "kind", "name", "issued_at"), FRESH_IDS)

    id: Mapped[int] = mapped_column(Integer, primary_key=True)
    grid_id: Mapped[int] = _grid_id()
    kind: Mapped[str]
    name: Mapped[str]
    issued_at: Mapped[int]
    known_ahead: Mapped[bool] = mapped_column(default=False)
    fetched: Mapped[bool] = mapped_column(default=False, server_default=false())  # by the weather feed
    consumer_class: Mapped[str | None]
    capacity: Mapped[float | None]
    retired_at: Mapped[int | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]

    # A summary of its readings, so that no request has to scan them.
    count: Mapped[int] = mapped_column(default=0)
    first_start: Mapped[int | None]
    last_end: Mapped[int | None]
    last_seconds: Mapped[int | None]
    last_value: Mapped[float | None]  # null, too, until a series from release 0.1.0 gets a reading
    shortest_seconds: Mapped[int | None]  # this and the longest count readings that have since gone too
    longest_seconds: Mapped[int] = mapped_column(default=0)
    rewrites: Mapped[int] = mapped_column(default=0)  # changes other than adding to the end
    last_change: Mapped[int] = mapped_column(default=0, server_default="0")  # see `grids.changed_since`


# No foreign key: checking one per row would slow bulk uploads. Deleting a series deletes its readings.
readings = Table(
    "readings",
    Base.metadata,
    Column("series_id", Integer, primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("seconds", Integer, nullable=False),
    Column("value", Double, nullable=False),
    sqlite_with_rowid=False,
)


class UploadRecord(Base):
    """An upload or a deletion of readings, with what it takes to undo it."""

    __tablename__ = "uploads"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)  # the grid's `last_change`
    id: Mapped[str]
    kind: Mapped[str]
    received_at: Mapped[float]
    key_id: Mapped[str]
    source: Mapped[str | None]
    names: Mapped[list[str]]  # the first few
    series_count: Mapped[int]
    read: Mapped[int]
    changed: Mapped[int]
    replaced: Mapped[int]
    first_start: Mapped[int | None]
    last_end: Mapped[int | None]
    doubts: Mapped[int]
    doubt_texts: Mapped[list[str] | None]
    accepted_at: Mapped[float | None]  # when a person found it sound in spite of them
    accepted_by: Mapped[str | None]
    undone_at: Mapped[float | None]
    undone_by: Mapped[str | None]
    journal: Mapped[bytes] = mapped_column(deferred=True)  # see `journal.py`


class Retention(Base):
    """For how many days a grid keeps things. Null is for ever."""

    __tablename__ = "retention"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    readings_days: Mapped[int | None]
    driver_issues_days: Mapped[int | None]
    issued_forecasts_days: Mapped[int | None]
    undo_days: Mapped[int]
    applies_from: Mapped[int]


class Membership(Base):
    """A link of the hierarchy. It goes by name, as a member may be named before its first reading."""

    __tablename__ = "memberships"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    parent: Mapped[str]


class FormerName(Base):
    """A name that a node had before it was renamed or merged into another."""

    __tablename__ = "former_names"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    series_id: Mapped[int] = mapped_column(Integer, ForeignKey("series.id", ondelete="CASCADE"), index=True)


class EventVersion(Base):
    """An event as it was recorded, changed or deleted. A change adds a row and leaves the earlier ones."""

    __tablename__ = "event_versions"
    __table_args__ = (Index(None, "grid_id", "event_id"),)

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)  # counts the grid's rows, in the order made
    event_id: Mapped[str]
    made_at: Mapped[float]
    made_by: Mapped[str]  # the key's name
    key_id: Mapped[str]
    issued_at: Mapped[int]
    deleted: Mapped[bool]
    kind: Mapped[str]
    node: Mapped[str | None]  # names, as an event may also be on the total, a group or a remainder
    to_node: Mapped[str | None]
    starts_at: Mapped[int]
    ends_at: Mapped[int | None]
    size: Mapped[dict[str, Any]]  # its factor, amount, fraction or value, under that name
    note: Mapped[str | None]


class Dismissal(Base):
    """A person has seen a kind of notice about a node or a driver, and wants no more of that case."""

    __tablename__ = "dismissals"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)  # empty for a notice about the whole grid
    series_id: Mapped[int | None] = mapped_column(  # so that it goes when its node does
        Integer, ForeignKey("series.id", ondelete="CASCADE"), index=True
    )
    origin: Mapped[int]  # of the forecast that had the notice
    made_at: Mapped[float]
    made_by: Mapped[str]  # the key's name


class ModelVersion(Base):
    __tablename__ = "model_versions"

    id: Mapped[str] = mapped_column(primary_key=True)
    grid_id: Mapped[int] = _grid_id(index=True)
    created_at: Mapped[float]
    trigger: Mapped[str]
    method: Mapped[str]
    options: Mapped[dict[str, Any]]
    resolution: Mapped[str]
    data_start: Mapped[int]
    data_end: Mapped[int]
    validation: Mapped[dict[str, Any]]
    details: Mapped[dict[str, Any]]
    warnings: Mapped[list[str]]
    seconds: Mapped[float]
    libraries: Mapped[dict[str, Any]]
    checksum: Mapped[str]
    pinned: Mapped[bool] = mapped_column(default=False)


class Job(Base):
    __tablename__ = "jobs"

    id: Mapped[str] = mapped_column(primary_key=True)
    grid_id: Mapped[int] = _grid_id(index=True)
    kind: Mapped[str]
    trigger: Mapped[str]
    request: Mapped[dict[str, Any]]
    purpose: Mapped[str | None] = mapped_column(index=True)  # jobs that the service asks for once
    status: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    crashes: Mapped[int] = mapped_column(default=0)
    worker_id: Mapped[str | None]
    created_at: Mapped[float]
    started_at: Mapped[float | None]
    finished_at: Mapped[float | None]
    retry_at: Mapped[float | None]  # a queued job waits until then
    error: Mapped[str | None]
    result: Mapped[dict[str, Any] | None]


class Worker(Base):
    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    host: Mapped[str]
    pid: Mapped[int]
    seen_at: Mapped[float]


class Schedule(Base):
    __tablename__ = "schedules"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    time: Mapped[str]
    weekdays: Mapped[list[str]]
    request: Mapped[dict[str, Any]]
    next_at: Mapped[int]


class WeatherFeed(Base):
    """A grid has a row while its feed is on."""

    __tablename__ = "weather_feeds"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    locations: Mapped[list[dict[str, Any]]]
    near_nodes: Mapped[bool]
    refresh_hours: Mapped[int]
    next_at: Mapped[int]
    last_success: Mapped[int | None]
    last_error: Mapped[str | None]
    last_error_at: Mapped[int | None]


class WeatherPlace(Base):
    """A place that a feed has been asked for, and the days that were fetched."""

    __tablename__ = "weather_places"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    latitude: Mapped[float]
    longitude: Mapped[float]
    coverage: Mapped[dict[str, Any]]


class WeatherCall(Base):
    """The last day's requests to the weather provider, of all grids, to keep within its limits."""

    __tablename__ = "weather_calls"

    id: Mapped[int] = mapped_column(Integer, primary_key=True)
    made_at: Mapped[float]
    cost: Mapped[float]


class IssuedForecast(Base):
    __tablename__ = "issued_forecasts"
    __table_args__ = (Index(None, "grid_id", "ends_at"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    grid_id: Mapped[int] = _grid_id()
    issued_at: Mapped[float]
    trigger: Mapped[str]
    model_id: Mapped[str | None]
    resolution: Mapped[str]
    origin: Mapped[int]
    starts_at: Mapped[int]
    ends_at: Mapped[int]
    reply: Mapped[bytes] = mapped_column(deferred=True)  # the JSON as issued, zlib-compressed
    withdrawn_at: Mapped[float | None] = mapped_column(index=True)
    withdrawn_by: Mapped[str | None]  # the key's name
    withdrawal_reason: Mapped[str | None]


class Webhook(Base):
    __tablename__ = "webhooks"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    secret: Mapped[str]
    topics: Mapped[list[str]]
    since: Mapped[float]  # it is told of nothing that happened earlier
    overloads_due_at: Mapped[float]  # when to look for overloads next
    overloads_told: Mapped[list[str]]


class Source(Base):
    """How a recurring file is read."""

    __tablename__ = "sources"

    grid_id: Mapped[int] = _grid_id(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    recipe: Mapped[dict[str, Any]]


class ApiKey(Base):
    __tablename__ = "api_keys"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    grids: Mapped[list[str] | None]
    created_at: Mapped[float]
    revoked_at: Mapped[float | None]
