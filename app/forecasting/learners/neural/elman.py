"""Elman's network: each hidden unit also hears every hidden unit's value of the step before."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Mask
from app.forecasting.learners.neural.activations import SIGMOID, activate


@dataclass(frozen=True)
class Elman:
    """The shape alone: sigmoid hidden units and a linear output. A sequence `x` is (step, input)."""

    inputs: int
    hidden: int

    @property
    def size(self) -> int:
        return (self.inputs + self.hidden + 2) * self.hidden + 1

    def random_weights(self, rng: np.random.Generator) -> Floats:
        reach = (3 / (self.inputs + self.hidden + 1)) ** 0.5
        return rng.uniform(-reach, reach, self.size)

    def layers(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Views (input + 1, hidden), (hidden, hidden) and (hidden + 1), with the biases last."""
        rows = weights[: -self.hidden - 1].reshape(-1, self.hidden)
        return rows[: self.inputs + 1], rows[self.inputs + 1 :], weights[-self.hidden - 1 :]

    def step(self, weights: Floats, x: Floats, context: Floats) -> tuple[Floats, Floats]:
        """One step of many sequences: their outputs, and their next context (sequence, hidden)."""
        first, feedback, second = self.layers(weights)
        context = activate(SIGMOID, 1.0, x @ first[:-1] + first[-1] + context @ feedback)[0]
        return context @ second[:-1] + second[-1], context

    def predict(self, weights: Floats, x: Floats) -> Floats:
        """The output at every step of one sequence, from an empty context."""
        return self._forward(weights, x)[0]

    def loss_and_gradient(self, weights: Floats, x: Floats, y: Floats, scored: Mask) -> tuple[float, Floats]:
        """Of the mean squared error over the scored steps, by backpropagation through the whole sequence."""
        from app.forecasting.learners.neural.compiled_elman import carry_back

        _, feedback, second = self.layers(weights)
        output, hidden = self._forward(weights, x)
        errors = (output - y) * scored
        pull = 2 * errors / scored.sum()
        deltas = carry_back(np.outer(pull, second[:-1]), hidden, feedback)
        parts = (x.T @ deltas, deltas.sum(axis=0), hidden[:-1].T @ deltas[1:], pull @ hidden, pull.sum())
        return float(errors @ errors / scored.sum()), np.concatenate(parts, axis=None)

    def _forward(self, weights: Floats, x: Floats) -> tuple[Floats, Floats]:
        from app.forecasting.learners.neural.compiled_elman import carry_forward

        first, feedback, second = self.layers(weights)
        hidden = carry_forward(x @ first[:-1] + first[-1], feedback)
        return hidden @ second[:-1] + second[-1], hidden
