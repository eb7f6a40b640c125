"""Jang's ANFIS: first-order Sugeno rules with Gaussian memberships, and his hybrid learning."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats

_FIRST_WIDTH = 1.5  # in standard deviations of each input
_STEP_GROWTH, _STEP_SHRINKAGE = 1.1, 0.9
_LEAST_SPREAD = 1e-6  # an input that varies less is constant
_JITTER = 1e-6  # keeps the common line solvable when an input is constant


@dataclass(frozen=True)
class Sugeno:
    """The shape alone. A rule has a membership per input, and a straight line through all inputs."""

    inputs: int
    rules: int

    def parts(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the centres and log widths (rule, input), and of the lines (rule, input + 1)."""
        premises = 2 * self.rules * self.inputs
        centres, log_widths = weights[:premises].reshape(2, self.rules, self.inputs)
        return centres, log_widths, weights[premises:].reshape(self.rules, self.inputs + 1)

    def starting_weights(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Rules centred on patterns far from each other, with wide memberships."""
        spread = np.where(x.std(axis=0) > _LEAST_SPREAD, x.std(axis=0), 1.0)
        chosen, distance = [int(rng.integers(len(x)))], np.full(len(x), np.inf)
        for _ in range(self.rules - 1):
            distance = np.minimum(distance, (((x - x[chosen[-1]]) / spread) ** 2).sum(axis=1) + 1e-12)
            chosen.append(int(rng.choice(len(x), p=distance / distance.sum())))
        log_widths = np.tile(np.log(_FIRST_WIDTH * spread), (self.rules, 1))
        return np.concatenate([x[chosen], log_widths, np.zeros((self.rules, self.inputs + 1))], axis=None)

    def predict(self, weights: Floats, x: Floats) -> Floats:
        output: Floats = (self.strengths(weights, x) * self._rule_outputs(weights, x)).sum(axis=1)
        return output

    def strengths(self, weights: Floats, x: Floats) -> Floats:
        """(pattern, rule): the product of each rule's memberships, scaled to add up to 1."""
        centres, log_widths, _ = self.parts(weights)
        sharpness = np.exp(-2 * log_widths)
        logs = x @ (centres * sharpness).T - 0.5 * (x**2 @ sharpness.T + (centres**2 * sharpness).sum(axis=1))
        strengths = np.exp(logs - logs.max(axis=1, keepdims=True))  # so that they cannot all underflow
        shares: Floats = strengths / strengths.sum(axis=1, keepdims=True)
        return shares

    def with_best_lines(self, weights: Floats, x: Floats, y: Floats, decay: float) -> Floats:
        """The forward pass: least squares, with `decay` pulling each rule's line towards one common line."""
        biased = np.column_stack([x, np.ones(len(x))])
        common = np.linalg.solve(biased.T @ biased + _JITTER * np.eye(self.inputs + 1), biased.T @ y)
        design = (self.strengths(weights, x)[:, :, None] * biased[:, None, :]).reshape(len(x), -1)
        normal = design.T @ design + decay * np.eye(design.shape[1])
        departures = np.linalg.solve(normal, design.T @ (y - biased @ common))
        return np.concatenate([weights[: -len(departures)], departures + np.tile(common, self.rules)])

    def loss_and_premise_gradient(self, weights: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
        """The backward pass: the mean squared error, and its derivative by the centres and log widths."""
        centres, log_widths, _ = self.parts(weights)
        strengths, outputs = self.strengths(weights, x), self._rule_outputs(weights, x)
        output = (strengths * outputs).sum(axis=1)
        errors = output - y
        pull = (2 * errors / len(y))[:, None] * strengths * (outputs - output[:, None])
        offsets = (x[:, None, :] - centres) * np.exp(-log_widths)
        by_centre = np.einsum("pr,pri->ri", pull, offsets) * np.exp(-log_widths)
        by_width = np.einsum("pr,pri->ri", pull, offsets**2)
        return float(errors @ errors) / len(y), np.concatenate([by_centre, by_width], axis=None)

    def _rule_outputs(self, weights: Floats, x: Floats) -> Floats:
        lines = self.parts(weights)[2]
        return x @ lines[:, :-1].T + lines[:, -1]


def hybrid_learning(
    system: Sugeno, weights: Floats, x: Floats, y: Floats, *, step: float, decay: float
) -> Iterator[Floats]:
    """Each epoch's weights. The step grows after four falls in error, and shrinks after two swings."""
    losses: list[float] = []
    while True:
        weights = system.with_best_lines(weights, x, y, decay)
        yield weights.copy()
        loss, gradient = system.loss_and_premise_gradient(weights, x, y)
        if not gradient.any():
            return
        losses = [*losses[-4:], loss]
        falls = (np.diff(losses) < 0).tolist()
        if falls == [True] * 4:
            step *= _STEP_GROWTH
        elif falls == [False, True] * 2:
            step *= _STEP_SHRINKAGE
        weights[: len(gradient)] -= step * gradient / np.linalg.norm(gradient)
