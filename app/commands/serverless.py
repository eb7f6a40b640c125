"""From a meter file to a forecast in this process's memory, by the steps that the service takes."""

import json
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from threadpoolctl import threadpool_limits

from app.api.forecast_schemas import ForecastRequest
from app.commands import local_files, local_weather, receipts, terminal
from app.commands.local_files import Survey
from app.commands.options import GridChoices, Modelling, Reading, locations_of, method_options
from app.commands.terminal import Reply
from app.commands.training import validation_summary
from app.errors import InvalidInput, NotFound, TooLittleHistory
from app.forecasting import engine
from app.forecasting.inputs import issue_times
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, REMAINDER, TOTAL, Dataset, Driver, Snapshot
from app.forecasting.notices import Notice, Severity
from app.forecasting.preparation.span import least_history
from app.forecasting.results import Trained
from app.forecasting.training.threads import ThreadedRunner
from app.forecasting.wording import counted, duration
from app.meterfiles import ReadOptions
from app.services import forecast_reply, forecasts, grids, history, issue_archives
from app.services.forecast_selection import Shown
from app.services.forecasts import Answer, Basis
from app.services.horizon import Day, Horizon
from app.storage.tables import Grid
from app.threads import usual_threads
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.clock import Clock
from app.weather.provider import Place

FRESH = 5 * DAY  # readings older than this say too little about the real tomorrow


class _Reporter(ThreadedRunner):
    def __init__(self, advance: Callable[[float, str], None]) -> None:
        super().__init__(usual_threads())
        self._advance, self._fraction = advance, 0.0

    def progress(self, fraction: float) -> None:
        self._fraction = max(self._fraction, fraction)
        self._advance(self._fraction, "")


def forecast_file(
    name: str, period: dict[str, Any], choices: GridChoices, reading: Reading, modelling: Modelling
) -> Reply:
    question, method = ForecastRequest(**period).question(), modelling.method or "auto"
    options = engine.checked_options(method, method_options(modelling.option), "load")
    places = [Place(**location) for location in locations_of(modelling.location or [])]
    found = _survey(local_files.content_of(name), reading, choices)
    warnings, clock = found.warnings + found.file.warnings, grids.clock_of(found.grid)
    dataset = _dataset(found, _weather(modelling.weather, found.grid, warnings))
    _describe(name, found, [*dataset.drivers, *(place.name for place in places)])
    if reading.node not in (None, TOTAL, REMAINDER, *dataset.nodes):
        raise NotFound(f"The file has no node {reading.node!r}. It has {terminal.some(list(dataset.nodes))}.")

    latest = _latest_end(found, clock, warnings)
    if question.day is None and question.horizon is None and question.origin is None:
        question = replace(question, day=_tomorrow(clock, latest, warnings))
    span = forecasts.horizon_of(found.grid, question, latest)
    if places:
        dataset = local_weather.added_to(
            dataset, places, (history.oldest_useful(found.grid, latest), latest), warnings
        )
    is_live = question.origin is None and clock.slot(span.origin) + span.ahead > clock.slot(latest)
    known_at = _known_now(dataset, span.origin) if is_live else span.origin
    with threadpool_limits(1):  # as in a worker, so that the sums are the same
        past = _history(dataset, found.grid, min(latest, span.origin), known_at, warnings)
        answer = _answer(
            dataset, found.grid, _train(past, method, options), span, known_at, question.levels, warnings
        )
    only = [node for node in answer.forecast.nodes if reading.node in (None, node)]
    reply = forecast_reply.build(answer, Shown(only, [], len(only)))
    return dict(json.loads(forecast_reply.as_json(reply)))


def _describe(name: str, found: Survey, drivers: list[str]) -> None:
    receipt = found.receipt()
    weather = terminal.some(drivers) if drivers else "none (--location or --weather)"
    terminal.note(f"Read {terminal.counted(receipt['read'], 'value')} from {name}.")
    grid = {"Grid": receipts.grid_summary(found.settings), "Weather": weather}
    terminal.facts(receipts.how_read(receipt) | grid, terminal.note)


def _survey(data: bytes, reading: Reading, choices: GridChoices) -> Survey:
    """--node names the series of a file that has one, and picks among those of a file that has several."""
    try:
        return local_files.survey(data, reading.query(), choices.settings())
    except InvalidInput:
        if reading.node is None:
            raise
        return local_files.survey(data, replace(reading, node=None).query(), choices.settings())


def _weather(name: str | None, grid: Grid, warnings: list[str]) -> dict[str, Driver]:
    if name is None:
        return {}
    try:
        file = local_files.read(local_files.content_of(name), ReadOptions(), grid, drivers=True)
    except InvalidInput as problem:
        plain = "Options apply to the meter file only: give CSV with ISO stamps and a column per driver."
        raise InvalidInput(f"The weather file {name} cannot be read. {problem} {plain}") from None
    warnings += [f"In the weather file: {warning}" for warning in file.warnings]
    issues = issue_archives.by_issue(file.issues, time.time()) if file.issues else {}
    return {
        driver: Driver(
            True,
            [(mark, issue[driver]) for mark, issue in issues.items() if driver in issue]
            or [(ALWAYS_KNOWN, values)],
        )
        for driver, values in file.series.items()
        if len(values)
    }


def _dataset(found: Survey, drivers: dict[str, Driver]) -> Dataset:
    nodes = {name: readings for name, readings in sorted(found.file.series.items()) if len(readings)}
    meters = {TOTAL: nodes.pop(TOTAL)} if TOTAL in nodes else {}
    return Dataset(grids.calendar_of(found.grid), "load", nodes, meters, dict(sorted(drivers.items())))


def _latest_end(found: Survey, clock: Clock, warnings: list[str]) -> int:
    """Stray readings far in the future are left out, unless the file runs on into it as a simulation does."""
    ends, soon = (
        [readings.ends for readings in found.file.series.values() if len(readings)],
        time.time() + DAY,
    )
    latest = max(int(series[-1]) for series in ends)
    if latest > soon:
        warnings.append(f"Some readings are dated in the future, up to {clock.iso(latest)}. Check the dates.")
        plausible = max(int(series[series <= soon].max(initial=0)) for series in ends)
        latest = plausible if 0 < plausible <= soon - clock.step else latest
    return clock.floor(latest)


def _tomorrow(clock: Clock, latest: int, warnings: list[str]) -> Day:
    if -clock.step <= time.time() - latest <= FRESH:
        return "tomorrow"
    last = clock.moment(latest - 1).date()
    warnings.append(f"The readings end on {last}, so this is the forecast for the day after that.")
    return last + timedelta(days=1)


def _known_now(dataset: Dataset, origin: int) -> int:
    """As `knowledge.known_now`: the origin, or the newest issue time up to now if that is later."""
    issued = [
        issue_times.of_values(*issue) for driver in dataset.drivers.values() for issue in driver.versions
    ]
    return max((int(times[times <= time.time()].max(initial=origin)) for times in issued), default=origin)


def _history(dataset: Dataset, grid: Grid, end: int, known_at: int, warnings: list[str]) -> Snapshot:
    clock = dataset.calendar.clock
    snapshot = dataset.cut(
        end, past=clock.slot(end) - clock.slot(history.oldest_useful(grid, end)), known_at=known_at
    )
    steps = int(snapshot.reported.sum())
    if steps < least_history(clock):
        raise TooLittleHistory(
            f"The file is too short: it has {counted(steps * clock.step / HOUR, 'hour')} of readings before "
            f"{terminal.minute(clock.iso(end))}, and a forecast needs at least "
            f"{least_history(clock) * clock.step // HOUR}. Export a few weeks or more."
        )
    if steps < 7 * clock.per_day:
        warnings.append(
            f"With only {duration(steps, clock.step)} of readings, some weekdays have never been seen. "
            "Take this as a rough guess, and export a few weeks or more."
        )
    return snapshot


def _train(snapshot: Snapshot, method: str, options: dict[str, Any]) -> Trained:
    with terminal.progress("Training") as advance:
        trained = engine.train(snapshot, method, options, _Reporter(advance))
    terminal.note(f"Validation: {validation_summary(trained.validation)}.")
    return trained


def _answer(
    dataset: Dataset,
    grid: Grid,
    trained: Trained,
    span: Horizon,
    known_at: int,
    levels: tuple[float, ...],
    earlier: list[str],
) -> Answer:
    clock, method = dataset.calendar.clock, trained.state["method"]
    past = clock.slot(span.origin) - clock.slot(trained.end) + engine.lookback(trained.state, clock)
    result = engine.forecast(
        trained.state, dataset.cut(span.origin, span.ahead, past, known_at), levels, skip=span.skip
    )
    notices = [Notice("input", text) for text in earlier]
    if span.warning:
        notices.append(Notice("day_assumed", span.warning))
    notices += [
        Notice("training", f"In training: {text}", Severity.INFO)
        for text in trained.warnings
        if text not in result.warnings
    ]
    if result.model_failed:
        text = f"The method {method} failed, so this simpler forecast follows recent days."
        notices.append(Notice("no_model", text, Severity.CRITICAL))
    basis = Basis(
        grid, span.origin, known_at, None, forecasts.FALLBACK if result.model_failed else method, []
    )
    return Answer(basis, levels, result.with_notices(*notices))
