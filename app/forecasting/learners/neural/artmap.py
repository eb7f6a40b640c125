"""Fuzzy ARTMAP (Carpenter and others, 1992) as a regression, with fast learning.

One fuzzy ART sorts the inputs into categories, another sorts the outputs, and each input category leads to
one output category. A category is a box around its patterns. Vigilance limits how large a box may grow.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.forecasting.arrays import Floats

CHOICE = 0.001  # of two boxes that hold a pattern, any small value prefers the smaller


@dataclass(frozen=True)
class FuzzyArtmap:
    """Patterns `x` are (pattern, input) and outputs `y` (pattern), all within 0..1."""

    templates: Floats  # (category, 2 * input): each box's lower corner, and one minus its upper corner
    outputs: Floats  # (category): the middle of the output category that it leads to

    @classmethod
    def fit(cls, x: Floats, y: Floats, *, input_vigilance: float, output_vigilance: float) -> Self:
        """One pass over the patterns, in their order."""
        from app.forecasting.learners.neural.compiled_artmap import categorise

        unlabelled = np.zeros(len(y), dtype=np.int64)
        boxes, _, labels = categorise(_complement_coded(y[:, None]), unlabelled, output_vigilance, CHOICE)
        templates, leads_to, _ = categorise(_complement_coded(x), labels, input_vigilance, CHOICE)
        middles = (boxes[:, 0] + 1 - boxes[:, 1]) / 2
        return cls(templates, middles[leads_to])

    def predict(self, x: Floats) -> Floats:
        """The output of the category that each pattern chooses; of equals, the one made last."""
        sizes = CHOICE + self.templates.sum(axis=1)
        newest_first = [
            (np.minimum(pattern, self.templates).sum(axis=1) / sizes)[::-1].argmax()
            for pattern in _complement_coded(x)
        ]
        return self.outputs[::-1].take(newest_first)


def _complement_coded(x: Floats) -> Floats:
    inside = np.clip(x, 0, 1)
    return np.hstack([inside, 1 - inside], dtype=np.float64)
