"""A model per node, of its factor or of its own load. They are independent, so the runner may spread them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import HOUR, Floats, Ints, State
from app.forecasting.contract import Fit, Runner
from app.forecasting.methods.published.multinodal import factor_network, factors
from app.forecasting.methods.published.multinodal.options import SchemeOptions
from app.forecasting.methods.published.multinodal.patterns import calendar_bits
from app.forecasting.methods.published.multinodal.resolution import Panel
from app.forecasting.methods.published.multinodal.scaling import lift
from app.forecasting.methods.published.multinodal.series import Forecaster, Series, forecaster_named

FACTOR_NETWORK, MEAN_SHARE, DIRECT = "factor-network", "mean-share", "direct"


def fit_nodes(
    panel: Panel, names: tuple[str, ...], forecaster: Forecaster[Any], options: SchemeOptions, runner: Runner
) -> Fit:
    if options.node_method == MEAN_SHARE or (len(names) == 1 and options.node_method != DIRECT):
        return Fit({"method": MEAN_SHARE}, factors.SHARE_DAYS * panel.per_day)
    state: State = {"method": options.node_method}
    if options.node_method == DIRECT:
        targets = panel.nodes()
    else:
        lifts = lift(panel.load)
        usual = factors.normalised(panel.load.mean(axis=1, keepdims=True) + lifts[:, None])[:, 0]
        state |= {"lifts": lifts, "usual": usual}
        targets = _factor_series(panel, state)
    recipe = _recipe(forecaster, options)
    total = panel.load.sum(axis=0)

    def parts() -> Iterator[State]:
        for number, target in enumerate(targets):
            runner.progress(number / len(targets))
            yield recipe | {"series": target.packed(), "total": total}

    models = runner.map(fit_node, parts())
    lookback = max(model.get("lookback", 0) for model in models)
    details = _report(recipe, dict(zip(names, models, strict=True)))
    return Fit(state | {"forecaster": recipe.get("forecaster"), "models": models}, lookback, details)


def fit_node(part: State) -> State:
    series = Series.unpacked(part["series"])
    try:
        if "network" in part:
            fit = factor_network.fit(series, part["total"], part["network"])
        else:
            forecaster = forecaster_named(part["forecaster"])
            fit = forecaster.fit(series, forecaster.options(**part["options"]), Runner())
        return {"state": fit.state, "lookback": fit.lookback, "details": fit.details}
    except Diverged as error:
        return {"diverged": str(error), "profile": _hourly_profile(series)}


def predict_nodes(state: State, panel: Panel, total: Floats | None, origins: Ints, steps: int) -> Floats:
    """Loads (origin, node, step). The forecast total (origin, step) is None when nodes are direct."""
    if total is None:
        return _by_forecaster(state, panel.nodes(), origins, steps)
    if state["method"] == MEAN_SHARE:
        return np.array(
            [factors.split_by_mean_share(panel, *each) for each in zip(total, origins, strict=True)]
        )
    if state["method"] == FACTOR_NETWORK:
        shares = _by_network(state, panel, total, origins[:, None] + np.arange(steps))
    else:
        shares = _by_forecaster(state, _factor_series(panel, state), origins, steps)
    return factors.split_total(total, shares, state["lifts"])


def _recipe(forecaster: Forecaster[Any], options: SchemeOptions) -> State:
    if options.node_method == FACTOR_NETWORK:
        return {"network": factor_network.recipe(options)}
    if options.node_method == DIRECT:
        return {"forecaster": forecaster.name, "options": options.model_dump()}
    return {"forecaster": options.node_method, "options": {"seed": options.seed}}


def _report(recipe: State, models: dict[str, State]) -> State:
    """One bad node must not fail a grid, but where most diverge the settings are at fault."""
    diverged = {name: model["diverged"] for name, model in models.items() if "diverged" in model}
    if 2 * len(diverged) > len(models):
        raise Diverged(f"{len(diverged)} of {len(models)} node models diverged. {min(diverged.values())}")
    details: State = {"diverged_nodes_given_their_mean_day": list(diverged)} if diverged else {}
    if "network" in recipe:
        details["factor_network"] = recipe["network"]["settings"]
    if chosen := {name: model["details"] for name, model in models.items() if model.get("details")}:
        details["nodes"] = chosen
    return details


def _factor_series(panel: Panel, state: State) -> list[Series]:
    shares, defined = factors.factors_of(panel.load, state["lifts"], state["usual"])
    return [panel.series(*node) for node in zip(shares, panel.observed & defined, strict=True)]


def _by_network(state: State, panel: Panel, total: Floats, positions: Ints) -> Floats:
    bits = calendar_bits(panel.local, panel.rest_day)[positions]
    hours = panel.local.second[positions] // HOUR
    shares = [
        model["profile"][hours] if "profile" in model else factor_network.predict(model["state"], bits, total)
        for model in state["models"]
    ]
    return np.stack(shares, axis=1)


def _by_forecaster(state: State, targets: list[Series], origins: Ints, steps: int) -> Floats:
    predict = forecaster_named(state["forecaster"]).predict
    hours = targets[0].local.second[origins[:, None] + np.arange(steps)] // HOUR
    forecasts = [
        model["profile"][hours] if "profile" in model else predict(model["state"], target, origins, steps)
        for model, target in zip(state["models"], targets, strict=True)
    ]
    return np.stack(forecasts, axis=1)


def _hourly_profile(series: Series) -> Floats:
    hours = series.local.second[: len(series.values)] // HOUR
    return np.bincount(hours, series.values, 24) / np.maximum(np.bincount(hours, minlength=24), 1)
