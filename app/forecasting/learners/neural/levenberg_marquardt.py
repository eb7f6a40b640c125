"""Levenberg-Marquardt: Gauss-Newton steps, damped towards gradient descent until they lower the error."""

from collections.abc import Iterator

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.learners.neural.perceptron import Perceptron

_DAMPING_FACTOR = 10.0
_LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1e10


def levenberg_marquardt(
    network: Perceptron, weights: Floats, x: Floats, y: Floats, *, decay: float = 0.0, damping: float = 1.0
) -> Iterator[Floats]:
    """Lowers `sum(error²) + decay * sum(weight²)`, and ends when no step can. The start comes first."""
    from scipy.linalg import cho_factor, cho_solve

    def loss(candidate: Floats) -> float:
        return float(np.sum((y - network.predict(candidate, x)) ** 2) + decay * candidate @ candidate)

    least = loss(weights)
    while np.isfinite(least):
        yield weights
        jacobian = network.jacobian(weights, x)
        curvature = jacobian.T @ jacobian
        downhill = jacobian.T @ (y - network.predict(weights, x)) - decay * weights
        while True:
            try:
                factor = cho_factor(curvature + (damping + decay) * np.eye(network.size), check_finite=False)
                candidate = weights + cho_solve(factor, downhill, check_finite=False)
            except np.linalg.LinAlgError:  # too little damping to be solved
                candidate = weights
            if (lowered := loss(candidate)) < least:
                break
            damping *= _DAMPING_FACTOR
            if damping > _MOST_DAMPING:
                return
        weights, least, damping = candidate, lowered, max(damping / _DAMPING_FACTOR, _LEAST_DAMPING)
