"""What a forecast tells its reader about the readings, the drivers and the model behind it."""

from collections.abc import Iterator
from dataclasses import replace

from app.forecasting.cleaning.habits import NO_HABITS
from app.forecasting.model import FittedModel
from app.forecasting.node_notices import node_notices
from app.forecasting.node_notices.reporter import Case, Reporter
from app.forecasting.notices import Notice, Proposal, Severity
from app.forecasting.prediction.calendar_notices import calendar_notices
from app.forecasting.prediction.point_forecast import REPLAYED_DAYS, PointForecast
from app.forecasting.prediction.recent_data import RecentData
from app.forecasting.prediction.staleness import stale_nodes
from app.forecasting.preparation.known_drivers import driver_notices, unfamiliar_drivers
from app.forecasting.wording import duration

_DAYS_OF_NEWS = 14  # a forecast mentions what was mended this recently


def forecast_notices(model: FittedModel | None, recent: RecentData, expected: PointForecast) -> list[Notice]:
    reporter = Reporter(recent.grid, recent.snapshot, model.habits if model else NO_HABITS)
    first = max(recent.snapshot.past - _DAYS_OF_NEWS * reporter.per_day, 0)
    notices = [*_timing(model, recent), *node_notices(reporter, expected.conditions, first)]
    notices += calendar_notices(recent.snapshot.calendar, recent.times)
    if model and recent.inputs:
        notices += _stale_model(model, recent, expected, reporter)
        notices += driver_notices(recent.snapshot, recent.inputs)
        notices += unfamiliar_drivers(model.drivers, recent.inputs)
    return notices


def _timing(model: FittedModel | None, recent: RecentData) -> Iterator[Notice]:
    if recent.lag:
        text = (
            f"The readings end {duration(recent.lag, recent.snapshot.calendar.clock.step)} before the "
            "origin. The forecast runs on from there, with wider bands."
        )
        yield Notice("grid_late", text, start=int(recent.times[0]))
    if model and model.end > recent.times[recent.lag]:
        text = "The model was trained on readings from after this origin. To measure it, run a backtest."
        yield Notice("origin_in_training", text)


def _stale_model(
    model: FittedModel, recent: RecentData, expected: PointForecast, reporter: Reporter
) -> Iterator[Notice]:
    if model.is_baseline or not (recent.inputs and expected.replay):
        return
    stale = stale_nodes(model, recent.inputs, expected.replay)
    stale = {node: errors for node, errors in stale.items() if node not in expected.conditions}
    if stale:
        worst = max(share for _, share in stale.values())
        text = (
            f"The model no longer fits. It was {'up to ' if len(stale) > 1 else ''}{worst:.0%} off "
            f"over the last {REPLAYED_DAYS} days, where a simple fit to recent weeks did far better. "
            "Train again."
        )
        cases = [Case(node, error, None) for node, (error, _) in stale.items()]
        notice = reporter.notice("stale_model", text, Severity.WARNING, cases)
        yield replace(notice, proposals=(Proposal("train"),))
