"""A small network, shared by all series, that corrects the features' weights to suit the context.

Its activation and loss are smooth, so one processor's rounding does not grow into another model.
"""

from itertools import pairwise

import numpy as np

from app.forecasting.arrays import Floats

_HIDDEN = (48, 32)
_OUTPUT_GAIN = 0.3
_SQUASH = 0.15  # keeps the features, as inputs, within about 2.6 of zero
_SOFTNESS = 0.1  # in error scales: the loss is absolute error, rounded off within this of zero
# Of Adam, with weight decay.
_BATCH, _RATE, _DECAY, _WARM_UP_STEPS = 256, 4e-3, 1.5, 30
_MEAN_RATE, _SQUARE_RATE, _EPSILON = 0.1, 0.01, 3e-4

Layers = list[Floats]  # each (inputs + 1, outputs), with the biases last


def inputs_of(features: Floats, context: Floats) -> Floats:
    return np.concatenate([features / np.sqrt(1 + _SQUASH * features * features), context], axis=1)


def correction(layers: Layers, inputs: Floats, features: Floats) -> Floats:
    """In error scales, for inputs (example, input) and features (example, feature)."""
    return _forward(layers, inputs, features)[0]


def gradients(layers: Layers, inputs: Floats, features: Floats, target: Floats, weight: Floats) -> Layers:
    """Of the weighted sum of soft absolute errors."""
    output, activations, roots = _forward(layers, inputs, features)
    error = output - target
    slope = features * (_OUTPUT_GAIN * weight * error / np.sqrt(error * error + _SOFTNESS**2))[:, None]
    found: Layers = []
    for depth in reversed(range(len(layers))):
        found.insert(0, np.vstack([activations[depth].T @ slope, np.ones_like(target) @ slope]))
        if depth:
            slope = slope @ layers[depth][:-1].T * activations[depth] / roots[depth - 1]
    return found


def fit(inputs: Floats, features: Floats, target: Floats, weight: Floats, steps: int) -> Layers:
    """From a network that corrects nothing."""
    random = np.random.default_rng(0)
    weights, layers = _initial([inputs.shape[1], *_HIDDEN, features.shape[1]], random)
    mean, square = np.zeros_like(weights), np.zeros_like(weights)
    for step in range(1, steps + 1):
        rows = random.integers(len(target), size=_BATCH)
        batch = (array.take(rows, axis=0) for array in (inputs, features, target, weight))
        gradient = np.concatenate([part.ravel() for part in gradients(layers, *batch)])
        mean += _MEAN_RATE * (gradient - mean)
        square += _SQUARE_RATE * (gradient * gradient - square)
        rate = _RATE * min(step / _WARM_UP_STEPS, 1) * (1 - step / (steps + 1))
        unbiasing = (1 - (1 - _SQUARE_RATE) ** step) ** 0.5
        weights *= 1 - rate * _DECAY
        weights -= rate * unbiasing * mean / (np.sqrt(square) + _EPSILON)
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


def _forward(layers: Layers, inputs: Floats, features: Floats) -> tuple[Floats, list[Floats], list[Floats]]:
    """The activation is squareplus, (z + root) / 2, whose slope is its value over the root."""
    activations, roots = [inputs], []
    for layer in layers[:-1]:
        sums = activations[-1] @ layer[:-1]
        sums += layer[-1]
        roots.append(np.sqrt(sums * sums + 0.25))
        sums += roots[-1]
        sums *= 0.5
        activations.append(sums)
    weights = activations[-1] @ layers[-1][:-1] + layers[-1][-1]
    return _OUTPUT_GAIN * np.einsum("ef,ef->e", weights, features), activations, roots
