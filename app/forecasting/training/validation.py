"""A model's errors on its holdout, as shown in its metadata."""

from typing import Any

import numpy as np

from app.forecasting.arrays import Floats, Ints
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.inputs.hierarchy import Hierarchy
from app.forecasting.scoring.scores import ScoreTable, score


def validation_of(inputs: Inputs, holdout: Holdout, hierarchy: Hierarchy) -> dict[str, Any]:
    """Percent errors over the first day, or step, of each forecast."""
    forecasts = holdout.forecasts[:, :, : inputs.calendar.clock.per_day]
    steps = holdout.origins[:, None] + np.arange(forecasts.shape[2])
    actual = _read(inputs, steps)
    nodes = ScoreTable.of(actual, forecasts.transpose(1, 0, 2))
    total = (
        score(_read(inputs.summed(), steps)[0], forecasts.sum(axis=1)) if inputs.quantity == "load" else None
    )
    return {
        "total_mape": total.mape if total else None,
        "total_wape": total.wape if total else None,
        "node_wape": nodes.mean().wape,
        "nodes": dict(zip(inputs.nodes, nodes.column("wape"), strict=True)),
        "groups": _group_errors(actual, forecasts.transpose(1, 0, 2), hierarchy.rows_by_group(inputs.nodes)),
        "forecasts": len(holdout.origins),
    }


def _group_errors(actual: Floats, forecasts: Floats, groups: dict[str, Ints]) -> dict[str, float | None]:
    """Each group's WAPE, with readings and forecasts both summed over the members that were read."""
    if not groups:
        return {}
    alike = np.where(np.isnan(actual), np.nan, forecasts)
    read, forecast = (
        np.array([np.nansum(series[rows], axis=0) for rows in groups.values()]) for series in (actual, alike)
    )
    return dict(zip(groups, ScoreTable.of(read, forecast).column("wape"), strict=True))


def _read(inputs: Inputs, steps: Ints) -> Floats:
    inside = np.minimum(steps, inputs.past - 1)
    return np.where(inputs.observed[:, inside] & (steps == inside), inputs.load[:, inside], np.nan)
