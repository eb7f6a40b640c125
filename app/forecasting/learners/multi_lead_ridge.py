"""Ridge regressions, one per lead time, that share most of their features.

What is known at an origin is the same for every lead, so that part is solved once for all of them.
Leading axes are batches, and the last axis of the data is its rows.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats


@dataclass(frozen=True)
class Design:
    shared: Floats  # (..., feature, row)
    by_lead: Floats  # (..., lead, feature, row)

    def rows(self, rows: slice) -> "Design":
        return Design(self.shared[..., rows], self.by_lead[..., rows])

    def predict(self, coefficients: Floats) -> Floats:
        """(..., lead, row), from coefficients (..., lead, feature) with the shared features' first."""
        of_shared, of_lead = np.split(coefficients, [self.shared.shape[-2]], axis=-1)
        predicted: Floats = of_shared @ self.shared + (of_lead[..., None, :] @ self.by_lead)[..., 0, :]
        return predicted


@dataclass(frozen=True)
class Gram:
    """A design's sums of products, in blocks. Those of separate rows add up."""

    shared: Floats  # (..., shared, shared)
    cross: Floats  # (..., lead, by lead, shared)
    by_lead: Floats  # (..., lead, by lead, by lead)

    @classmethod
    def of(cls, design: Design) -> "Gram":
        *batch, leads, features, rows = design.by_lead.shape
        shared = design.shared.swapaxes(-1, -2)
        cross = design.by_lead.reshape(*batch, leads * features, rows) @ shared
        by_lead = design.by_lead @ design.by_lead.swapaxes(-1, -2)
        return cls(design.shared @ shared, cross.reshape(*batch, leads, features, -1), by_lead)

    def __add__(self, other: "Gram") -> "Gram":
        return Gram(self.shared + other.shared, self.cross + other.cross, self.by_lead + other.by_lead)


class MultiLeadRidge:
    """Eliminates the shared features once, and then fits any number of targets cheaply."""

    def __init__(self, design: Design, gram: Gram, penalty: float) -> None:
        self._design, self._cross = design, gram.cross
        self._shared_inverse = _penalised_inverse(gram.shared, penalty)
        self._explained = gram.cross @ self._shared_inverse[..., None, :, :]
        left = gram.by_lead - self._explained @ gram.cross.swapaxes(-1, -2)
        self._lead_inverse = _penalised_inverse(left, penalty)

    def fit(self, target: Floats) -> Floats:
        """Coefficients (..., lead, feature) for a target (..., lead, row)."""
        with_shared = target @ self._design.shared.swapaxes(-1, -2)
        with_lead = self._design.by_lead @ target[..., None]
        of_lead = self._lead_inverse @ (with_lead - self._explained @ with_shared[..., None])
        of_shared = (with_shared - (self._cross * of_lead).sum(axis=-2)) @ self._shared_inverse
        return np.concatenate([of_shared, of_lead[..., 0]], axis=-1).astype(np.float32)


def _penalised_inverse(gram: Floats, penalty: float) -> Floats:
    return np.linalg.inv(gram.astype(np.float64) + penalty * np.eye(gram.shape[-1]))
