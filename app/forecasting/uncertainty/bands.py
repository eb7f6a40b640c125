"""The quantiles of one forecast: of its nodes, their total and any groups of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.cleaning.conditions import Condition, among
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.outlook import Outlook, Setting
from app.forecasting.preparation import holidays_of, positions
from app.forecasting.results import Band
from app.forecasting.uncertainty.calibration import calibrated, growth, scale_of
from app.forecasting.uncertainty.climatology import INNER, Climatology
from app.forecasting.uncertainty.evidence import WINDOW, History
from app.forecasting.uncertainty.shapes import USUAL_SHAPE, at_levels

USUAL_CORRELATION = 0.4  # between the errors of nodes, where no model has measured it
_LOST_LEVEL = 0.25  # quantiles up to this level allow for an outage that goes on


def calibrate(inputs: Inputs, holdout: Holdout) -> State:
    first = max(int(holdout.origins.min()) - (WINDOW + 7) * inputs.calendar.clock.per_day, 0)
    holdout, holiday = replace(holdout, origins=holdout.origins - first), holidays_of(inputs, first)
    nodes = calibrated(history_of(inputs, first), holdout, holiday)
    if inputs.quantity == "price":
        return {"nodes": nodes, "total": None}
    total = calibrated(
        history_of(summed(inputs), first), _summed_forecasts(holdout), holiday, nodes["slopes"]
    )
    return {"nodes": nodes, "total": total}


def history_of(inputs: Inputs, first: int = 0) -> History:
    return History(inputs.load[:, first:], inputs.observed[:, first:], inputs.calendar.clock.per_day)


def summed(inputs: Inputs) -> Inputs:
    """The total as the only node. It counts as observed where nodes with nine tenths of the load were."""
    size = np.abs(inputs.load[:, -14 * inputs.calendar.clock.per_day :]).mean(axis=1)
    size *= inputs.observed.any(axis=1)
    seen = np.einsum("n,nt->t", size, inputs.observed) >= 0.9 * size.sum()
    return replace(inputs, load=inputs.load.sum(axis=0, keepdims=True), observed=seen[None])


@dataclass(frozen=True)
class Spread:
    outlook: Outlook
    scales: Floats  # (node, step): expected absolute errors
    shapes: Floats  # (node, tabled level)
    correlation: Floats  # (step): between the errors of any two nodes
    total_shape: Floats  # (tabled level)
    in_outage: Mask  # (node)
    climatology: Climatology

    def of_nodes(self, levels: Sequence[float]) -> Floats:
        """(node, level, step)."""
        outlook, erratic, inner = self.outlook, self.climatology, np.clip(levels, *INNER)
        quantiles = self._scaled(levels, slice(None))
        if erratic.rows.size:
            pull = erratic.quantiles(inner, quantiles.shape[2]) - self._scaled(inner.tolist(), erratic.rows)
            quantiles[erratic.rows] += erratic.weights[:, None, None] * pull
        lost = self.in_outage[:, None] & (np.array(levels) <= _LOST_LEVEL)
        quantiles[lost] = np.minimum(quantiles[lost], 0)
        order = np.argsort(levels)
        quantiles[:, order] = np.maximum.accumulate(quantiles[:, order], axis=1)  # against rounding
        return np.clip(quantiles, outlook.low[:, None, None], outlook.high[:, None, None])

    def _scaled(self, levels: Sequence[float], rows: Ints | slice) -> Floats:
        offsets = at_levels(self.shapes[rows], levels)[..., None] * self.scales[rows, None]
        return self.outlook.values[rows, None] + offsets

    def of_sum(self, levels: Sequence[float], rows: Ints, steps: slice) -> Band:
        outlook, scales = self.outlook, self.scales[rows]
        apart, together = (scales**2).sum(axis=0), scales.sum(axis=0) ** 2
        scale = np.sqrt(np.maximum(apart + self.correlation * (together - apart), 0.05 * apart))
        value = outlook.values[rows].sum(axis=0)
        quantiles = value + at_levels(self.total_shape[None], levels).T * scale
        quantiles = np.clip(quantiles, outlook.low[rows].sum(), outlook.high[rows].sum())
        return Band(value[steps], quantiles[:, steps])


def spread_of(state: State | None, setting: Setting, outlook: Outlook) -> Spread:
    count, inputs, tried = len(outlook.values), setting.inputs, outlook.tried
    scales, shapes = np.zeros(outlook.values.shape), np.tile(USUAL_SHAPE, (count, 1))
    correlation, total_shape = np.full(setting.steps, USUAL_CORRELATION), USUAL_SHAPE
    blind = np.ones(scales.shape)  # how far each forecast is from knowing more than the profile does
    if state and inputs and tried:
        rows, calibration = positions(inputs.nodes, setting.grid.nodes), state["calibration"]
        scales[rows] = _model_scales(calibration["nodes"], inputs, tried)
        shapes[rows], blind[rows] = calibration["nodes"]["shapes"], _blindness(inputs)
        if calibration["total"]:
            total = _model_scales(calibration["total"], summed(inputs), _summed_forecasts(tried))[0]
            correlation, total_shape = _correlation(scales, total), calibration["total"]["shapes"][0]
    simple = ~outlook.modelled
    scales[simple], shapes[simple], blind[simple] = 0, USUAL_SHAPE, 1
    if (weak := np.any(blind, axis=1)).any():
        shortfall = _profile_scales(setting, outlook, weak) - scales[weak]
        scales[weak] += blind[weak] * np.maximum(shortfall, 0.3 * scales[weak])
    scales[outlook.low == outlook.high] = 0
    in_outage = among(outlook.conditions, setting.grid.nodes, [Condition.OUTAGE])
    climatology = Climatology.of(setting.grid.values, scales, setting.snapshot.calendar.clock.per_day)
    return Spread(outlook, scales, shapes, correlation, total_shape, in_outage, climatology)


def _summed_forecasts(holdout: Holdout) -> Holdout:
    return replace(holdout, forecasts=holdout.forecasts.sum(axis=1, keepdims=True))


def _model_scales(calibration: State, inputs: Inputs, tried: Holdout) -> Floats:
    clock, leads = inputs.calendar.clock, np.arange(tried.forecasts.shape[2])
    history, forecasts = history_of(inputs), np.where(np.abs(tried.forecasts) < 1e30, tried.forecasts, 0)
    recent = history.recent_error(
        inputs.past, tried.origins, history.first_day_errors(tried.origins, forecasts)
    )
    evidence = history.evidence(inputs.past, forecasts[-1], leads, holidays_of(inputs, inputs.past), recent)
    return scale_of(calibration, evidence, clock.per_day)


def _blindness(inputs: Inputs) -> Floats:
    """(node, step): it rises with the hours since a node's last sound reading, and with missing drivers."""
    stale = (inputs.past - ends_of(inputs.observed)) / inputs.calendar.clock.per_day
    missing = ~inputs.driver_known[inputs.known_ahead, inputs.past :]
    unforeseen = missing.sum(axis=0) / max(len(missing), 1)
    blindness: Floats = np.maximum(np.minimum(stale / 2, 1)[:, None] ** 0.7, unforeseen**2)
    return blindness


def _profile_scales(setting: Setting, outlook: Outlook, rows: Mask) -> Floats:
    grid, clock, leads = setting.grid, setting.snapshot.calendar.clock, np.arange(setting.steps)
    history = History(grid.values[rows], grid.observed[rows], clock.per_day)
    past, nothing = setting.snapshot.past, np.zeros(rows.sum())
    volatility = history.evidence(past, outlook.values[rows], leads, leads < 0, nothing).volatility
    ahead = (past - ends_of(history.observed)[:, None] + leads + 1) / clock.per_day
    scales: Floats = volatility * np.maximum(ahead, 1) ** growth(clock.per_day)
    return scales


def _correlation(scales: Floats, total: Floats) -> Floats:
    """The one at which the nodes' scales add up to the total's."""
    apart, together = (scales**2).sum(axis=0), scales.sum(axis=0) ** 2
    correlation: Floats = np.clip((total**2 - apart) / np.maximum(together - apart, 1e-60), -1, 1)
    return correlation
