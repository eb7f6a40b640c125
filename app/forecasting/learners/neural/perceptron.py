"""A perceptron with one hidden layer and one output."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.learners.neural.activations import ACTIVATIONS, Activation, activate


@dataclass(frozen=True)
class Perceptron:
    """The shape alone, without weights. Patterns `x` are (pattern, input), and outputs (pattern)."""

    inputs: int
    hidden: int
    activation: Activation = "sigmoid"
    c: float = 1.0  # the activation's slope or width
    linear_output: bool = True  # otherwise the output unit has the activation too

    @property
    def size(self) -> int:
        return (self.inputs + 2) * self.hidden + 1

    @property
    def kind(self) -> int:
        return ACTIVATIONS.index(self.activation)

    def random_weights(self, rng: np.random.Generator) -> Floats:
        """Centred on zero, and small enough that no unit starts saturated."""
        weights = rng.uniform(-1, 1, self.size)
        first, second = self.layers(weights)
        first *= np.sqrt(3 / (self.inputs + 1))
        second *= np.sqrt(3 / (self.hidden + 1))
        return weights

    def layers(self, weights: Floats) -> tuple[Floats, Floats]:
        """Views (input + 1, hidden) and (hidden + 1), each with its biases last."""
        split = (self.inputs + 1) * self.hidden
        return weights[:split].reshape(self.inputs + 1, self.hidden), weights[split:]

    def predict(self, weights: Floats, x: Floats) -> Floats:
        return self._forward(weights, x)[0]

    def jacobian(self, weights: Floats, x: Floats) -> Floats:
        """Each output's derivative by each weight: (pattern, weight)."""
        _, slope, hidden, hidden_slope = self._forward(weights, x)
        first = _with_bias(x)[:, :, None] * (hidden_slope * self.layers(weights)[1][:-1])[:, None, :]
        return slope[:, None] * np.hstack([first.reshape(len(x), -1), _with_bias(hidden)])

    def loss_and_gradient(self, weights: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
        """Of the mean squared error."""
        output, slope, hidden, hidden_slope = self._forward(weights, x)
        errors = output - y
        pull = slope * errors * (2 / len(y))
        gradient = np.empty(self.size)
        first, second = self.layers(gradient)
        first[:-1], first[-1] = (x.T * pull) @ hidden_slope, pull @ hidden_slope
        first *= self.layers(weights)[1][:-1]
        second[:-1], second[-1] = pull @ hidden, pull.sum()
        return float(errors @ errors) / len(y), gradient

    def _forward(self, weights: Floats, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The output and the hidden units, each with its activation's slope."""
        first, second = self.layers(weights)
        hidden, hidden_slope = activate(self.kind, self.c, x @ first[:-1] + first[-1])
        summed = hidden @ second[:-1] + second[-1]
        output, slope = (
            (summed, np.ones_like(summed)) if self.linear_output else activate(self.kind, self.c, summed)
        )
        return output, slope, hidden, hidden_slope


def _with_bias(values: Floats) -> Floats:
    return np.column_stack([values, np.ones(len(values))])
