"""The inner loop of backpropagation. Importing this loads Numba, which keeps the machine code on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from app.forecasting.arrays import Floats
from app.forecasting.learners.neural.activations import activate

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    """Sums may be reordered, to use vector instructions, but infinities and NaN must still show."""
    flags = {"reassoc", "contract", "nsz"}
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function))


_activate: Any = _compiled(activate)


@_compiled
def _draw(counter: int) -> np.uint32:
    """32 random bits, hashed from a counter so that a whole row can be drawn at once."""
    bits = np.uint32(counter)
    bits = np.uint32((bits ^ (bits >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    bits = np.uint32((bits ^ (bits >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    return np.uint32(bits ^ (bits >> np.uint32(16)))


@_compiled
def run_epochs(
    weights: Floats,
    moves: Floats,
    patterns: Floats,
    hidden: int,
    kind: int,
    c: float,
    linear_output: bool,
    gain: float,
    momentum: float,
    fraction: float,
    tolerance: float,
    epochs: int,
    counter: int,
) -> bool:
    """Changes `weights` and `moves` in place. A pattern is its inputs, a 1 for the bias, and its target."""
    count, rows = patterns.shape[0], patterns.shape[1] - 1
    split = rows * hidden
    first, second = weights[:split].reshape(rows, hidden), weights[split:]
    pulls = np.empty(len(weights))
    first_pulls, second_pulls = pulls[:split].reshape(rows, hidden), pulls[split:]
    values, deltas, order = np.empty(hidden), np.empty(hidden), np.arange(count)
    threshold = np.uint32(fraction * 0xFFFFFFFF)
    for _ in range(epochs):
        largest = 0.0
        for turn in range(count):
            counter += 1
            other = turn + int(_draw(counter)) % (count - turn)
            order[turn], order[other] = order[other], order[turn]
            pattern = order[turn]

            for unit in range(hidden):
                values[unit] = 0.0
            for row in range(rows):
                signal = patterns[pattern, row]
                for unit in range(hidden):
                    values[unit] += signal * first[row, unit]
            summed = second[hidden]
            for unit in range(hidden):
                values[unit], deltas[unit] = _activate(kind, c, values[unit])
                summed += values[unit] * second[unit]
            output, slope = (summed, 1.0) if linear_output else _activate(kind, c, summed)
            error = patterns[pattern, rows] - output
            largest = max(largest, abs(error))

            second_pulls[hidden] = pull = gain * slope * error
            for unit in range(hidden):
                second_pulls[unit] = pull * values[unit]
                deltas[unit] *= pull * second[unit]
            for row in range(rows):
                signal = patterns[pattern, row]
                for unit in range(hidden):
                    first_pulls[row, unit] = signal * deltas[unit]

            if fraction < 1:
                for index in range(len(weights)):
                    chosen = _draw(counter + 1 + index) < threshold
                    move = pulls[index] + momentum * moves[index]
                    moves[index] = move if chosen else moves[index]
                    weights[index] += move if chosen else 0.0
                counter += len(weights)
            else:
                for index in range(len(weights)):
                    moves[index] = pulls[index] + momentum * moves[index]
                    weights[index] += moves[index]
        if largest <= tolerance:
            return True
    return False
