"""Fit how each series answers to the calendar and the weather, at each time of day.

A response comes in versions: fitted on all days, on the days before the held-out ones, and on those less one
fold at a time, so that the pooled models learn from errors that the response never saw.
"""

import numpy as np

from app.forecasting.arrays import Floats, Ints, State, blocks
from app.forecasting.blend import occasions, ridge, weather
from app.forecasting.blend.departures import FIRST, departures
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.table import MARGIN, by_slot, trailing_mean
from app.forecasting.blend.terms import Terms, all_terms, calendar_terms, days_off, stacked

WHOLE, EARLY, FIRST_FOLD = 0, 1, 2  # versions
LEVEL_DAYS = 14
_FOLDS = 4
_HALF_LIFE = 500  # days
_BATCH_CELLS = 40_000  # worked on at once, to stay in the processor's cache


def folds_of(days: int) -> Ints:
    """The fold of each day: runs of three weeks, or shorter in a short history."""
    return np.arange(days) // min(max((days - MARGIN) // 6, 1), 21) % _FOLDS


def fit_block(part: State) -> State:
    """Responses for the rows of `load`; also by fold, under "folds", for the rows marked in `crossed`."""
    setting, load, seen = Setting(**part["setting"]), part["load"], part["seen"]
    target, weights = _target(load, seen, setting.per_day)
    surprise = _less_weekday_means(target, setting)
    precision = ridge.precisions(surprise, weights)
    mixes = _mixes(surprise * np.sqrt(precision) * ridge.typical(surprise, weights), setting)
    batches = [
        _fit(
            target[rows],
            weights[rows],
            precision[rows],
            mixes[rows],
            setting,
            part["held"],
            part["crossed"][rows],
        )
        for rows in blocks(len(load), _BATCH_CELLS // load.shape[1])
    ]
    return joined(batches)


def joined(responses: list[State]) -> State:
    return {key: np.concatenate([response[key] for response in responses]) for key in responses[0]}


def _target(load: Floats, seen: Floats, per_day: int) -> tuple[Floats, Floats]:
    """Departures (series, slot, day) as fractions of the level before each day, and their weights."""
    load, seen = by_slot(load, per_day), by_slot(seen, per_day)
    size = trailing_mean((np.abs(load) * seen).sum(axis=1), LEVEL_DAYS)
    level = (size / trailing_mean(seen.sum(axis=1), LEVEL_DAYS))[:, None, FIRST - 1 : -1]
    target = np.clip(departures(load), -20 * level, 20 * level) / np.maximum(level, 1e-30)
    measured = seen * (seen > 0.01)
    age = np.arange(target.shape[-1], dtype=np.float32)[::-1]
    week_before = measured[..., FIRST:] - departures(measured)
    return target, measured[..., FIRST:] * week_before**2 * (level > 0) * 0.5 ** (age / _HALF_LIFE)


def _less_weekday_means(target: Floats, setting: Setting) -> Floats:
    is_day = (setting.weekday[FIRST:, None] == np.arange(7)).astype(np.float32)
    rest: Floats = target - target @ (is_day / (is_day.sum(axis=0) + 2)) @ is_day.T
    return rest


def _mixes(surprise: Floats, setting: Setting) -> Floats:
    left = [weather.unexplained(surprise, departures(weather.probes(driver))) for driver in setting.weather]
    return weather.choose_mixes(np.array(left).reshape(len(left), len(surprise)).T, setting.kinds)


def _fit(
    target: Floats,
    weights: Floats,
    precision: Floats,
    mixes: Floats,
    setting: Setting,
    held: int,
    crossed: Ints,
) -> State:
    """A first fit, on the early days, finds the outliers, the terms' sizes and the occasions for a second."""
    response = {"mixes": mixes, "rest": np.zeros((len(target), setting.occasion_count), dtype=np.float32)}
    calendar, drivers = all_terms(response, setting)
    design = _design(target, calendar, drivers)
    precision = precision * np.where(setting.occasion[FIRST:] >= 0, np.float32(0.3), np.float32(1))
    early = np.arange(FIRST, len(setting.weekday)) < held
    early_weights = weights * early
    gram = ridge.gram_of(design * np.sqrt(precision * early)[:, :, None])
    sizes, noise = _sizes(gram, early_weights.sum(axis=2), weights.sum(axis=2).max(axis=1), calendar, drivers)
    coefficients = ridge.solve(gram / noise[:, None, None, None], sizes)

    response["rest"] = occasions.extra_rest(
        _errors(design, coefficients), early_weights, coefficients, setting
    )
    _set_calendar(design, calendar_terms(days_off(response, setting), setting))
    response["shapes"] = occasions.own_shapes(_errors(design, coefficients), early_weights, setting)
    design[:, :, -1] -= departures(setting.on_occasions(response["shapes"]))

    again = ridge.precisions(_errors(design, coefficients), weights)
    again *= (precision.sum(axis=(1, 2)) / noise / (again.sum(axis=(1, 2)) + 1e-9))[:, None, None]
    design *= np.sqrt(again)[:, :, None]
    return response | _versions(design, sizes, held, crossed)


def _design(target: Floats, calendar: list[Terms], drivers: list[Terms]) -> Floats:
    """(series, slot, term + 1, day), with the target last."""
    count = sum(len(group.values) for group in calendar + drivers)
    design = np.empty((*target.shape[:2], count + 1, target.shape[2]), dtype=np.float32)
    _set_calendar(design, calendar)
    hinges = [term for group in drivers for term in group.values]
    for row, term in enumerate(hinges, count - len(hinges)):
        design[:, :, row] = departures(term)
    design[:, :, -1] = target
    return design


def _set_calendar(design: Floats, calendar: list[Terms]) -> None:
    days = departures(stacked(calendar))
    design[:, :, : len(days)] = days.swapaxes(0, 1)[:, None]


def _errors(design: Floats, coefficients: Floats) -> Floats:
    errors: Floats = design[:, :, -1] - (coefficients[:, :, None] @ design[:, :, :-1])[:, :, 0]
    return errors


def _sizes(
    gram: Floats, rows: Floats, days: Floats, calendar: list[Terms], drivers: list[Terms]
) -> tuple[Floats, Floats]:
    facts = [
        (group.size, group.ripe, group.values.ndim) for group in calendar + drivers for _ in group.values
    ]
    expected, ripe, dimensions = np.array(facts).T
    ripeness = np.minimum(days[:, None] / ripe, 1)
    ripeness[ripeness < 0.15] = 0
    sizes, noise = ridge.learned_sizes(gram, rows, expected * (ripeness > 0), dimensions > 3)
    return sizes * ripeness, noise


def _versions(design: Floats, sizes: Floats, held: int, crossed: Ints) -> State:
    early = ridge.gram_of(design[..., : held - FIRST])
    grams = np.stack([early + ridge.gram_of(design[..., held - FIRST :]), early])
    coefficients = ridge.solve(grams, sizes).swapaxes(0, 1)
    folds = np.empty((crossed.sum(), _FOLDS, *coefficients.shape[2:]), dtype=np.float32)
    if crossed.any():
        fold, chosen = folds_of(FIRST + design.shape[-1]), design if crossed.all() else design[crossed]
        # The week after a fold departs from it and would give it away, so it is left out too.
        touched = [np.convolve(fold == index, np.ones(8))[FIRST:held] for index in range(_FOLDS)]
        left_out = np.stack([ridge.gram_of(chosen.take(np.flatnonzero(days), axis=-1)) for days in touched])
        folds = ridge.solve(early[crossed] - left_out, sizes[crossed]).swapaxes(0, 1)
    return {"coefficients": coefficients, "folds": folds}
