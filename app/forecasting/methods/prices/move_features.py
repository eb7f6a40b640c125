"""What may move a price away from a repeated one, as seen from an origin.

A case is an origin with a lead, where lead 0 is the step that starts at the origin.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import DAY, WEEK, Floats, Ints, Mask
from app.forecasting.contract import Inputs

MEAN_STEPS = (4, 13)
SEASONS = 4  # earlier days or weeks whose price at the same time is averaged
CUSHION = 0.1  # of the usual price, added to the price level
LEAST_CUSHION = 0.05  # of the cushion in training
LEVEL_SAMPLES = 24  # prices of the last day that give the price level
_TINY = 1e-12
LEAST_RESTS = 3  # steps at the same extreme price that show a floor or a cap
OWN_FEATURES = ("last change", "gap to the other nodes", *(f"gap to the {n}-step mean" for n in MEAN_STEPS))


@dataclass(frozen=True)
class MoveFeatures:
    anchor: Floats  # (case, node): the repeated price
    unit: Floats  # (case, node): the price level, which moves are measured against
    values: Floats  # (case, node, feature)
    floor: Floats  # (case, node): where the price has lately rested, or infinite
    cap: Floats


def periods(inputs: Inputs) -> list[int]:
    """The spans, in steps, after which a price may repeat: one step, and a day and a week if longer."""
    step = inputs.calendar.clock.step
    return sorted({1, max(DAY // step, 1), WEEK // step})


def reach(inputs: Inputs) -> int:
    """How many steps before its origin a case reads."""
    return max(MEAN_STEPS[-1] + 1, SEASONS * periods(inputs)[-1] + 1)


def repeated(origins: Ints, leads: Ints, period: int) -> Ints:
    """The latest position before each origin that is a whole number of periods before the target."""
    return origins - period + leads % period


def values_at(series: Floats, positions: Ints) -> Floats:
    """(..., series), the first value standing in for earlier ones and the last for later ones."""
    return series.T[np.clip(positions, 0, series.shape[1] - 1)]


def feature_names(inputs: Inputs) -> list[str]:
    seasonal = [
        name.format(period)
        for period in periods(inputs)[1:]
        for name in (
            "price {} steps back",
            f"mean of {SEASONS} prices {{}} steps apart",
            "last change over {} steps",
        )
    ]
    return [*OWN_FEATURES, "last price", *seasonal, *(f"change in {name}" for name in inputs.driver_names)]


def features_of(
    inputs: Inputs, origins: Ints, leads: Ints, period: int, least_unit: Floats, relative: Mask
) -> MoveFeatures:
    """`relative` marks the drivers whose changes are read as ratios."""
    source = repeated(origins, leads, period)
    anchor = values_at(inputs.load, source)
    recent = values_at(inputs.load, origins[:, None] - 1 - np.arange(MEAN_STEPS[-1] + 1))  # newest first
    last = recent[:, 0]
    differences = [
        last - recent[:, 1],
        _spread_to_others(recent),
        *(recent[:, :count].mean(axis=1) - last for count in MEAN_STEPS),
        last - anchor,
    ]
    for season in periods(inputs)[1:]:
        earlier = values_at(
            inputs.load, repeated(origins, leads, season)[:, None] - season * np.arange(SEASONS)
        )
        drift = last - values_at(inputs.load, origins - 1 - season)
        differences += [earlier[:, 0] - anchor, earlier.mean(axis=1) - anchor, drift]
    # The cushion keeps moves finite near zero. It shrinks once prices are far below those of training.
    cushion = np.clip(CUSHION * np.abs(recent).mean(axis=1), LEAST_CUSHION * least_unit, least_unit)
    unit = _level(inputs, origins) + cushion
    moves = _driver_changes(inputs, origins, origins + leads, source, relative)
    shared = np.broadcast_to(moves[:, None], (*anchor.shape, moves.shape[1]))
    features = np.concatenate([np.stack(differences, axis=-1) / unit[..., None], shared], axis=-1)
    if period > 1:
        return MoveFeatures(
            anchor, unit, features, np.full_like(anchor, -np.inf), np.full_like(anchor, np.inf)
        )
    floor, cap = _resting_floor(recent), -_resting_floor(-recent)
    features[(last == recent[:, 1]) | (last == floor) | (last == cap)] = 0  # a held price ignores features
    return MoveFeatures(anchor, unit, features, floor, cap)


def _resting_floor(recent: Floats) -> Floats:
    lowest = recent.min(axis=1)
    return np.where((recent == lowest[:, None]).sum(axis=1) >= LEAST_RESTS, lowest, -np.inf)


def _level(inputs: Inputs, origins: Ints) -> Floats:
    """The size of the last day's prices, or of the last price where a step is a day or more."""
    per_day = inputs.calendar.clock.per_day
    back = np.arange(0, per_day, max(per_day // LEVEL_SAMPLES, 1))
    level: Floats = np.abs(values_at(inputs.load, origins[:, None] - 1 - back)).mean(axis=1)
    return level


def _spread_to_others(recent: Floats) -> Floats:
    """How far a node's spread to the median node is from its usual one."""
    spread = np.median(recent, axis=2, keepdims=True) - recent
    gap: Floats = spread[:, 0] - np.median(spread, axis=1)
    return gap


def _driver_changes(inputs: Inputs, origins: Ints, targets: Ints, source: Ints, relative: Mask) -> Floats:
    """(case, driver): up to the target if known ahead, else over the last step. 0 if unknown."""
    rows = np.arange(len(inputs.driver_names))
    later = np.where(inputs.known_ahead, targets[:, None], origins[:, None] - 1)
    earlier = np.where(inputs.known_ahead, source[:, None], origins[:, None] - 2)
    known = (earlier >= 0) & (later < len(inputs.times))
    later, earlier = later * known, earlier * known
    known &= inputs.driver_known[rows, later] & inputs.driver_known[rows, earlier]
    new, old = inputs.drivers[rows, later], inputs.drivers[rows, earlier]
    size = np.where(relative, np.maximum(np.abs(new) + np.abs(old), _TINY), 1.0)
    return np.where(known, (new - old) / size, 0.0)
