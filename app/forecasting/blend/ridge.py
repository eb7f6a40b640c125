"""Robust ridge regressions, one per series and time of day, solved together.

A Gram matrix is (..., series, slot, term + 1, term + 1): its last row and column belong to the target.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask

_LENT = 0.3  # the weight of the data of the neighbouring times of day
_CAUTION = 1.5  # errors run on from day to day, so the data say less than their count suggests
_OUTLYING = 3.0  # in typical errors: where a day's weight is halved


def gram_of(design: Floats) -> Floats:
    return design @ design.swapaxes(-1, -2)


def typical(errors: Floats, weights: Floats) -> Floats:
    """The typical size (series, slot, 1) of errors (series, slot, day)."""
    size, count = np.abs(errors), weights.sum(axis=2, keepdims=True)
    overall = (size * weights).sum(axis=(1, 2), keepdims=True) / (count.sum(axis=1, keepdims=True) + 1e-6)
    summed = (np.minimum(size, 4 * overall) * weights).sum(axis=2, keepdims=True)
    noise: Floats = (summed + 5 * overall) / (count + 5) + 1e-3
    return noise


def precisions(errors: Floats, weights: Floats) -> Floats:
    """Weights that fall with a slot's noise, and with the size of the error itself."""
    noise = typical(errors, weights)
    return weights / (noise**2 + (errors / _OUTLYING) ** 2)


def solve(gram: Floats, sizes: Floats) -> Floats:
    """Coefficients (..., series, slot, term), given the `sizes` (series, term) they are expected to have."""
    live = _live(gram, sizes)
    kept = np.append(live, -1)
    own = gram[..., kept[:, None], kept]
    shared = own.copy()
    shared[..., 1:, :, :] += _LENT * own[..., :-1, :, :]
    shared[..., :-1, :, :] += _LENT * own[..., 1:, :, :]
    system = _penalised(shared[..., :-1, :-1], _CAUTION / np.maximum(sizes[:, live], 1e-6) ** 2)
    coefficients = np.zeros(gram.shape[:-1], dtype=np.float32)[..., :-1]
    coefficients[..., live] = np.linalg.solve(system, shared[..., :-1, -1:])[..., 0]
    return coefficients


def learned_sizes(gram: Floats, rows: Floats, expected: Floats, family: Mask) -> tuple[Floats, Floats]:
    """Each term's size (series, term) and the noise (series) by MacKay's evidence updates, over all slots.

    Starting from the `expected` sizes, a term moves with its `family` as well as by its own evidence. So a
    solar feeder frees its weather terms, and a single home gives up on them.
    """
    live, stride = _live(gram, expected), max(gram.shape[1] // 12, 1)
    gram, rows = gram[:, ::stride], rows[:, ::stride].sum(axis=1)
    squares, moments = gram[..., live[:, None], live], gram[..., live, -1].astype(np.float64)
    kin = family[live] == family[live, None]
    variance = prior = np.maximum(expected[:, live], 1e-6) ** 2
    noise = np.full(len(gram), 1.5)
    for _ in range(2):
        penalty = noise[:, None] / variance
        inverse = np.linalg.inv(_penalised(squares, penalty))
        found = (inverse @ moments[..., None])[..., 0]
        freedom = (1 - penalty[:, None] * np.diagonal(inverse, axis1=-2, axis2=-1)).sum(axis=1)
        power = (found**2).sum(axis=1)
        left = (
            gram[..., -1, -1].sum(axis=1) - (found * moments).sum(axis=(1, 2)) - (power * penalty).sum(axis=1)
        )
        noise = (np.maximum(left, 0) + 0.02 * rows + 1) / (np.maximum(rows - freedom.sum(axis=1), 0) + 1)
        of_family = prior * ((power / prior) @ kin + 0.5) / (freedom @ kin + 0.5)
        variance = (power + 2 * of_family) / (freedom + 2)
    sizes = expected.copy()
    sizes[:, live] = np.sqrt(variance)
    return sizes, noise.astype(np.float32)


def _live(gram: Floats, sizes: Floats) -> Ints:
    """The terms worth solving for: in a short history most never vary."""
    varies = np.diagonal(gram, axis1=-2, axis2=-1)[..., :-1].reshape(-1, sizes.shape[1]).max(axis=0) > 0
    return np.flatnonzero(varies & (sizes.max(axis=0) > 0))


def _penalised(squares: Floats, penalty: Floats) -> Floats:
    system = squares.astype(np.float64, order="C")
    diagonal = np.einsum("...tt->...t", system)
    diagonal *= 1 + 1e-5  # above the rounding of a single-precision Gram matrix, so the system stays sound
    diagonal += penalty[:, None]
    return system
