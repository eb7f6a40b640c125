"""The networks beside scikit-learn's MLPRegressor, at equal size, batch and epochs."""

import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from app.forecasting.learners.neural.backpropagation import backpropagate
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.rprop import irprop_plus
from app.forecasting.methods.published.patterns import calendar_bits, lagged_patterns
from app.timeseries.arrays import Floats
from benchmarks.cases import Case
from benchmarks.tables import print_table

STEP, MOMENTUM = 0.01, 0.9


def run(data: Path) -> None:
    case = Case.read(data / "nz2007")
    snapshot = case.dataset.cut(int(case.origins[0]))
    total = snapshot.load.sum(axis=0)
    bits = calendar_bits(snapshot.calendar.local_time(snapshot.times))
    x, y = lagged_patterns(bits, total / total.max(), np.isfinite(total))

    def rows() -> Iterator[list[object]]:
        for ours, hidden, batch, epochs in (
            (_per_pattern, 30, 1, 50),
            (_per_pattern, 51, 1, 50),
            (_whole_batch, 16, len(y), 500),
        ):
            our_seconds, our_error = _measure(partial(ours, x, y, hidden, epochs), y)
            peer_seconds, peer_error = _measure(partial(_peer, x, y, hidden, epochs, batch), y)
            times = [1000 * our_seconds, 1000 * peer_seconds, peer_seconds / our_seconds]
            yield [f"12-{hidden}-1", batch, epochs, *times, f"{our_error:.3f} / {peer_error:.3f}"]

    header = [
        "ScaledPerceptron",
        "Batch",
        "Epochs",
        "Ours, ms",
        "MLPRegressor, ms",
        "Times faster",
        "RMSE, ours / its",
    ]
    print_table("CPU time to train, least of 3 runs", header, rows())


def _measure(train: Callable[[], Floats], y: Floats) -> tuple[float, float]:
    error = float(np.sqrt(np.mean((train() - y) ** 2)))  # this first run also loads what it needs
    return min(timeit.repeat(train, timer=time.process_time, number=1, repeat=3)), error


def _per_pattern(x: Floats, y: Floats, hidden: int, epochs: int) -> Floats:
    network, rng = Perceptron(x.shape[1], hidden), np.random.default_rng(0)
    rate = STEP / (2 * (1 - MOMENTUM))  # the same step in the thesis's terms
    start = network.random_weights(rng)
    weights = next(backpropagate(network, start, x, y, rate=rate, momentum=MOMENTUM, rng=rng, stride=epochs))
    return network.predict(weights, x)


def _whole_batch(x: Floats, y: Floats, hidden: int, epochs: int) -> Floats:
    network = Perceptron(x.shape[1], hidden)
    start = network.random_weights(np.random.default_rng(0))
    optimiser = irprop_plus(lambda weights: network.loss_and_gradient(weights, x, y), start)
    return network.predict(next(islice(optimiser, epochs - 1, None)), x)


def _peer(x: Floats, y: Floats, hidden: int, epochs: int, batch: int) -> Floats:
    peer = MLPRegressor(
        hidden_layer_sizes=(hidden,),
        activation="logistic",
        solver="sgd",
        alpha=0,
        batch_size=batch,
        learning_rate_init=STEP,
        momentum=MOMENTUM,
        nesterovs_momentum=False,
        shuffle=batch < len(y),
        max_iter=epochs,
        n_iter_no_change=epochs,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted: Floats = peer.fit(x, y).predict(x)
    return fitted
