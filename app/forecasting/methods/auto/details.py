"""What a model's metadata shows of `auto`: the two models' weights, and their errors on held-out days."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.contract import Inputs
from app.forecasting.methods.auto.auto_model import AutoModel
from app.forecasting.methods.auto.held_out import HeldOutDays
from app.forecasting.methods.auto.hourly import HOURS
from app.forecasting.methods.auto.members import MEMBERS
from app.forecasting.methods.auto.participation import SHARE_MEMBERS, by_shares_of

_FIRST_DAY = np.s_[..., :HOURS]  # of each held-out forecast: the errors are a day ahead


def details_of(model: AutoModel, held_out: HeldOutDays, inputs: Inputs, held_days: int) -> dict[str, Any]:
    drivers = model.encoding.drivers
    names = np.array(inputs.driver_names, dtype=object)[drivers.used]
    own_weights = model.blend_weights.copy()
    has_ridge = np.isin(np.arange(len(own_weights)), model.own_ridge.series if model.own_ridge else [])
    own_weights[~has_ridge, list(MEMBERS).index("own ridge")] = 0
    return {
        "held_out_days": held_days,
        "global_forecaster": _global_forecaster(held_out, own_weights[-1]),
        "participation_factors": _participation_factors(held_out, own_weights[:-1], inputs.nodes),
        "global_weight": round(model.direct_weight, 2),
        "mean_weights": _named(MEMBERS, own_weights[:-1].mean(axis=0)),
        "driver_kinds": [names[drivers.kinds == kind].tolist() for kind in np.unique(drivers.kinds)],
        "unused_drivers": [name for name in inputs.driver_names if name not in set(names)],
        "switches": model.switches.described(inputs) if model.switches else {},
    }


def _global_forecaster(held_out: HeldOutDays, direct_weights: Floats) -> dict[str, Any]:
    own, direct = held_out.own_forecasts[_FIRST_DAY], held_out.weights.direct
    forecasts = {
        "blend": held_out.nodes[_FIRST_DAY].sum(axis=0),
        "direct": own[-1],
        "sum of nodes": own[:-1].sum(axis=0),
    }
    actual, measured = held_out.observed.load[-1:][_FIRST_DAY], held_out.observed.measured[-1:][_FIRST_DAY]
    return {
        "weights": {"direct": round(direct, 2), "sum of nodes": round(1 - direct, 2)},
        "direct_weights": _named(MEMBERS, direct_weights),
        "wape": {name: _wapes(forecast[None], actual, measured)[0] for name, forecast in forecasts.items()},
    }


def _participation_factors(
    held_out: HeldOutDays, own_weights: Floats, nodes: Iterable[str]
) -> dict[str, Any]:
    """A share's error is that of the share times the true total, so the total's own error is not in it."""
    load, measured = held_out.observed.load[_FIRST_DAY], held_out.observed.measured[_FIRST_DAY]
    by_model = by_shares_of(held_out.nodes[_FIRST_DAY], load[-1])
    by_last_week = by_shares_of(held_out.members.last_week[:-1][_FIRST_DAY], load[-1])
    scored = measured[:-1] & measured[-1] & np.isfinite(by_model) & np.isfinite(by_last_week)
    errors, baseline_errors = (_wapes(split, load[:-1], scored) for split in (by_model, by_last_week))
    share_weights = held_out.weights.shares
    assert share_weights is not None
    return {
        node: {
            "weights": {"own forecast": round(1 - float(weights[:2].sum()), 2)}
            | _named(SHARE_MEMBERS, weights),
            "own_weights": _named(MEMBERS, own),
            "wape": error,
            "last_week_wape": baseline_error,
        }
        for node, weights, own, error, baseline_error in zip(
            nodes, share_weights, own_weights, errors, baseline_errors, strict=True
        )
    }


def _named(members: Iterable[str], weights: Floats) -> dict[str, float]:
    return {name: round(weight, 2) for name, weight in zip(members, weights.tolist(), strict=True)}


def _wapes(forecasts: Floats, actual: Floats, scored: Mask) -> list[float | None]:
    errors = np.abs(forecasts - actual).sum(axis=(1, 2), where=scored).tolist()
    sizes = np.abs(actual).sum(axis=(1, 2), where=scored).tolist()
    return [round(100 * error / size, 2) if size else None for error, size in zip(errors, sizes, strict=True)]
