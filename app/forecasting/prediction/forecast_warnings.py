"""What a forecast tells its reader about the readings, the drivers and the model behind it."""

from app.forecasting.cleaning.conditions import (
    AT_ZERO,
    Condition,
    among,
    condition_warnings,
    mending_warnings,
)
from app.forecasting.model import FittedModel
from app.forecasting.prediction.point_forecast import PointForecast
from app.forecasting.prediction.recent_data import RecentData
from app.forecasting.preparation.known_drivers import driver_warnings, unfamiliar_drivers
from app.forecasting.wording import duration


def forecast_warnings(model: FittedModel | None, recent: RecentData, expected: PointForecast) -> list[str]:
    grid, clock = recent.grid, recent.snapshot.calendar.clock
    warnings = []
    if recent.lag:
        warnings.append(
            f"The readings end {duration(recent.lag, clock.step)} before the origin. "
            "The forecast runs on from there, with wider bands."
        )
    if model and model.end > recent.times[recent.lag]:
        warnings.append(
            "The model was trained on readings from after this origin. To measure it, run a backtest."
        )
    gone_at_training = set(model.all_nodes) - set(model.nodes) if model else set()
    news = {
        node: why
        for node, why in expected.conditions.items()
        if not (why is Condition.GONE and node in gone_at_training)
    }
    warnings += condition_warnings(news)
    warnings += mending_warnings(grid, clock, among(expected.conditions, grid.nodes, AT_ZERO), recent=True)
    if model and recent.inputs:
        warnings += driver_warnings(recent.snapshot, recent.inputs)
        warnings += unfamiliar_drivers(model.drivers, recent.inputs)
    return warnings
