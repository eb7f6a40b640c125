"""What the two price networks share: options, the scaled window of a node, and training from many starts."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.contract import Fit, Inputs, Runner
from app.forecasting.learners.neural.rprop import irprop_plus
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.methods.prices.bounds import Bounded
from app.forecasting.methods.published.multinodal.scaling import Scale

Threshold = Annotated[float, Field(ge=0, le=1)] | Literal["auto"]
DRIVER_THRESHOLDS = (0.1, 0.2, 0.3, 0.5, 1.0)
LEAST_STEPS = 8
SEARCH_RESTARTS = 2
MOST_WORK = 1e11  # weights times patterns times epochs times restarts, for one node


class PriceOptions(Bounded):
    window_steps: int = Field(
        1040, ge=30, le=10_000, description="Train on at most this many of the latest steps."
    )


class NetworkOptions(PriceOptions):
    drivers: dict[str, list[str]] = Field(
        {}, description="The drivers that each node may use, by name. A node not listed may use them all."
    )
    driver_threshold: Threshold = Field(
        0.1,
        description="Drop drivers whose absolute correlation with the price is under this; auto searches.",
    )
    target: Literal["level", "change"] = Field(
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
class Window:
    """One node's training data. Row 0 is its price, and the others are the drivers it may use."""

    names: list[str]
    drivers: Ints  # each driver row's place among the grid's drivers
    series: Floats  # (row, step)
    known: Mask  # (row, step)
    split: int  # steps before this train, and the others validate

    @property
    def scales(self) -> list[Scale]:
        return [Scale.spanning(row) for row in self.series]

    def scaled(self) -> Floats:
        return np.array([scale.apply(row) for scale, row in zip(self.scales, self.series, strict=True)])

    def reading(self, rows: list[int]) -> State:
        """What `recent_rows` needs to rebuild these rows, the first being the price, from later inputs."""
        scales = self.scales
        return {
            "drivers": self.drivers[np.array(rows[1:], int) - 1],
            "scales": [asdict(scales[r]) for r in rows],
        }


@dataclass(frozen=True)
class Trial:
    state: State
    details: dict[str, Any]
    error: float  # mean squared, on the validation steps


def fit_nodes(inputs: Inputs, options: NetworkOptions, runner: Runner, task: Callable[[State], State]) -> Fit:
    """`task` gets a node's `window` and the `options`, and gives its `state`, `details` and `lookback`."""
    _check(inputs, options)
    nodes: list[State] = []
    for first in range(0, len(inputs.nodes), 2):  # a few at a time, so that a job can be cancelled
        runner.progress(first / len(inputs.nodes))
        windows = [_window(inputs, node, options) for node in range(first, min(first + 2, len(inputs.nodes)))]
        nodes += runner.map(task, [{"window": asdict(w), "options": options.model_dump()} for w in windows])
    return Fit(
        {"bounds": options.bounds, "target": options.target, "nodes": [node["state"] for node in nodes]},
        max(node["lookback"] for node in nodes),
        {"nodes": {name: node["details"] for name, node in zip(inputs.nodes, nodes, strict=True)}},
    )


def train_restarts(
    start: Callable[[np.random.Generator], Floats],
    loss_and_gradient: Callable[[Floats], tuple[float, Floats]],
    misses: Callable[[Floats], Floats],
    options: NetworkOptions,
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
            lambda w: float(np.mean(misses(w) ** 2)),
            epochs=options.epochs,
        ).weights
        for _ in range(options.restarts)
    ]
    return np.array(weights), float(np.mean(np.mean([misses(w) for w in weights], axis=0) ** 2))


def best_choice(
    choices: list[Any], train: Callable[[Any, NetworkOptions], Trial], options: NetworkOptions
) -> Trial:
    """Trains the choice that validates best in a shorter trial."""
    if len(choices) > 1:
        brief = options.model_copy(update={"restarts": min(options.restarts, SEARCH_RESTARTS)})
        choices = [min(choices, key=lambda choice: train(choice, brief).error)]
    return train(choices[0], options)


def split_steps(window: Window, first: int) -> tuple[Ints, Ints]:
    """The steps from `first` on to train and to validate on. Filled prices serve only where none was seen."""
    parts = np.arange(first, window.split), np.arange(window.split, window.series.shape[1])
    training, validation = (s[window.known[0, s]] if window.known[0, s].any() else s for s in parts)
    return training, validation


def recent_rows(model: State, inputs: Inputs, node: int, origins: Ints, count: int) -> Floats:
    """The scaled price and drivers (origin, row, step) over the `count` steps before each origin."""
    positions = np.maximum(origins[:, None] + np.arange(-count, 0), 0)
    rows = [inputs.load[node], *inputs.drivers[model["drivers"]]]
    return np.stack(
        [Scale(**s).apply(row[positions]) for s, row in zip(model["scales"], rows, strict=True)], 1
    )


def _window(inputs: Inputs, node: int, options: NetworkOptions) -> Window:
    allowed = options.drivers.get(inputs.nodes[node], inputs.driver_names)
    drivers = np.flatnonzero([name in allowed for name in inputs.driver_names])
    first = max(inputs.past - options.window_steps, int(np.argmax(inputs.observed[node])))
    steps = slice(min(first, inputs.past - LEAST_STEPS), inputs.past)
    series = np.vstack([inputs.load[node, steps], inputs.drivers[drivers, steps]], dtype=np.float64)
    known = np.vstack([inputs.observed[node, steps], inputs.driver_known[drivers, steps]])
    split = int(series.shape[1] * (1 - options.validation_share))
    return Window(
        [inputs.nodes[node], *(inputs.driver_names[d] for d in drivers)], drivers, series, known, split
    )


def _check(inputs: Inputs, options: NetworkOptions) -> None:
    if inputs.past < LEAST_STEPS:
        raise TooLittleHistory(
            f"A price network needs {LEAST_STEPS} steps of prices. Upload more, or use auto."
        )
    for node, drivers in options.drivers.items():
        if node not in inputs.nodes:
            raise InvalidInput(f"The option drivers names {node!r}, which is no node with prices. Remove it.")
        if unknown := [name for name in drivers if name not in inputs.driver_names]:
            raise InvalidInput(
                f"The option drivers names {unknown[0]!r}, which has no values. Upload or remove it."
            )
