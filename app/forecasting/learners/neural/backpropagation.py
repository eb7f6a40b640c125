"""Backpropagation one pattern at a time, with momentum, updating all weights or a random part of them."""

from collections.abc import Iterator

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.learners.neural.perceptron import Perceptron


def backpropagate(
    network: Perceptron,
    weights: Floats,
    x: Floats,
    y: Floats,
    *,
    rate: float,
    momentum: float,
    rng: np.random.Generator,
    fraction: float = 1.0,
    tolerance: float = 0.0,
    stride: int = 1,
) -> Iterator[Floats]:
    """The weights after every `stride` epochs, until an epoch meets no error above `tolerance`.

    A weight moves by `2 * rate * (1 - momentum) * delta * input + momentum * its last move`. After each
    pattern, each weight does so with probability `fraction`. Every epoch takes the patterns in a new order.
    """
    from app.forecasting.learners.neural.compiled import run_epochs

    weights, moves = weights.astype(np.float64), np.zeros(network.size)
    patterns = np.ascontiguousarray(np.column_stack([x, np.ones(len(x)), y]), dtype=np.float64)
    shape = (network.hidden, network.kind, float(network.c), network.linear_output)
    learning = (2.0 * rate * (1 - momentum), float(momentum), float(fraction), float(tolerance))
    converged = False
    while not converged:
        converged = run_epochs(weights, moves, patterns, *shape, *learning, stride, int(rng.integers(2**31)))
        yield weights.copy()
