"""Drivers of any name and unit: put on one scale, sorted into kinds, and mixed to suit each series."""

import numpy as np

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.blend.table import by_slot, trailing_mean
from app.forecasting.contract import Inputs

SPANS = (0, 3, 10, 24, 72)  # hours of the trailing means: buildings answer to heat slowly
_ALIKE = 0.7  # the correlation of day-to-day changes that makes two drivers one kind
_KINDS = 4  # at most, for one series
_TOLERANCE = 0.05  # a driver that leaves this much more error than its kind's best gets 1/e of its weight


def describe(inputs: Inputs) -> State:
    """Which drivers to read, their ranges and their kinds.

    One known only afterwards is left out: the load itself already shows what it did.
    """
    per_day, ranges = inputs.calendar.clock.per_day, {}
    for index in np.flatnonzero(inputs.known_ahead & (inputs.driver_known.sum(axis=1) >= 2 * per_day)):
        low, high = np.quantile(inputs.drivers[index, inputs.driver_known[index]], [0.005, 0.995])
        if high > low:
            ranges[index] = ((high + low) / 2, (high - low) / 4)
    used = np.array(list(ranges), dtype=np.int64)
    middle, unit = np.array(list(ranges.values())).reshape(-1, 2).T
    values, known = inputs.drivers[used], inputs.driver_known[used]
    changes = (values[:, per_day:] - values[:, :-per_day]) / unit[:, None]
    changes *= known[:, per_day:] & known[:, :-per_day]
    return {"used": used, "middle": middle, "unit": unit, "kinds": _kinds(changes)}


def _kinds(changes: Floats) -> Ints:
    """Drivers linked by a chain of likeness, such as the stations across a country, share a number."""
    changes = changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-9)
    kinds = np.arange(len(changes))
    for driver, alike in enumerate(changes @ changes.T > _ALIKE):
        kinds[np.isin(kinds, kinds[alike])] = kinds[driver]
    return np.unique(kinds, return_inverse=True)[1]


def scaled(drivers: Floats, description: State) -> Floats:
    """The drivers in use, with their usual range from -2 to 2, and never far outside it."""
    values = (drivers[description["used"]] - description["middle"][:, None]) / description["unit"][:, None]
    clipped: Floats = np.clip(values, -4, 4)
    return clipped


def smoothed(drivers: Floats, per_day: int) -> Floats:
    """(driver, cell) as (driver, span, slot, day)."""
    spans = [trailing_mean(drivers, hours * per_day // 24) if hours else drivers for hours in SPANS]
    return by_slot(np.stack(spans, axis=1), per_day)


def hinges(values: Floats, knots: tuple[float, ...]) -> Floats:
    """(knot, ...): how far the values lie beyond each knot, seen from the middle."""
    bends = np.array(knots, dtype=np.float32).reshape(-1, *[1] * values.ndim)
    beyond: Floats = values - bends
    beyond[: sum(knot < 0 for knot in knots)] *= -1
    np.maximum(beyond, 0, out=beyond)
    return beyond


def probes(weather: Floats) -> Floats:
    """A few terms (term, slot, day) of one driver, enough to rank it."""
    return np.concatenate([hinges(weather[1], (-0.01, 0, 0.8)), hinges(weather[3], (-0.01, 0, 0.6))])


def unexplained(surprise: Floats, terms: Floats) -> Floats:
    """The sum of squares of each series' `surprise` (series, slot, day) that a driver's terms leave."""
    terms = terms.swapaxes(0, 1)
    moments = terms @ surprise.transpose(1, 2, 0)
    gram = terms @ terms.swapaxes(1, 2) + np.eye(terms.shape[1])
    explained = (moments * np.linalg.solve(gram, moments)).sum(axis=(0, 1))
    left: Floats = np.maximum(np.einsum("spd,spd->s", surprise, surprise) - explained, 1e-12)
    return left


def choose_mixes(left: Floats, kinds: Ints) -> Floats:
    """Weights (series, rank, driver) from errors (series, driver): the best drivers of the best kinds."""
    count = len(np.unique(kinds))
    mixes = np.zeros((len(left), min(count, _KINDS), len(kinds)), dtype=np.float32)
    best = np.array([left[:, kinds == kind].min(axis=1) for kind in range(count)]).reshape(count, len(left))
    for rank, kind in enumerate(np.argsort(best, axis=0, kind="stable")[:_KINDS]):
        excess = left / best[kind, np.arange(len(left)), None] - 1
        votes = np.exp(-np.maximum(excess, 0) / _TOLERANCE) * (kinds == kind[:, None])
        mixes[:, rank] = votes / votes.sum(axis=1, keepdims=True)
    return mixes
