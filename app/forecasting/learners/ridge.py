"""Robust ridge regressions, one per series and hour of the day, solved together.

A Gram matrix is (..., series, hour, term + 1, term + 1): its last row and column belong to the target.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask

_NEIGHBOUR_WEIGHT = 0.3  # of the data of the hours on either side
_CAUTION = 1.5  # errors run on from day to day, so the data say less than their count suggests
_HALF_WEIGHT_AT = 3.0  # typical errors
_OUTLYING = 4  # times a series' mean error: a larger one counts as this much
_PRIOR_DAYS = 5  # that an hour's typical error takes from the other hours
_LEAST_ERROR = 1e-3
_LEAST_SIZE = 1e-6
_HOURS_SAMPLED = 12  # are enough to learn the terms' sizes from
_FIRST_NOISE, _LEAST_NOISE = 1.5, 0.02  # variances of errors that are already divided by their typical size
# How many coefficients' worth of evidence the expected size is to a family, and a family's to its terms.
_FAMILY_PRIOR, _TERM_PRIOR = 0.5, 2


def gram_of(design: Floats) -> Floats:
    return design @ design.swapaxes(-1, -2)


def typical_error(errors: Floats, weights: Floats) -> Floats:
    """The typical size (series, hour, 1) of errors (series, hour, day)."""
    size, count = np.abs(errors), weights.sum(axis=2, keepdims=True)
    overall = (size * weights).sum(axis=(1, 2), keepdims=True) / (count.sum(axis=1, keepdims=True) + 1e-6)
    summed = (np.minimum(size, _OUTLYING * overall) * weights).sum(axis=2, keepdims=True)
    typical: Floats = (summed + _PRIOR_DAYS * overall) / (count + _PRIOR_DAYS) + _LEAST_ERROR
    return typical


def precisions(errors: Floats, weights: Floats) -> Floats:
    """Weights that fall with an hour's noise, and with the size of the error itself."""
    return weights / (typical_error(errors, weights) ** 2 + (errors / _HALF_WEIGHT_AT) ** 2)


def solve(gram: Floats, sizes: Floats) -> Floats:
    """Coefficients (..., series, hour, term), given the `sizes` (series, term) they are expected to have."""
    varying = _varying_terms(gram, sizes)
    with_target = np.append(varying, -1)
    own = _among(gram, with_target)
    shared = own.copy()
    shared[..., 1:, :, :] += _NEIGHBOUR_WEIGHT * own[..., :-1, :, :]
    shared[..., :-1, :, :] += _NEIGHBOUR_WEIGHT * own[..., 1:, :, :]
    system = _penalised(shared[..., :-1, :-1], _CAUTION / np.maximum(sizes[:, varying], _LEAST_SIZE) ** 2)
    coefficients = np.zeros(gram.shape[:-1], dtype=np.float32)[..., :-1]
    coefficients[..., varying] = np.linalg.solve(system, shared[..., :-1, -1:])[..., 0]
    return coefficients


def learned_sizes(gram: Floats, rows: Floats, expected: Floats, family: Mask) -> tuple[Floats, Floats]:
    """Each term's size (series, term) and the noise (series) by MacKay's evidence updates, over all hours.

    Starting from the `expected` sizes, a term moves with its `family` as well as by its own evidence. So a
    solar feeder frees its weather terms, and a single home gives up on them.
    """
    varying, stride = _varying_terms(gram, expected), max(gram.shape[1] // _HOURS_SAMPLED, 1)
    gram, rows = gram[:, ::stride], rows[:, ::stride].sum(axis=1)
    squares, moments = _among(gram, varying), gram[..., varying, -1].astype(np.float64)
    same_family = family[varying] == family[varying, None]
    variance = prior = np.maximum(expected[:, varying], _LEAST_SIZE) ** 2
    noise = np.full(len(gram), _FIRST_NOISE)
    for _ in range(2):
        penalty = noise[:, None] / variance
        inverse = np.linalg.inv(_penalised(squares, penalty))
        coefficients = (inverse @ moments[..., None])[..., 0]
        freedom = (1 - penalty[:, None] * np.diagonal(inverse, axis1=-2, axis2=-1)).sum(axis=1)
        squared = (coefficients**2).sum(axis=1)

        explained = (coefficients * moments).sum(axis=(1, 2))
        residual = gram[..., -1, -1].sum(axis=1) - explained - (squared * penalty).sum(axis=1)
        free_rows = np.maximum(rows - freedom.sum(axis=1), 0)
        noise = (np.maximum(residual, 0) + _LEAST_NOISE * rows + 1) / (free_rows + 1)

        family_squared = (squared / prior) @ same_family + _FAMILY_PRIOR
        of_family = prior * family_squared / (freedom @ same_family + _FAMILY_PRIOR)
        variance = (squared + _TERM_PRIOR * of_family) / (freedom + _TERM_PRIOR)
    sizes = expected.copy()
    sizes[:, varying] = np.sqrt(variance)
    return sizes, noise.astype(np.float32)


def _varying_terms(gram: Floats, sizes: Floats) -> Ints:
    """The terms worth solving for: in a short history most never vary."""
    varies = np.diagonal(gram, axis1=-2, axis2=-1)[..., :-1].reshape(-1, sizes.shape[1]).max(axis=0) > 0
    return np.flatnonzero(varies & (sizes.max(axis=0) > 0))


def _among(gram: Floats, terms: Ints) -> Floats:
    """Indexing both axes at once would leave each matrix scattered in memory."""
    return gram.take(terms, axis=-2).take(terms, axis=-1)


def _penalised(squares: Floats, penalty: Floats) -> Floats:
    system = squares.astype(np.float64, order="C")
    diagonal = np.einsum("...tt->...t", system)
    diagonal *= 1 + 1e-5  # above the rounding of a single-precision Gram matrix, so the system stays sound
    diagonal += penalty[:, None]
    return system
