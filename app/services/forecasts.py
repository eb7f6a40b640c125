"""Forecasts and their explanations, from the newest readings."""

import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import compress

from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput
from app.forecasting import engine
from app.forecasting.arrays import positions
from app.forecasting.events.known import first_to_read
from app.forecasting.inputs.dataset import TOTAL, Dataset, Snapshot
from app.forecasting.inputs.events import known_events
from app.forecasting.notices import Notice, Proposal, Severity
from app.forecasting.prediction.scenario import NO_SCENARIO, Scenario
from app.forecasting.reports import explanation
from app.forecasting.results import Explanation, Forecast
from app.services import grids, history, horizon, knowledge, nodes, serving, weather_feed
from app.services.backend import Backend
from app.services.dismissals import Dismissals
from app.services.history import ReadRange
from app.services.horizon import Day, Horizon
from app.services.serving import Serving
from app.storage import events
from app.storage.tables import Dismissal, Grid, ModelVersion
from app.timeseries.arrays import DAY

DEFAULT_LEVELS = (0.1, 0.5, 0.9)
FALLBACK = "fallback"
LONGEST_SILENCE = 366 * DAY  # bounds the work; the engine refuses much sooner on most grids


@dataclass(frozen=True)
class Question:
    origin: datetime | None = None
    horizon: timedelta | None = None
    day: Day | None = None
    levels: tuple[float, ...] = DEFAULT_LEVELS
    consumer_class: str | None = None
    scenario: Scenario = NO_SCENARIO
    with_responses: bool = False


@dataclass(frozen=True)
class Basis:
    """What an answer was worked out from."""

    grid: Grid
    origin: int
    known_at: int  # what has an issue time counts if it was issued by then
    model_id: str | None
    method: str
    members: Sequence[str] = ()  # of the consumer class that was asked about, as far as they are forecast


@dataclass(frozen=True)
class Answer:
    basis: Basis
    levels: tuple[float, ...]
    forecast: Forecast
    dismissed: tuple[tuple[Notice, Dismissal], ...] = ()  # and so left out of the forecast's notices


@dataclass(frozen=True)
class _Prepared:
    basis: Basis
    horizon: Horizon
    model: Serving
    dataset: Dataset
    past: int  # steps to read before the origin
    members: list[str]  # of the consumer class that was asked about
    is_live: bool
    feed_warning: str | None
    dismissals: Dismissals

    def cut(self) -> tuple[Basis, Snapshot]:
        snapshot = self.dataset.cut(self.basis.origin, self.horizon.ahead, self.past, self.basis.known_at)
        present = list(compress(self.members, positions(self.members, snapshot.nodes) >= 0))
        if self.members and not present:
            raise Conflict("No node of that class has recent readings before the origin. Upload some.")
        return replace(self.basis, members=present), snapshot


def fingerprint(backend: Backend, grid: Grid, question: Question) -> Hashable:
    """Equal fingerprints have equal answers."""
    today = grids.clock_of(grid).moment(int(time.time())).date()
    model_file = backend.files.stamp(grid.active_model_id) if grid.active_model_id else None
    return grid.revision, model_file, today, knowledge.latest_issue(backend, grid), question


def forecast(backend: Backend, grid: Grid, question: Question) -> Answer:
    return backend.results.get(
        ("forecast", grid.name, question),
        lambda: _forecast(backend, grid, question),
        lambda answer: answer.forecast.quantiles.nbytes + 2 * answer.forecast.values.nbytes,
        fingerprint(backend, grid, question),
    )


def explain(backend: Backend, grid: Grid, question: Question) -> tuple[Basis, Explanation]:
    prepared = _prepare(backend, grid, question)
    basis, snapshot = prepared.cut()
    return basis, explanation.explain(prepared.model.state, snapshot, skip=prepared.horizon.skip)


def chosen_nodes(backend: Backend, basis: Basis, forecast: Sequence[str], node: str | None) -> Sequence[str]:
    """Which of the forecast nodes a reply shows: one, a class's, or all."""
    if node is None:
        return basis.members or forecast
    if node in forecast or (node == TOTAL and basis.grid.quantity == "load"):
        return [node]
    nodes.get(backend, basis.grid.name, node)
    raise Conflict(
        f"Node {node!r} has no recent readings before the origin. Upload some to get its forecast."
    )


def _forecast(backend: Backend, grid: Grid, question: Question) -> Answer:
    prepared = _prepare(backend, grid, question)
    model, purpose = prepared.model, (prepared.horizon.ahead, question.scenario.drivers)
    # A past origin shares no work with the live forecast, and must not keep it waiting.
    with backend.node_results.reused(prepared.basis.grid.id, purpose) if prepared.is_live else nullcontext():
        basis, snapshot = prepared.cut()
        result = engine.forecast(
            model.state,
            snapshot,
            question.levels,
            skip=prepared.horizon.skip,
            classes={question.consumer_class: basis.members} if question.consumer_class else {},
            scenario=question.scenario,
            with_responses=question.with_responses,
        )
    if result.model_failed and model.version:
        model = serving.without_model(backend, grid, model.version, "it fails to forecast")
        basis = replace(basis, model_id=None, method=FALLBACK)
    shown, dismissed = [], []
    for notice in (*_own_notices(prepared, model), *result.notices):
        if dismissal := prepared.dismissals.covering(notice, basis.origin):
            dismissed.append((notice, dismissal))
        else:
            shown.append(_for_the_same_method(notice, model.version))
    return Answer(basis, question.levels, replace(result, notices=shown), tuple(dismissed))


def _own_notices(prepared: _Prepared, model: Serving) -> Iterator[Notice]:
    if model.warning:
        yield Notice("no_model", model.warning, Severity.CRITICAL, dismissible=False)
    if prepared.horizon.warning:
        yield Notice("day_assumed", prepared.horizon.warning)
    if prepared.feed_warning:
        yield Notice("weather_feed", prepared.feed_warning)


def _for_the_same_method(notice: Notice, version: ModelVersion | None) -> Notice:
    """A proposed training keeps the method and options of the model in use."""
    if version is None or notice.proposals != (Proposal("train"),):
        return notice
    training = Proposal("train", fields={"method": version.method, "options": version.options})
    return replace(notice, proposals=(training,))


def _prepare(backend: Backend, grid: Grid, question: Question) -> _Prepared:
    try:
        with backend.database.read() as session:
            return _load(backend, session, grid.name, question, None)
    except serving.NeedsHindcast as need:
        fitted = need.origin, serving.hindcast(backend, grid, need)
    with backend.database.read() as session:
        return _load(backend, session, grid.name, question, fitted)


def _load(
    backend: Backend, session: Session, grid_name: str, question: Question, fitted: tuple[int, Serving] | None
) -> _Prepared:
    grid = grids.find(session, grid_name)
    clock, latest = grids.clock_of(grid), history.latest_end(session, grid)
    span = horizon_of(grid, question, latest)
    if span.origin - latest > LONGEST_SILENCE:
        raise Conflict(f"The readings end at {clock.iso(latest)}, long before the origin. Upload newer ones.")
    if fitted and span.origin < fitted[0]:
        raise Conflict("Readings were deleted while the forecast was being made. Ask again.")
    model = fitted[1] if fitted else serving.choose(backend, session, grid, span.origin)
    ahead = clock.start(clock.slot(span.origin) + span.ahead) - span.origin
    # A day that the readings already cover is replayed, or its observed weather would pass for a forecast.
    is_live = question.origin is None and span.origin + ahead > latest
    known_at = knowledge.known_now(session, grid, span.origin) if is_live else span.origin
    usual_first = clock.start(clock.slot(min(latest, span.origin)) - engine.lookback(model.state, clock))
    known = known_events(events.issues(session, grid, usual_first, span.origin), known_at)
    first = first_to_read(usual_first, span.origin, span.origin + ahead, known, grids.calendar_of(grid))
    dataset = history.recent_dataset(backend, session, grid, ReadRange(first, span.origin, ahead, known_at))
    members = nodes.of_class(session, grid, question.consumer_class) if question.consumer_class else []
    basis = Basis(
        grid=grid,
        origin=span.origin,
        known_at=known_at,
        model_id=model.version.id if model.version else None,
        method=model.version.method if model.version else FALLBACK,
    )
    return _Prepared(
        basis=basis,
        horizon=span,
        model=model,
        dataset=dataset,
        past=clock.slot(span.origin) - clock.slot(first),
        members=[node.name for node in members],
        is_live=is_live,
        feed_warning=weather_feed.warning(session, grid) if is_live else None,
        dismissals=Dismissals.of(session, grid),
    )


def horizon_of(grid: Grid, question: Question, latest: int) -> Horizon:
    clock, origin = grids.clock_of(grid), grids.instant_in(grid, question.origin)
    if question.day is None:
        return horizon.from_origin(clock, latest if origin is None else origin, question.horizon)
    if question.horizon is not None:
        raise InvalidInput("Give either day or horizon, not both.")
    return horizon.for_day(clock, question.day, origin=origin, latest=latest, now=int(time.time()))
