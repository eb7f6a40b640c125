"""Forecasts under a supposition, and the participation factors behind them. Nothing is stored."""

from dataclasses import replace
from typing import Literal

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import positions
from app.forecasting.inputs.hierarchy import TOTAL
from app.forecasting.notices import Notice
from app.forecasting.prediction.scenario import Scenario
from app.forecasting.prediction.shares import shares_of
from app.meterfiles.writing import csv_text
from app.services import forecast_downloads, forecast_reply, forecast_selection, forecasts
from app.services.backend import Backend
from app.services.forecast_reply import Reply
from app.services.forecast_selection import Selection
from app.services.forecasts import Answer, Question
from app.storage.tables import Grid

Factor = Literal["share", "response"]
_LONG_COLUMNS = ("value", "share", "response")
_NO_EFFECT = "The changed drivers move no node: the model has learned no effect of them, or uses none."


def forecast(backend: Backend, grid: Grid, question: Question, scenario: Scenario) -> Answer:
    answer = forecasts.forecast(backend, grid, replace(question, scenario=scenario))
    if scenario.drivers:
        unchanged = forecasts.forecast(
            backend, grid, replace(question, scenario=replace(scenario, drivers=()))
        )
        if np.array_equal(answer.forecast.values, unchanged.forecast.values):
            return replace(answer, forecast=answer.forecast.with_notices(Notice("no_effect", _NO_EFFECT)))
    return answer


def participation_factors(backend: Backend, grid: Grid, question: Question, group: str | None) -> Reply:
    """Each node's factors in the total, or in one group. At every step they add up to 1."""
    if grid.quantity != "load":
        raise InvalidInput("Prices have no total, so a price grid has no participation factors.")
    answer = forecasts.forecast(backend, grid, replace(question, with_responses=True))
    result = answer.forecast
    nodes = forecast_selection.select(backend, answer, Selection(group=group)).nodes
    rows = positions(nodes, result.nodes)
    values = result.values[rows]
    responses = result.responses[rows] if result.responses is not None else np.zeros(values.shape)
    taken = responses.sum(axis=0)
    shares, responses = shares_of(values), responses / np.where(taken > 0, taken, np.nan)
    return forecast_reply.heading(answer.basis, result.times) | {
        "of": {"name": group or TOTAL, "value": values.sum(axis=0)},
        "nodes": {
            node: {
                "parent": result.hierarchy.parent_of(node),
                "value": values[row],
                "share": shares[row],
                "response": responses[row],
            }
            for row, node in enumerate(nodes)
        },
        "warnings": result.warnings,
    }


def factors_long(reply: Reply) -> bytes:
    """A row per node and interval."""
    rows = (
        (timestamp, node, factors["parent"], *numbers)
        for node, factors in reply["nodes"].items()
        for timestamp, *numbers in zip(
            reply["timestamps"], *(factors[name].tolist() for name in _LONG_COLUMNS), strict=True
        )
    )
    return csv_text(["timestamp", "node", "parent", *_LONG_COLUMNS], rows).encode()


def factors_wide(reply: Reply, factor: Factor) -> bytes:
    """A row per interval and a column per node, as the time series of a load flow are."""
    columns = {node: factors[factor] for node, factors in reply["nodes"].items()}
    return forecast_downloads.wide_table(reply["timestamps"], columns.items())
