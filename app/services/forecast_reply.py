"""A forecast in the shape that users get it, as JSON or as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from app.forecasting.arrays import positions
from app.forecasting.inputs.dataset import TOTAL
from app.forecasting.inputs.events import FOR_GOOD, AppliedEvent
from app.forecasting.results import Explanation, Forecast
from app.meterfiles.writing import csv_text
from app.services import grids, notice_reply
from app.services.forecast_selection import Shown
from app.services.forecasts import Answer, Basis
from app.services.readings import Aggregate
from app.timeseries.arrays import Floats, Instants, Ints

Reply = dict[str, Any]


def heading(basis: Basis, times: Instants) -> Reply:
    return {
        "origin": grids.clock_of(basis.grid).iso(basis.origin),
        "known_at": grids.clock_of(basis.grid).iso(basis.known_at),
        "resolution": basis.grid.resolution,
        "unit": basis.grid.unit,
        "model": {"id": basis.model_id, "method": basis.method},
        "timestamps": grids.clock_of(basis.grid).isos(times),
    }


def build(answer: Answer, shown: Shown | None = None, aggregate: Aggregate = "sum") -> Reply:
    forecast, keys = answer.forecast, [np.format_float_positional(level) for level in answer.levels]

    def band(value: Floats, quantiles: Floats) -> Reply:
        return {"value": _plain(value), "quantiles": dict(zip(keys, _plain(quantiles), strict=True))}

    shown = shown or Shown(forecast.nodes, list(forecast.groups), len(forecast.nodes))
    rows = positions(shown.nodes, forecast.nodes).tolist()
    groups = {name: forecast.groups[name] for name in shown.groups}
    reply = heading(answer.basis, forecast.times) | {
        "total": band(forecast.total.value, forecast.total.quantiles) if forecast.total else None,
        "groups": {
            name: band(group.value, group.quantiles) | {"share": _plain(group.share)}
            for name, group in groups.items()
        },
        "nodes": {
            name: band(forecast.values[row], forecast.quantiles[row])
            | {
                "share": None if forecast.shares is None else _plain(forecast.shares[row]),
                "fallback": forecast.fallbacks.get(name),
            }
            for row, name in zip(rows, shown.nodes, strict=True)
        },
        "node_count": shown.node_count,
        "events": [_described(applied, answer.basis) for applied in forecast.events],
        "warnings": forecast.warnings,
        "notices": notice_reply.listed(answer.basis.grid, forecast.notices),
    }
    if forecast.before_events is not None:
        _add_before_events(reply, forecast, forecast.before_events)
    for name, summed in forecast.classes.items():
        divisor = len(answer.basis.members) if aggregate == "mean" else 1
        reply["class"] = {"name": name, "aggregate": aggregate} | band(
            summed.value / divisor, summed.quantiles / divisor
        )
    return reply


def _add_before_events(reply: Reply, forecast: Forecast, before: Floats) -> None:
    """To each series that holds a node which events changed."""
    changed = (before != forecast.values).any(axis=1)
    rows = {name: np.array([row]) for row, name in enumerate(forecast.nodes) if changed[row]}
    rows |= forecast.hierarchy.rows_by_group(forecast.nodes)
    if forecast.total:
        rows[TOTAL] = np.arange(len(before))
    for name, curve in series_in(reply):
        if name in rows and changed[rows[name]].any():
            curve["before_events"] = _plain(before[rows[name]].sum(axis=0))


def _described(applied: AppliedEvent, basis: Basis) -> Reply:
    event, clock = applied.event, grids.clock_of(basis.grid)
    sizes: dict[str, Reply] = {
        "scale": {"factor": event.factor},
        "correct": {"factor": event.factor},
        "add": {"amount": event.amount},
        "transfer": {"to": event.to, "fraction": event.fraction},
        "override": {"value": event.values[0] if len(event.values) == 1 else event.values},
    }
    stages = {"history": applied.to_history, "forecast": applied.to_forecast}
    return {
        "id": event.id,
        "kind": event.kind,
        "node": event.node,
        "start": clock.iso(event.start),
        "end": None if event.end == FOR_GOOD else clock.iso(event.end),
        **sizes.get(event.kind, {}),
        "note": event.note,
        "applied_to": [stage for stage, was_applied in stages.items() if was_applied],
    }


def explained(basis: Basis, explanation: Explanation, groups: dict[str, Ints], only: Sequence[str]) -> Reply:
    parts = {name: getattr(explanation, name) for name in ("recent_level", "calendar", "weather", "events")}
    has_total, wanted = basis.grid.quantity == "load", set(only)
    return heading(basis, explanation.times) | {
        "total": {name: _plain(part.sum(axis=0)) for name, part in parts.items()} if has_total else None,
        "groups": {
            group: {name: _plain(part[rows].sum(axis=0)) for name, part in parts.items()}
            for group, rows in groups.items()
            if group in wanted
        },
        "nodes": {
            node: {name: _plain(part[row]) for name, part in parts.items()}
            for row, node in enumerate(explanation.nodes)
            if node in wanted
        },
    }


def _plain(array: Floats) -> Floats:
    """In the one layout that the JSON writer takes without a copy to lists. It writes NaN as null."""
    return np.ascontiguousarray(array, dtype=np.float64)


def as_json(reply: Reply) -> bytes:
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)


def series_in(reply: Reply) -> list[tuple[str, Reply]]:
    """In the order of a table: the total first, then any class, the groups and the nodes."""
    series = [(TOTAL, reply["total"])] if reply["total"] else []
    if summed := reply.get("class"):
        series.append((f"class {summed['name']} ({summed['aggregate']})", summed))
    return [*series, *reply.get("groups", {}).items(), *reply["nodes"].items()]


def as_csv(reply: Reply) -> bytes:
    """A row per series and interval."""
    series = series_in(reply)
    levels = list(series[0][1]["quantiles"]) if series else []
    blank = [None] * len(reply["timestamps"])
    rows = (
        (timestamp, name, *numbers, curve.get("fallback"))
        for name, curve in series
        for timestamp, *numbers in zip(
            reply["timestamps"],
            *(
                blank if column is None else np.asarray(column, dtype=float).tolist()
                for column in (curve["value"], curve.get("share"), *curve["quantiles"].values())
            ),
            strict=True,
        )
    )
    header = ["timestamp", "node", "value", "share", *(f"q{level}" for level in levels), "fallback"]
    return csv_text(header, rows).encode()
