"""Replays the past: trains and forecasts as the service would have, from what was known at each origin."""

import logging
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from app.errors import Diverged, InvalidInput, Problem, TooLittleHistory
from app.forecasting import engine
from app.forecasting.arrays import DAY, HOUR, Floats, State, positions
from app.forecasting.backtests.curves import CurveLayout
from app.forecasting.backtests.observed_weather import with_observed_weather
from app.forecasting.backtests.period import Issue, Period, check_timing, period_of
from app.forecasting.backtests.plan import (
    DaySlice,
    Entry,
    LeadSlice,
    Outcome,
    Plan,
    Report,
    WithObservedWeather,
)
from app.forecasting.contract import Runner, Stage
from app.forecasting.events.known import cut_for_forecast
from app.forecasting.inputs.dataset import TOTAL, Dataset, Quantity
from app.forecasting.inputs.hierarchy import remainder_of
from app.forecasting.scoring.partial_totals import sum_like_with_like
from app.forecasting.scoring.scores import ScoreTable, usual_sizes
from app.forecasting.wording import counted
from app.timeseries.clock import Clock

LEVELS = (0.1, 0.5, 0.9)
_MOST_NODE_FIGURES = 20_000


@dataclass
class _Replay:
    curves: Floats  # (value and then each level, node, issue, step), as in `Period.actual`
    seconds: list[float] = field(default_factory=list)  # of each training
    stale: int = 0  # origins with no recent reading


def check(plan: Plan, quantity: Quantity, clock: Clock | None = None) -> list[Entry]:
    """The methods to run, with their options filled in. Raises InvalidInput if the plan cannot be run."""
    if plan.start and plan.end and plan.start >= plan.end:
        raise InvalidInput(f"end: {plan.end} is not after the start. Give the day after the last one.")
    if clock:
        check_timing(plan, clock)
    baselines = ["naive-day", "naive-week"] if quantity == "load" or (clock and clock.step < DAY) else []
    entries: list[Entry] = []
    for asked in [*plan.methods, *baselines, *(["naive-last"] if quantity == "price" else [])]:
        entry = Entry(method=asked) if isinstance(asked, str) else asked
        entry = Entry(
            method=entry.method, options=engine.checked_options(entry.method, entry.options, quantity)
        )
        if entry not in entries:
            entries.append(entry)
    return entries


def run(dataset: Dataset, plan: Plan, runner: Runner) -> Report:
    entries = check(plan, dataset.quantity, dataset.calendar.clock)
    period = period_of(dataset, plan)
    observed = with_observed_weather(dataset, period)
    layout = CurveLayout.of(period, dataset.calendar.clock)
    outcomes, stale = [], 0
    for index, entry in enumerate(entries):
        stage = Stage(runner, index / len(entries), (index + 1) / len(entries))
        outcome = Outcome(
            method=entry.method, options=entry.options, baseline=entry.method.startswith("naive-")
        )
        datasets = [dataset] if observed is None or outcome.baseline else [dataset, observed]
        try:
            replay, *with_observed = _replayed(datasets, period, entry, plan.refit_days, stage)
        except (InvalidInput, TooLittleHistory) as problem:
            outcome.error = str(problem)
        except Problem:
            raise
        except Exception as error:  # the other methods' results are worth keeping
            logging.getLogger(__name__).exception("Method %s failed in a backtest", entry.method)
            outcome.error = f"The method failed with {type(error).__name__}. The log has the details."
        else:
            actual = _fill_in(outcome, replay, period, dataset.calendar.clock)
            outcome.curves = layout.curves(replay.curves[0], actual)
            for other in with_observed:
                _fill_in(best := outcome.model_copy(deep=True), other, period, dataset.calendar.clock)
                outcome.observed_weather = WithObservedWeather(total=best.total, node_mean=best.node_mean)
            stale = replay.stale
        outcomes.append(outcome)
    runner.progress(1)
    notes = {
        f"Left unscored, as spikes or from stuck meters: {counted(period.faulty, 'reading')}.": period.faulty,
        f"Not made, for want of recent readings: {counted(stale, 'forecast')}.": stale,
    }
    return Report(
        start=period.start,
        end=period.end,
        issue_time=plan.issue_time,
        origins=len(period.issues) - stale,
        timestamps=layout.timestamps,
        methods=outcomes,
        warnings=[note for note, count in notes.items() if count],
    )


def _replayed(
    datasets: list[Dataset], period: Period, entry: Entry, refit_days: int | None, runner: Runner
) -> list[_Replay]:
    """Forecasts from each dataset, by models that were trained on the first."""
    seconds: list[float] = []
    replays = [_Replay(np.full((1 + len(LEVELS), *period.actual.shape), np.nan), seconds) for _ in datasets]
    blocks: list[list[int]] = []
    for index, issue in enumerate(period.issues):
        if not blocks or (refit_days and (issue.day - period.issues[blocks[-1][0]].day).days >= refit_days):
            blocks.append([])
        blocks[-1].append(index)
    for number, block in enumerate(blocks):
        stage = Stage(runner, number / len(blocks), (number + 1) / len(blocks))
        snapshot, began = datasets[0].cut(period.issues[block[0]].origin), perf_counter()
        state = engine.train(snapshot, entry.method, entry.options, Stage(stage, 0, 0.5)).state
        seconds.append(perf_counter() - began)
        for done, index in enumerate(block, 1):
            for dataset, replay in zip(datasets, replays, strict=True):
                try:
                    _forecast(dataset, state, period.issues[index], period, replay.curves[:, :, index])
                except TooLittleHistory:
                    replay.stale += 1
            stage.progress(0.5 + 0.5 * done / len(block))
    return replays


def _forecast(dataset: Dataset, state: State, issue: Issue, period: Period, into: Floats) -> None:
    end = issue.skip + issue.steps
    snapshot = cut_for_forecast(dataset, issue.origin, end, engine.lookback(state, dataset.calendar.clock))
    forecast = engine.forecast(state, snapshot, LEVELS, skip=issue.skip)
    if forecast.model_failed:
        raise Diverged(f"The model failed to forecast {issue.day}. The log has the details.")
    rows, steps = positions(forecast.nodes, period.nodes), slice(issue.skip, end)
    into[0, rows, steps] = forecast.values
    into[1:, rows, steps] = forecast.quantiles.transpose(1, 0, 2)
    sums = forecast.groups | {TOTAL: forecast.total}
    for row, name in enumerate(period.sums, len(period.nodes)):
        if band := sums.get(name):
            into[:, row, steps] = np.vstack([band.value, band.quantiles])


def _fill_in(outcome: Outcome, replay: _Replay, period: Period, clock: Clock) -> Floats:
    """Returns the readings as they were scored."""
    actual, count = period.actual.copy(), len(period.nodes)
    curves, read = (array.reshape(*array.shape[:-2], -1) for array in (replay.curves, actual))
    for row, (name, under) in enumerate(period.sums.items(), count):
        if remainder_of(name) not in period.nodes:
            partial = sum_like_with_like(curves[0, under], read[under], curves[:, row], read[row])
            outcome.partial_intervals += partial if name == TOTAL else 0
    sizes = usual_sizes(actual)
    per_lead = max(HOUR // clock.step, 1)
    leads = range(
        min(issue.skip for issue in period.issues) // per_lead * per_lead, period.actual.shape[2], per_lead
    )
    detailed = count * (len(leads) + len(period.issues)) <= _MOST_NODE_FIGURES

    def scored(issues: slice, steps: slice) -> tuple[ScoreTable, dict[str, Any]]:
        value, quantiles = replay.curves[0, :, issues, steps], replay.curves[1:, :, issues, steps]
        table = ScoreTable.of(actual[:, issues, steps], value, quantiles, LEVELS, sizes)
        nodes = ScoreTable({name: column[:count] for name, column in table.figures.items()})
        return table, {
            "total": table.row(-1) if len(sizes) > count else None,
            "node_mean": nodes.mean(),
            "node_wape": dict(zip(period.nodes, nodes.column("wape"), strict=True)) if detailed else None,
        }

    everything = slice(None)
    table, whole = scored(everything, everything)
    outcome.trainings, outcome.training_seconds = len(replay.seconds), float(np.mean(replay.seconds))
    outcome.total, outcome.node_mean = whole["total"], whole["node_mean"]
    outcome.nodes = {node: table.row(row) for row, node in enumerate(period.nodes)}
    outcome.groups = {name: table.row(row) for row, name in enumerate(period.sums, count) if name != TOTAL}
    for lead in leads:
        figures = scored(everything, slice(lead, lead + per_lead))[1]
        outcome.by_lead.append(LeadSlice(lead_hours=(lead + per_lead) * clock.step / HOUR, **figures))
    for index, issue in enumerate(period.issues):
        outcome.by_day.append(DaySlice(day=issue.day, **scored(slice(index, index + 1), everything)[1]))
    return actual
