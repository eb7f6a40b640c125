"""Activation functions with their derivatives."""

from typing import Literal, get_args

import numpy as np

from app.forecasting.arrays import Floats

Activation = Literal[
    "gaussian",
    "reciprocal-multiquadric",
    "inverse-reciprocal-multiquadric",
    "sech",
    "reciprocal-sech",
    "sigmoid",
]
ACTIVATIONS: tuple[Activation, ...] = get_args(Activation)
GAUSSIAN, MULTIQUADRIC, INVERSE_MULTIQUADRIC, SECH, RECIPROCAL_SECH, SIGMOID = range(len(ACTIVATIONS))
_LARGEST_EXPONENT = 100.0  # every activation is flat long before this, and exp stays finite


def activate(kind: int, c: float, s: Floats) -> tuple[Floats, Floats]:
    """f(s) and f'(s), for `ACTIVATIONS[kind]`. Numba compiles this same code for one number at a time."""
    if kind == GAUSSIAN:
        bell = np.exp(-np.minimum(c * s * s, _LARGEST_EXPONENT))
        return bell, -2 * c * s * bell
    if kind <= INVERSE_MULTIQUADRIC:
        bell = 1 / np.sqrt(s * s + c * c)
        slope = -s * bell * bell * bell
        return (bell, slope) if kind == MULTIQUADRIC else (1 / c - bell, -slope)
    decay = np.exp(np.minimum(np.maximum(-c * s, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
    if kind == SIGMOID:
        step = 1 / (1 + decay)
        return step, c * step * (1 - step)
    inverse = 1 / (1 + decay * decay)
    bell = 2 * decay * inverse
    slope = -c * bell * (2 * inverse - 1)  # the bracket is tanh(c s)
    return (bell, slope) if kind == SECH else (1 - bell, -slope)
