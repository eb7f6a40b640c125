"""A meter that stops under one name and goes on under another. Its load must be counted once."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.cleaning.moves import Handover
from app.forecasting.cleaning.runs import TINY, ends_of, steps_in

_LEAST_HOURS = 3  # of readings under the new name
_COMPARED_DAYS = 2
_SEAMLESS_HOURS = 1  # between the old name's end and the new one's start: too close for chance
_LONGEST_BREAK_DAYS = 7
_CANDIDATES = 20  # old names, nearest in size, that are compared reading by reading

# How far the new readings may be from the old node's load, as a share of it.
_SAME_METER = 0.02  # while both names report
_AFTER_A_BREAK = 0.15
_SEAMLESS = 0.15  # plus the change in the old node from one day to the next
_SAME_SIZE = 0.3
_CLEARLY_BETTER = 1.5  # times the misfit of the best match: a rival that fits worse leaves no doubt


def find_renames(values: Floats, observed: Mask, unknown_to_model: Mask, per_day: int) -> list[Handover]:
    """`values` has its gaps filled, so a silent node's row holds the load that was expected of it."""
    steps = values.shape[1]
    firsts, ends = observed.argmax(axis=1), ends_of(observed)
    unmatched = (ends > 0) & (ends < steps) & (ends - firsts >= per_day)
    is_new = (ends > 0) & ((firsts >= per_day) | unknown_to_model)
    if not (unmatched.any() and is_new.any()):
        return []
    renames = []
    for new in np.flatnonzero(is_new).tolist():
        succeeded = unmatched & (ends < ends[new]) & (firsts[new] - ends <= _LONGEST_BREAK_DAYS * per_day)
        succeeded &= (firsts < firsts[new]) | (unknown_to_model[new] & ~unknown_to_model)
        read = np.flatnonzero(observed[new])
        if not succeeded.any() or len(read) < steps_in(_LEAST_HOURS, per_day):
            continue
        read = read[: _COMPARED_DAYS * per_day]
        olds = _nearest_in_size(values, np.flatnonzero(succeeded), new, read)
        misfits = _misfits(values[olds[:, None], read], values[new, read])
        fitting = [
            (misfit, old)
            for misfit, old in sorted(zip(misfits.tolist(), olds.tolist(), strict=True))
            if _continues(values, old, int(ends[old]), new, read, misfit, per_day)
        ]
        if fitting:
            (misfit, old), *rivals = fitting
            certain = not rivals or rivals[0][0] > _CLEARLY_BETTER * misfit
            newcomers = {new: int(firsts[new])}
            renames.append(
                Handover(old, int(ends[old]), {new: 1.0}, newcomers, renamed=True, certain=certain)
            )
            unmatched[old] = False
    return renames


def _nearest_in_size(values: Floats, olds: Ints, new: int, read: Ints) -> Ints:
    sample = read[:: len(read) // 8 + 1]
    distance = np.abs(values[olds[:, None], sample] - values[new, sample]).sum(axis=1)
    return olds[np.argsort(distance)[:_CANDIDATES]]


def _continues(values: Floats, old: int, end: int, new: int, read: Ints, misfit: float, per_day: int) -> bool:
    if abs(read[0] - end) <= steps_in(_SEAMLESS_HOURS, per_day):
        last_week = values[old, max(end - 7 * per_day, 0) : end]
        ordinary = _misfits(last_week[:-per_day], last_week[per_day:])
        size_off = _misfits(np.abs(values[old, read]).sum(keepdims=True), np.abs(values[new, read]).sum())
        return bool(misfit <= _SEAMLESS + ordinary and size_off <= _SAME_SIZE)
    if read[0] < end:
        both = read[read < end]
        varies = np.ptp(values[new, both]) > 0  # flat estimates of unmetered loads are often alike
        return bool(varies and _misfits(values[old, both], values[new, both]) <= _SAME_METER)
    if len(read) < per_day or misfit > _AFTER_A_BREAK:
        return False
    # In a grid of look-alike nodes, a likeness proves nothing.
    others = np.delete(_misfits(values[:, read], values[new, read]), [old, new])
    return bool((others > _CLEARLY_BETTER * misfit).all())


def _misfits(expected: Floats, read: Floats) -> Floats:
    """Per row, the mean absolute error over the mean size."""
    misfits: Floats = np.abs(read - expected).sum(axis=-1) / (np.abs(expected).sum(axis=-1) + TINY)
    return misfits
