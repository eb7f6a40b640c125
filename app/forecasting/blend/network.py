"""A small network, shared by all series, that corrects the signals' weights to suit the context.

Its activation and loss are smooth, so one processor's rounding does not grow into another model.
"""

from itertools import pairwise

import numpy as np

from app.forecasting.arrays import Floats

_HIDDEN = (48, 32)
_BATCH, _RATE, _DECAY = 256, 4e-3, 1.5
_GAIN = 0.3  # of the outputs
_SOFTNESS = 0.1  # in units: the loss is absolute error, rounded off within this of zero

Layers = list[Floats]  # each (inputs + 1, outputs), with the biases last


def inputs_of(signals: Floats, context: Floats) -> Floats:
    return np.concatenate([signals / np.sqrt(1 + 0.15 * signals * signals), context], axis=1)


def correction(layers: Layers, inputs: Floats, signals: Floats) -> Floats:
    """In units, for inputs (example, input) and signals (example, signal)."""
    return _forward(layers, inputs, signals)[0]


def gradients(layers: Layers, inputs: Floats, signals: Floats, target: Floats, weight: Floats) -> Layers:
    """Of the weighted sum of soft absolute errors."""
    output, values, roots = _forward(layers, inputs, signals)
    error = output - target
    slope = signals * (_GAIN * weight * error / np.sqrt(error * error + _SOFTNESS**2))[:, None]
    found: Layers = []
    for depth in reversed(range(len(layers))):
        found.insert(0, np.vstack([values[depth].T @ slope, np.ones_like(target) @ slope]))
        if depth:
            slope = slope @ layers[depth][:-1].T * values[depth] / roots[depth - 1]
    return found


def fit(inputs: Floats, signals: Floats, target: Floats, weight: Floats, steps: int) -> Layers:
    """Adam with weight decay, from a network that corrects nothing."""
    random = np.random.default_rng(0)
    weights, layers = _initial([inputs.shape[1], *_HIDDEN, signals.shape[1]], random)
    mean, power = np.zeros_like(weights), np.zeros_like(weights)
    for step in range(1, steps + 1):
        batch = random.integers(len(target), size=_BATCH)
        found = gradients(layers, *(array.take(batch, axis=0) for array in (inputs, signals, target, weight)))
        gradient = np.concatenate([part.ravel() for part in found])
        mean += 0.1 * (gradient - mean)
        power += 0.01 * (gradient * gradient - power)
        rate = _RATE * min(step / 30, 1) * (1 - step / (steps + 1))
        weights *= 1 - rate * _DECAY
        weights -= rate * (1 - 0.99**step) ** 0.5 * mean / (np.sqrt(power) + 3e-4)
    return [layer.copy() for layer in layers]


def _initial(widths: list[int], random: np.random.Generator) -> tuple[Floats, Layers]:
    """All weights in one array, and the layers as views of it."""
    shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise(widths)]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    weights = np.zeros(ends[-1], dtype=np.float32)
    layers: Layers = [
        part.reshape(shape) for part, shape in zip(np.split(weights, ends[:-1]), shapes, strict=True)
    ]
    for layer in layers[:-1]:
        layer[:-1] = random.standard_normal(layer[:-1].shape) / np.sqrt(len(layer))
    return weights, layers


def _forward(layers: Layers, inputs: Floats, signals: Floats) -> tuple[Floats, list[Floats], list[Floats]]:
    """The activation is squareplus, (z + root) / 2, whose slope is its value over the root."""
    values, roots = [inputs], []
    for layer in layers[:-1]:
        sums = values[-1] @ layer[:-1]
        sums += layer[-1]
        roots.append(np.sqrt(sums * sums + 0.25))
        sums += roots[-1]
        sums *= 0.5
        values.append(sums)
    weights = values[-1] @ layers[-1][:-1] + layers[-1][-1]
    return _GAIN * np.einsum("es,es->e", weights, signals), values, roots
