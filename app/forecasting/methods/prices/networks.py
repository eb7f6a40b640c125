"""What the two price networks share: options, a model per node, and training from many starts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from pydantic import Field

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Inputs, Runner
from app.forecasting.learners.neural.rprop import irprop_plus
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.prices.bounds import PriceOptions
from app.forecasting.methods.prices.lag_selection import Threshold
from app.forecasting.methods.prices.load_levels import submarket_and_level
from app.forecasting.methods.prices.price_history import PriceHistory
from app.forecasting.state import from_state, to_state

Target = Literal["level", "change"]
DRIVER_THRESHOLDS = (0.1, 0.2, 0.3, 0.5, 1.0)
LEAST_STEPS = 8
SEARCH_RESTARTS = 2
MOST_WORK = 1e11  # weights times patterns times epochs times restarts, for one node
_NODES_AT_A_TIME = 2  # so that a job can be cancelled between them


class PriceNetworkOptions(PriceOptions):
    drivers: dict[str, list[str]] = Field(
        {},
        description="The drivers that each node may use, by its name or its submarket's. "
        "A node not listed may use them all.",
    )
    driver_threshold: Threshold = Field(
        0.1,
        description="Drop drivers whose absolute correlation with the price is under this; auto searches.",
    )
    target: Target = Field(
        "level", description="What the network outputs: the next price, or its change from the last one."
    )
    epochs: int = Field(500, ge=1, le=5000, description="Epochs of iRprop+ from each start.")
    restarts: int = Field(
        10, ge=1, le=100, description="Random starts. The forecast is the mean of their networks."
    )
    validation_share: float = Field(
        0.25,
        ge=0.05,
        le=0.5,
        description="The latest part of the window, which picks the epoch and thresholds.",
    )
    seed: int = Field(0, ge=0, lt=2**32, description="Seeds the starting weights.")


@dataclass(frozen=True)
class PriceNetwork:
    """One node's trained network. Row 0 of its inputs is the price, and the others are `drivers`."""

    weights: Floats  # (restart, weight)
    drivers: Ints  # places among the grid's drivers
    scales: list[Scale]  # of each row

    def recent_rows(self, inputs: Inputs, node: int, origins: Ints, count: int) -> Floats:
        """The scaled price and drivers (origin, row, step) over the `count` steps before each origin."""
        positions = np.maximum(origins[:, None] + np.arange(-count, 0), 0)
        rows = [inputs.load[node], *inputs.drivers[self.drivers]]
        return np.stack(
            [scale.apply(row[positions]) for scale, row in zip(self.scales, rows, strict=True)], 1
        )


NetworkT = TypeVar("NetworkT", bound=PriceNetwork)
InputsT = TypeVar("InputsT")


@dataclass(frozen=True)
class ValidatedNetwork(Generic[NetworkT]):
    network: NetworkT
    error: float  # mean squared, of scaled prices on the validation steps
    details: dict[str, Any]


def fit_nodes(
    inputs: Inputs,
    options: PriceNetworkOptions,
    runner: Runner,
    task: Callable[[State], State],
    network_type: type[NetworkT],
) -> tuple[list[NetworkT], dict[str, Any]]:
    """Each node's network, and the details of all.

    `task` gets a node's `history` and the `options`, and gives a `ValidatedNetwork`, all as plain data.
    """
    _check(inputs, options)
    results: list[State] = []
    for first in range(0, len(inputs.nodes), _NODES_AT_A_TIME):
        runner.progress(first / len(inputs.nodes))
        nodes = range(first, min(first + _NODES_AT_A_TIME, len(inputs.nodes)))
        histories = [to_state(_history(inputs, node, options)) for node in nodes]
        results += runner.map(
            task, [{"history": each, "options": options.model_dump()} for each in histories]
        )
    details = {
        name: result["details"] | {"validation_mse_scaled": result["error"]}
        for name, result in zip(inputs.nodes, results, strict=True)
    }
    return [from_state(network_type, result["network"]) for result in results], {"nodes": details}


def train_restarts(
    start: Callable[[np.random.Generator], Floats],
    loss_and_gradient: Callable[[Floats], tuple[float, Floats]],
    residuals: Callable[[Floats], Floats],
    options: PriceNetworkOptions,
    epoch_work: int,
) -> tuple[Floats, float]:
    """The best weights of each start (restart, weight), and the validation error of their mean forecast."""
    if epoch_work * options.epochs * options.restarts > MOST_WORK:
        raise InvalidInput(
            "This network would take too long to train. Lower restarts, epochs, hidden or window_steps, "
            "or raise a threshold so that it has fewer inputs."
        )
    rng = np.random.default_rng(options.seed)
    weights = [
        keep_best(
            irprop_plus(loss_and_gradient, start(rng)),
            lambda w: float(np.mean(residuals(w) ** 2)),
            epochs=options.epochs,
        ).weights
        for _ in range(options.restarts)
    ]
    return np.array(weights), float(np.mean(np.mean([residuals(w) for w in weights], axis=0) ** 2))


def best_network(
    choices: list[tuple[InputsT, dict[str, Any]]],
    train: Callable[[InputsT, PriceNetworkOptions], ValidatedNetwork[NetworkT]],
    options: PriceNetworkOptions,
) -> ValidatedNetwork[NetworkT]:
    """A choice is a set of inputs, and the settings that select it. The best in a short trial is trained."""
    distinct: list[tuple[InputsT, dict[str, Any]]] = []
    for inputs, settings in choices:
        if all(inputs != earlier for earlier, _ in distinct):
            distinct.append((inputs, settings))
    inputs, details = distinct[0]
    if len(distinct) > 1:
        brief = options.model_copy(update={"restarts": min(options.restarts, SEARCH_RESTARTS)})
        errors = [train(each, brief).error for each, _ in distinct]
        trials = [
            settings | {"validation_mse_scaled": error}
            for (_, settings), error in zip(distinct, errors, strict=True)
        ]
        inputs, details = distinct[int(np.argmin(errors))]
        details = details | {"trials": trials}
    best = train(inputs, options)
    return replace(best, details=best.details | details)


def _history(inputs: Inputs, node: int, options: PriceNetworkOptions) -> PriceHistory:
    submarket, _ = submarket_and_level(inputs.nodes[node])
    allowed = options.drivers.get(inputs.nodes[node], options.drivers.get(submarket, inputs.driver_names))
    drivers = np.flatnonzero([name in allowed for name in inputs.driver_names])
    first = max(inputs.past - options.window_steps, int(np.argmax(inputs.observed[node])))
    steps = slice(min(first, inputs.past - LEAST_STEPS), inputs.past)
    series = np.vstack([inputs.load[node, steps], inputs.drivers[drivers, steps]], dtype=np.float64)
    known = np.vstack([inputs.observed[node, steps], inputs.driver_known[drivers, steps]])
    split = int(series.shape[1] * (1 - options.validation_share))
    return PriceHistory(
        [inputs.nodes[node], *(inputs.driver_names[d] for d in drivers)], drivers, series, known, split
    )


def _check(inputs: Inputs, options: PriceNetworkOptions) -> None:
    if inputs.past < LEAST_STEPS:
        raise TooLittleHistory(
            f"A price network needs {LEAST_STEPS} steps of prices. Upload more, or use auto."
        )
    submarkets = {submarket_and_level(node)[0] for node in inputs.nodes}
    for node, drivers in options.drivers.items():
        if node not in inputs.nodes and node not in submarkets:
            raise InvalidInput(f"The option drivers names {node!r}, which is no node with prices. Remove it.")
        if unknown := [name for name in drivers if name not in inputs.driver_names]:
            raise InvalidInput(
                f"The option drivers names {unknown[0]!r}, which has no values. Upload or remove it."
            )
