"""A model per node, of its factor or of its own load. They are independent, so the runner may spread them."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import DAY, HOUR, Floats, Ints, State
from app.forecasting.contract import Fit, Runner
from app.forecasting.learners.scaling import lift
from app.forecasting.methods.published.forecasters import FORECASTERS
from app.forecasting.methods.published.multinodal import factor_network, factors
from app.forecasting.methods.published.multinodal.factor_network import FactorNetwork, FactorNetworkRecipe
from app.forecasting.methods.published.multinodal.resolution import CoarseGrid
from app.forecasting.methods.published.patterns import calendar_bits
from app.forecasting.methods.published.scheme_options import SchemeOptions
from app.forecasting.methods.published.univariate import UnivariateSeries
from app.forecasting.state import from_state, to_state

FACTOR_NETWORK, MEAN_SHARE, DIRECT = "factor-network", "mean-share", "direct"


@dataclass(frozen=True)
class NodeModel:
    """One node's fitted model or, where that diverged, its mean day."""

    state: State = field(default_factory=dict)  # a `FactorNetwork`, or a forecaster's `state_type`
    lookback: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    diverged: str | None = None  # why
    profile: Floats | None = None  # (hour of the day)


@dataclass(frozen=True)
class NodeModels:
    method: str  # the option `node_method`
    forecaster: str | None = None  # the name of the one that fitted `models`, unless they are factor networks
    models: list[NodeModel] = field(default_factory=list)
    lifts: Floats = field(default_factory=lambda: np.zeros(0))  # (node): what keeps each load clear of zero
    usual: Floats = field(default_factory=lambda: np.zeros(0))  # (node): the mean factors


@dataclass(frozen=True)
class NodeTask:
    """All that a worker needs to fit one node."""

    series: UnivariateSeries
    total: Floats
    network: FactorNetworkRecipe | None
    forecaster: str | None  # where there is no network
    options: dict[str, Any]  # the forecaster's


def fit_nodes(
    grid: CoarseGrid, names: tuple[str, ...], global_forecaster: str, options: SchemeOptions, runner: Runner
) -> Fit[NodeModels]:
    method = options.node_method
    if method == MEAN_SHARE or (len(names) == 1 and method != DIRECT):
        return Fit(NodeModels(MEAN_SHARE), factors.SHARE_DAYS * grid.per_day)
    lifts = lift(grid.load)
    usual = factors.normalised(grid.load.mean(axis=1, keepdims=True) + lifts[:, None])[:, 0]
    targets = grid.nodes() if method == DIRECT else _factor_series(grid, lifts, usual)
    network = FactorNetworkRecipe.of(options) if method == FACTOR_NETWORK else None
    forecaster = None if network else global_forecaster if method == DIRECT else method
    own_options = options.model_dump() if method == DIRECT else {"seed": options.seed}
    total = grid.load.sum(axis=0)

    def tasks() -> Iterator[State]:
        for number, target in enumerate(targets):
            runner.progress(number / len(targets))
            yield to_state(NodeTask(target, total, network, forecaster, own_options))

    models = [from_state(NodeModel, result) for result in runner.map(fit_node, tasks())]
    return Fit(
        NodeModels(method, forecaster, models, lifts, usual),
        lookback=max(model.lookback for model in models),
        details=_details(dict(zip(names, models, strict=True)), network),
    )


def fit_node(part: State) -> State:
    """A `NodeTask` in and a `NodeModel` out, both as plain data."""
    task = from_state(NodeTask, part)
    try:
        fit = _fit_task(task)
        model = NodeModel(to_state(fit.state), fit.lookback, fit.details)
    except Diverged as error:
        model = NodeModel(diverged=str(error), profile=_hourly_profile(task.series))
    result: State = to_state(model)
    return result


def predict_nodes(
    nodes: NodeModels, grid: CoarseGrid, total: Floats | None, origins: Ints, steps: int
) -> Floats:
    """Loads (origin, node, step). The forecast total (origin, step) is None when nodes are direct."""
    positions = origins[:, None] + np.arange(steps)

    def of_each_node(predict: Callable[[int, State], Floats]) -> Floats:
        hours = grid.local.second[positions] // HOUR
        forecasts = [
            predict(node, model.state) if model.profile is None else model.profile[hours]
            for node, model in enumerate(nodes.models)
        ]
        return np.stack(forecasts, axis=1)

    def by_forecaster(targets: list[UnivariateSeries]) -> Floats:
        forecaster = FORECASTERS[str(nodes.forecaster)]
        return of_each_node(
            lambda node, state: forecaster.predict_stored(state, targets[node], origins, steps)
        )

    if total is None:
        return by_forecaster(grid.nodes())
    if nodes.method == MEAN_SHARE:
        return np.array(
            [factors.split_by_mean_share(grid, *each) for each in zip(total, origins, strict=True)]
        )
    if nodes.method == FACTOR_NETWORK:
        bits = calendar_bits(grid.local, grid.weekend)[positions]
        shares = of_each_node(
            lambda _, state: factor_network.predict(from_state(FactorNetwork, state), bits, total)
        )
    else:
        shares = by_forecaster(_factor_series(grid, nodes.lifts, nodes.usual))
    return factors.split_total(total, shares, nodes.lifts)


def _fit_task(task: NodeTask) -> Fit[Any]:
    if task.network:
        return factor_network.fit(task.series, task.total, task.network)
    forecaster = FORECASTERS[str(task.forecaster)]
    return forecaster.fit(task.series, forecaster.options(**task.options), Runner())


def _details(models: dict[str, NodeModel], network: FactorNetworkRecipe | None) -> dict[str, Any]:
    """One bad node must not fail a grid, but where most diverge the settings are at fault."""
    diverged = {name: model.diverged for name, model in models.items() if model.diverged}
    if 2 * len(diverged) > len(models):
        raise Diverged(f"{len(diverged)} of {len(models)} node models diverged. {min(diverged.values())}")
    details: dict[str, Any] = {"diverged_nodes_given_their_mean_day": list(diverged)} if diverged else {}
    if network:
        details["factor_network"] = asdict(network.settings)
    if chosen := {name: model.details for name, model in models.items() if model.details}:
        details["nodes"] = chosen
    return details


def _factor_series(grid: CoarseGrid, lifts: Floats, usual: Floats) -> list[UnivariateSeries]:
    shares, defined = factors.factors_of(grid.load, lifts, usual)
    return [grid.series(*node) for node in zip(shares, grid.observed & defined, strict=True)]


def _hourly_profile(series: UnivariateSeries) -> Floats:
    hours = series.local.second[: len(series.values)] // HOUR
    counts = np.bincount(hours, minlength=DAY // HOUR)
    return np.bincount(hours, series.values, len(counts)) / np.maximum(counts, 1)
