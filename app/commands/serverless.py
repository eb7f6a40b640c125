"""From a meter file to a forecast in this process's memory, by the steps that the service takes."""

import json
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from threadpoolctl import threadpool_limits

from app.api.forecast_schemas import ForecastRequest
from app.commands import local_files, receipts, terminal
from app.commands.local_files import Survey
from app.commands.options import GridChoices, Modelling, Reading, method_options
from app.commands.terminal import Reply
from app.commands.training import validation_summary
from app.errors import InvalidInput, NotFound, TooLittleHistory
from app.forecasting import engine
from app.forecasting.arrays import DAY
from app.forecasting.clock import Clock
from app.forecasting.contract import Runner
from app.forecasting.dataset import ALWAYS_KNOWN, REMAINDER, TOTAL, Dataset, Driver
from app.forecasting.preparation import least_history
from app.forecasting.results import Trained
from app.forecasting.wording import duration
from app.meterfiles import ReadOptions
from app.services import forecast_reply, forecasts, grids, history
from app.services.forecasts import Answer, Basis, Question
from app.storage.tables import Grid

FRESH = 5 * DAY  # readings older than this say too little about the real tomorrow


class _Reporter(Runner):
    def __init__(self, advance: Callable[[float, str], None]) -> None:
        self._advance = advance

    def progress(self, fraction: float) -> None:
        self._advance(fraction, "")


def forecast_file(
    name: str, period: dict[str, Any], choices: GridChoices, reading: Reading, modelling: Modelling
) -> Reply:
    question, method = ForecastRequest(**period).question(), modelling.method or "auto"
    options = engine.checked_options(method, method_options(modelling.option), "load")
    found = _survey(local_files.content_of(name), reading, choices)
    grid, clock, receipt = found.grid, grids.clock_of(found.grid), found.receipt()
    terminal.note(f"Read {terminal.counted(receipt['read'], 'value')} from {name}.")
    terminal.facts(
        receipts.how_read(receipt) | {"Grid": receipts.grid_summary(found.settings)}, terminal.note
    )
    if reading.node not in (None, TOTAL, REMAINDER, *receipt["nodes"]):
        raise NotFound(f"The file has no node {reading.node!r}. It has {terminal.some(receipt['nodes'])}.")

    warnings = found.warnings + found.file.warnings
    dataset = _dataset(found, _weather(modelling.weather, grid, warnings))
    latest = _latest_end(found, clock, warnings)
    if question.day is None and question.horizon is None:
        question = _for_tomorrow(question, clock, latest, warnings)
    span = forecasts.horizon_of(grid, question, latest)
    with threadpool_limits(1):  # as in a worker, so that the sums are the same
        trained = _train(dataset, grid, min(latest, span.origin), method, options)
        past = (
            clock.slot(span.origin)
            - clock.slot(min(latest, span.origin))
            + engine.lookback(trained.state, clock)
        )
        snapshot = dataset.cut(span.origin, span.ahead, past)
        result = engine.forecast(trained.state, snapshot, question.levels, skip=span.skip)
    warnings += [*filter(None, [span.warning]), *trained.warnings, *result.warnings]
    if result.model_failed:
        warnings.append(f"The method {method} failed, so this simpler forecast follows recent days.")
    basis = Basis(grid, span.origin, None, forecasts.FALLBACK if result.model_failed else method, [])
    answer = Answer(basis, question.levels, replace(result, warnings=list(dict.fromkeys(warnings))))
    only = None if reading.node is None else [reading.node]
    return dict(json.loads(forecast_reply.as_json(forecast_reply.build(answer, only))))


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
    terminal.facts({"Weather": terminal.some(list(file.series))}, terminal.note)
    warnings += [f"In the weather file: {warning}" for warning in file.warnings]
    return {
        driver: Driver(True, [(ALWAYS_KNOWN, values)])
        for driver, values in file.series.items()
        if len(values)
    }


def _dataset(found: Survey, drivers: dict[str, Driver]) -> Dataset:
    nodes = {name: readings for name, readings in sorted(found.file.series.items()) if len(readings)}
    total = nodes.pop(TOTAL, None)
    return Dataset(grids.calendar_of(found.grid), "load", nodes, total, dict(sorted(drivers.items())))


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


def _for_tomorrow(question: Question, clock: Clock, latest: int, warnings: list[str]) -> Question:
    if question.origin is not None:
        return question
    if abs(time.time() - latest) <= FRESH and latest <= time.time() + clock.step:
        return replace(question, day="tomorrow")
    last = clock.moment(latest - 1).date()
    warnings.append(f"The readings end on {last}, so this is the forecast for the day after that.")
    return replace(question, day=last + timedelta(days=1))


def _train(dataset: Dataset, grid: Grid, end: int, method: str, options: dict[str, Any]) -> Trained:
    clock = dataset.calendar.clock
    snapshot = dataset.cut(end, past=clock.slot(end) - clock.slot(history.oldest_useful(grid, end)))
    if (steps := int(snapshot.reported.sum())) < least_history(clock):
        raise TooLittleHistory(
            f"The file is too short: it has {duration(steps, clock.step)} of readings before "
            f"{terminal.minute(clock.iso(end))}, and a forecast needs at least "
            f"{duration(least_history(clock), clock.step)}. Export more; a few weeks are better."
        )
    with terminal.progress("Training") as advance:
        trained = engine.train(snapshot, method, options, _Reporter(advance))
    terminal.note(f"Validation: {validation_summary(trained.validation)}.")
    return trained
