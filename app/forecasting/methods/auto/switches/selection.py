"""Finds each node's switches by forward selection, beside smooth terms for the season and the weather.

A switch is kept only if it is large, and if its size on its earlier days foretells its later ones.
Arrays are (hour of the day, day, ...).
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
from app.forecasting.contract import Inputs, Runner
from app.forecasting.methods.auto.hourly import HOURS, MEASURED, HourlyLayout
from app.forecasting.methods.auto.parallel import run_all
from app.forecasting.methods.auto.records import concatenated
from app.forecasting.methods.auto.response.driver_kinds import DriverScales
from app.forecasting.methods.auto.response.terms import hinges
from app.forecasting.methods.auto.switches import triggers
from app.forecasting.methods.auto.switches.switched_load import Switches

_LEAST_DAYS, _MOST_DAYS = 28, 420  # the most reach back over both clock changes
_DAYS_PER_TREND_KNOT = 60
_WEATHER_KNOTS = (-1, -0.01, 0, 1)
_MOST_SWITCHES = 3  # of one node
_LEAST_GAIN = 0.1  # of a node's squared residuals, for a trigger to be worth trying
_SECOND_TRIGGER_GAIN = 1.1  # times the first alone
_LEAST_SIZE, _LEAST_HOURLY_SIZE = 0.2, 0.05  # of the node's level
_SIGNIFICANT = 4  # standard errors
_SAME_AT_ALL_HOURS = 0.9  # a single size that has this much of the gain of one per hour is taken instead
_FEWEST_DAYS_ON = 3
_MOST_ERROR_LEFT = 0.25  # on its later days, of the error without the switch
_BLOCK_VALUES = 1_000_000


@dataclass(frozen=True)
class SelectionTask:
    nodes: Ints
    load: Floats  # (hour of the day, day, node)
    measured: Mask
    smooth: Floats  # (hour of the day, day, term): an orthonormal basis of the smooth terms
    triggers: Floats  # (trigger, 3)
    on: Floats  # (hour of the day, day, trigger): the part of each hour in which it holds
    on_squares: Floats  # (hour of the day, trigger): the sum of squares that the smooth terms leave of it


def find_switches(inputs: Inputs, scales: DriverScales, nodes: Ints, runner: Runner) -> Switches | None:
    clock = inputs.calendar.clock
    if inputs.past < _LEAST_DAYS * clock.per_day:
        return None
    inputs = inputs.between(max(inputs.past - _MOST_DAYS * clock.per_day, 0), inputs.past)
    layout, variables = HourlyLayout.of(clock, inputs.times, margin_days=0), triggers.variables_of(inputs)

    def by_day(hourly: Floats) -> Floats:
        whole_days = hourly[:, HOURS : layout.end // HOURS * HOURS]
        return np.ascontiguousarray(whole_days.reshape(len(hourly), -1, HOURS).T)

    smooth = _orthonormal(by_day(layout.means(_smooth_terms(inputs, variables, scales))))
    possible = triggers.possible_triggers(variables)
    on = by_day(layout.means(triggers.holds(possible, variables).astype(np.float32)))
    on_squares = _squares_left(on, smooth)

    def task(block: slice) -> SelectionTask:
        runner.progress(block.start / len(nodes))
        load, weight = map(by_day, layout.tabulate(inputs.load[nodes[block]], inputs.observed[nodes[block]]))
        return SelectionTask(nodes[block], load, weight > MEASURED, smooth, possible, on, on_squares)

    calls = ((select_switches, task(block)) for block in blocks(len(nodes), _BLOCK_VALUES // layout.end))
    found = [switch for of_block in run_all(runner, calls) for switch in of_block]
    return concatenated(found) if found else None


def select_switches(task: SelectionTask) -> list[Switches]:
    """All nodes are screened at once, and few pass."""
    residuals = _less(task.load, task.smooth) * task.measured
    gains = _gains(task.on, task.on_squares, residuals)
    worth_trying = gains.max(axis=0) > _LEAST_GAIN * np.einsum("hdn,hdn->n", residuals, residuals)
    return [found for row in np.flatnonzero(worth_trying).tolist() for found in _of_node(task, row)]


def _of_node(task: SelectionTask, row: int) -> list[Switches]:
    load, measured = task.load[..., [row]], task.measured[..., [row]]
    level, smooth, found = float(np.abs(load).mean()), task.smooth, []
    for _ in range(_MOST_SWITCHES):
        residuals = _less(load, smooth) * measured
        pair, on = _best_triggers(task, smooth, residuals)
        beyond_smooth = _less(on, smooth) * measured
        sizes = _sizes(beyond_smooth, residuals, level)
        if not _pays(on * measured, sizes, residuals - beyond_smooth * sizes, level):
            break
        found.append((pair, on, sizes))
        smooth = _orthonormal(np.concatenate([smooth, on], axis=2))

    # Each size was fitted with the later switches still in the load, so they are refitted in turn.
    for index in list(range(len(found))) * (len(found) > 1) * 4:
        others = sum(on * sizes for other, (_, on, sizes) in enumerate(found) if other != index)
        pair, on, _sizes_before = found[index]
        residuals = _less(load - others, task.smooth) * measured
        found[index] = pair, on, _sizes(_less(on, task.smooth) * measured, residuals, level)
    return [Switches(task.nodes[[row]], pair[None], sizes.reshape(1, HOURS)) for pair, _, sizes in found]


def _best_triggers(task: SelectionTask, smooth: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """The pair of triggers that explains the most, and when both hold (hour of the day, day, 1)."""

    def best_beside(held: Floats | float) -> tuple[int, float]:
        on = task.on * held
        gains = _gains(on, _squares_left(on, smooth), residuals)[:, 0]
        return int(gains.argmax()), float(gains.max())

    first, gain_alone = best_beside(1.0)
    second, _ = best_beside(task.on[..., [first]])
    partner, gain_together = best_beside(task.on[..., [second]])
    if gain_together < _SECOND_TRIGGER_GAIN * gain_alone:
        return np.array([task.triggers[first], triggers.ALWAYS]), task.on[..., [first]]
    return task.triggers[[partner, second]], task.on[..., [partner]] * task.on[..., [second]]


def _sizes(on: Floats, residuals: Floats, level: float) -> Floats:
    """(hour of the day, 1, 1): what the switch adds. The smooth terms are already out of both arrays."""
    moments, squares = (on * residuals).sum(axis=1, keepdims=True), (on * on).sum(axis=1, keepdims=True)
    by_hour, single = moments / (squares + 1e-3), moments.sum() / (squares.sum() + 1e-3)
    if single * moments.sum() >= _SAME_AT_ALL_HOURS * (by_hour * moments).sum():
        # An hour in which it has seldom been on takes the size of the others.
        near_single: Floats = (moments + single) / (squares + 1)
        return near_single
    standard_error = (residuals - on * by_hour).std(axis=1, keepdims=True) / np.sqrt(squares + 1e-3)
    return np.where(
        np.abs(by_hour) > np.maximum(_SIGNIFICANT * standard_error, _LEAST_HOURLY_SIZE * level), by_hour, 0
    )


def _pays(on: Floats, sizes: Floats, left: Floats, level: float) -> bool:
    """`left` is what neither the smooth terms nor the switch explain."""
    on = on * (sizes != 0)
    days_on = np.flatnonzero(on.any(axis=(0, 2)))
    if len(days_on) < _FEWEST_DAYS_ON or np.abs(on * sizes).sum() < _LEAST_SIZE * level * on.sum():
        return False
    earlier, later = np.array_split(days_on, 2)
    added = on * sizes + left
    moments, squares = ((on * array)[:, earlier].sum(axis=1, keepdims=True) for array in (added, on))
    foretold = on * np.where(squares > 0, moments / (squares + 1e-9), sizes)
    with_it, without = ((np.abs(error) * on)[:, later].sum() for error in (added - foretold, added))
    return bool(with_it < _MOST_ERROR_LEFT * without)


def _smooth_terms(inputs: Inputs, variables: Floats, scales: DriverScales) -> Floats:
    """(term, step): a bending trend, days off, and bends of each kind of driver but the flags."""
    knots = inputs.past // inputs.calendar.clock.per_day // _DAYS_PER_TREND_KNOT + 2
    place = np.linspace(0, knots - 1, inputs.past)
    terms = [np.maximum(1 - np.abs(place - np.arange(knots)[:, None]), 0), variables[[triggers.DAY_OFF]]]
    drivers = scales.scaled(inputs.drivers)
    gradual = np.array([not triggers.is_flag(driver) for driver in drivers], bool)
    for kind in np.unique(scales.kinds[gradual]):
        terms.append(hinges(drivers[gradual & (scales.kinds == kind)].mean(axis=0), _WEATHER_KNOTS))
    return np.concatenate(terms)


def _orthonormal(terms: Floats) -> Floats:
    """A basis of the same span, in which terms that repeat others are zero."""
    variances, axes = np.linalg.eigh(terms.swapaxes(1, 2).astype(np.float64) @ terms)
    lengths = np.sqrt(np.where(variances > 1e-6 * variances[:, -1:], variances, np.inf))
    basis: Floats = (terms @ (axes / lengths[:, None])).astype(np.float32)
    return basis


def _less(values: Floats, basis: Floats) -> Floats:
    """What a regression on the basis leaves."""
    return values - basis @ (basis.swapaxes(1, 2) @ values)


def _squares_left(on: Floats, basis: Floats) -> Floats:
    left: Floats = np.einsum("hdt,hdt->ht", on, on) - ((basis.swapaxes(1, 2) @ on) ** 2).sum(axis=1)
    return np.maximum(left, 0)


def _gains(on: Floats, on_squares: Floats, residuals: Floats) -> Floats:
    """(trigger, node): the squared residuals that a size for each hour would explain."""
    moments = on.swapaxes(1, 2) @ residuals
    # A trigger that has hardly differed from the smooth terms at some hour proves little there.
    gains: Floats = (moments**2 / (on_squares[..., None] + 0.5)).sum(axis=0)
    return gains
