"""The quantiles of one forecast: of its nodes, their total and any groups of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, positions
from app.forecasting.cleaning.conditions import Condition, among
from app.forecasting.cleaning.runs import ends_of
from app.forecasting.contract import Holdout, Inputs
from app.forecasting.model import ErrorModel, ErrorSample, FittedModel
from app.forecasting.prediction.point_forecast import PointForecast
from app.forecasting.prediction.recent_data import RecentData
from app.forecasting.rowwise import rows_from
from app.forecasting.uncertainty.calibration import expected_error, growth
from app.forecasting.uncertainty.climatology import INNER, Climatology
from app.forecasting.uncertainty.driver_effects import load_errors, widened
from app.forecasting.uncertainty.joint_errors import NO_SAMPLE, JointErrors
from app.forecasting.uncertainty.shapes import USUAL_SHAPE, at_levels
from app.forecasting.uncertainty.volatility import ErrorHistory, holiday_steps, latest_weeks

_USUAL_CORRELATION = 0.4  # between the errors of nodes, where no model has measured it
_LEAST_VARIANCE_OF_SUM = 0.05  # of that of independent errors: they never cancel entirely
_LOST_LEVEL = 0.25  # quantiles up to this level allow for an outage that goes on
_LEAST_WIDENING = 0.3  # of a band, when its model has no fresh inputs
_BLIND_DAYS = 2  # with no reading for this long, a model knows no more than the node's profile
_BLINDNESS_POWER = 0.7  # below 1, because the latest hours are worth the most


class _WholeGrid(NamedTuple):
    """What every group is compared with, worked out once."""

    uncertain_nodes: int
    size: float
    concentration: float


@dataclass(frozen=True)
class Bands:
    expected: PointForecast
    scales: Floats  # (node, step): expected absolute errors
    shapes: Floats  # (node, tabled level)
    correlation: Floats  # (step): between the errors of any two nodes
    total_shape: Floats  # (tabled level)
    in_outage: Mask  # (node)
    climatology: Climatology
    sample: ErrorSample
    sample_rows: Ints  # (node): -1 for a node that the sample says nothing of

    @property
    def values(self) -> Floats:
        return self.expected.values

    @cached_property
    def joint(self) -> JointErrors:
        return JointErrors.of(self.sample, self.sample_rows, self.scales, self.correlation)

    @cached_property
    def total_scale(self) -> Floats:
        """(step): the total's expected absolute error."""
        independent, in_step = _variances_of_sum(self.scales)
        variance = independent + self.correlation * (in_step - independent)
        scale: Floats = np.sqrt(np.maximum(variance, _LEAST_VARIANCE_OF_SUM * independent))
        return scale

    def moved_to(self, values: Floats, scales: Floats) -> "Bands":
        """Around other values, as events make them. Errors that only move keep the total's band as it is."""
        changed = (values != self.values) | (scales != self.scales)
        if not changed.any():
            return self
        expected, rows = self.expected, changed.any(axis=1)
        low = np.where(values.min(axis=1) < expected.low, -np.inf, expected.low)
        high = np.where(values.max(axis=1) > expected.high, np.inf, expected.high)
        total_scale = self.total_scale * scales.sum(axis=0) / np.maximum(self.scales.sum(axis=0), 1e-60)
        return replace(
            self,
            expected=replace(expected, values=values, low=low, high=high),
            scales=scales,
            correlation=np.where(changed.any(axis=0), _correlation(scales, total_scale), self.correlation),
            in_outage=self.in_outage & scales.any(axis=1),
            climatology=replace(
                self.climatology, weights=self.climatology.weights * ~rows[self.climatology.rows]
            ),
        )

    def is_whole(self, rows: Ints) -> bool:
        """Whether these nodes hold all the doubt that there is."""
        return int(np.count_nonzero(self._sizes[rows])) == self._whole.uncertain_nodes

    def of_nodes(self, levels: Sequence[float]) -> Floats:
        """(node, level, step)."""
        quantiles, erratic = self._scaled(levels, slice(None)), self.climatology
        if erratic.rows.size:
            inner = np.clip(levels, *INNER)
            pull = erratic.quantiles(inner, quantiles.shape[2]) - self._scaled(inner.tolist(), erratic.rows)
            quantiles[erratic.rows] += erratic.weights[:, None, None] * pull
        lost = self.in_outage[:, None] & (np.array(levels) <= _LOST_LEVEL)
        quantiles[lost] = np.minimum(quantiles[lost], 0)
        for lower, upper in pairwise(np.argsort(levels)):  # against rounding
            np.maximum(quantiles[:, lower], quantiles[:, upper], out=quantiles[:, upper])
        return np.clip(quantiles, self.expected.low[:, None, None], self.expected.high[:, None, None])

    def of_sum(self, levels: Sequence[float], rows: Ints) -> Floats:
        """(level, step)."""
        scale, shape = (self.total_scale, self.total_shape) if self.is_whole(rows) else self._of_part(rows)
        quantiles: Floats = self.values[rows].sum(axis=0) + at_levels(shape[None], levels).T * scale
        return quantiles.clip(self.expected.low[rows].sum(), self.expected.high[rows].sum())

    def _of_part(self, rows: Ints) -> tuple[Floats, Floats]:
        """The scale and shape of a sum. The more of the grid it holds, the more it is like the total."""
        sizes, whole = self._sizes[rows], self._whole
        if not sizes.any():
            return np.zeros(self.scales.shape[1]), self.total_shape
        likeness = min((1 - _concentration(sizes)) / max(1 - whole.concentration, 1e-9), 1)
        shape = likeness * self.total_shape + (1 - likeness) * (sizes @ self.shapes[rows]) / sizes.sum()
        adjustment = self._total_over_drawn ** (likeness * sizes.sum() / whole.size)
        return self.joint.size_of_sum(rows) * adjustment, shape

    @cached_property
    def _total_over_drawn(self) -> Floats:
        """(step): the total's own calibration also follows its recent errors, which the draws do not."""
        drawn = self.joint.size_of_sum(slice(None))
        return np.where(drawn > 0, self.total_scale / np.maximum(drawn, 1e-60), 1)

    @cached_property
    def _sizes(self) -> Floats:
        """(node): its mean scale."""
        sizes: Floats = self.scales.mean(axis=1)
        return sizes

    @cached_property
    def _whole(self) -> _WholeGrid:
        return _WholeGrid(int(np.count_nonzero(self._sizes)), self._sizes.sum(), _concentration(self._sizes))

    def _scaled(self, levels: Sequence[float], rows: Ints | slice) -> Floats:
        offsets = at_levels(self.shapes[rows], levels)[..., None] * self.scales[rows, None]
        return self.expected.values[rows, None] + offsets


def bands_of(model: FittedModel | None, recent: RecentData, expected: PointForecast) -> Bands:
    grid, inputs, replay = recent.grid, recent.inputs, expected.replay
    scales, shapes = np.zeros(expected.values.shape), np.tile(USUAL_SHAPE, (len(grid.nodes), 1))
    correlation, total_shape = np.full(recent.steps, _USUAL_CORRELATION), USUAL_SHAPE
    blindness = np.ones(scales.shape)
    sample, sample_rows = NO_SAMPLE, np.full(len(scales), -1)

    if model and inputs and replay:
        rows, calibration = positions(inputs.nodes, grid.nodes), model.calibration
        from_drivers = load_errors(model, inputs, recent.driver_errors, replay.forecasts[-1])
        scales[rows] = widened(_model_scales(calibration.nodes, inputs, replay), from_drivers)
        shapes[rows] = calibration.nodes.shapes
        blindness[rows] = _blindness(inputs)
        if calibration.total:
            [total_scale] = _model_scales(calibration.total, inputs.summed(), replay.summed())
            total_scale = widened(total_scale, from_drivers.sum(axis=1))
            correlation, total_shape = _correlation(scales, total_scale), calibration.total.shapes[0]
        if calibration.sample:
            sample, sample_rows[rows] = calibration.sample, np.arange(len(rows))

    from_profile = ~expected.modelled
    scales[from_profile], shapes[from_profile], blindness[from_profile] = 0, USUAL_SHAPE, 1
    sample_rows[from_profile] = -1
    if (blind := np.any(blindness, axis=1)).any():
        shortfall = _profile_scales(recent, expected, blind) - scales[blind]
        scales[blind] += blindness[blind] * np.maximum(shortfall, _LEAST_WIDENING * scales[blind])
    scales[expected.low == expected.high] = 0

    in_outage = among(expected.conditions, grid.nodes, [Condition.OUTAGE])
    climatology = Climatology.of(grid.values, scales, recent.snapshot.calendar.clock.per_day)
    return Bands(
        expected, scales, shapes, correlation, total_shape, in_outage, climatology, sample, sample_rows
    )


def _model_scales(errors: ErrorModel, inputs: Inputs, replay: Holdout) -> Floats:
    history, leads = ErrorHistory.of(inputs), np.arange(replay.forecasts.shape[2])
    forecasts = np.where(np.abs(replay.forecasts) < 1e30, replay.forecasts, 0)
    first_day_errors = history.first_day_errors(replay.origins[:-1], forecasts[:-1])
    recent_error = history.recent_error(inputs.past, replay.origins[:-1], first_day_errors)
    holiday = holiday_steps(inputs)[inputs.past :]
    weeks = latest_weeks(inputs.load, inputs.observed, history.per_day)
    predictors = weeks.predictors(forecasts[-1], leads, holiday, recent_error)
    return expected_error(errors, predictors, history.per_day)


def _blindness(inputs: Inputs) -> Floats:
    """(node, step): from 0 to 1, as late readings and missing drivers leave a model only the profile."""
    days_late = (inputs.past - ends_of(inputs.observed)) / inputs.calendar.clock.per_day
    missing = ~inputs.driver_known[inputs.known_ahead, inputs.past :]
    share_missing = missing.sum(axis=0) / max(len(missing), 1)
    from_readings = np.minimum(days_late / _BLIND_DAYS, 1)[:, None] ** _BLINDNESS_POWER
    blindness: Floats = np.maximum(from_readings, share_missing**2)
    return blindness


def _profile_scales(recent: RecentData, expected: PointForecast, rows: Mask) -> Floats:
    """The expected errors of a forecast with no model."""
    per_day, past, leads = (
        recent.snapshot.calendar.clock.per_day,
        recent.snapshot.past,
        np.arange(recent.steps),
    )
    weeks = rows_from(latest_weeks(recent.grid.values, recent.grid.observed, per_day), np.flatnonzero(rows))
    no_holiday, no_recent_error = np.zeros(recent.steps, bool), np.zeros(rows.sum())
    predictors = weeks.predictors(expected.values[rows], leads, no_holiday, no_recent_error)
    days_ahead = (past - ends_of(recent.grid.observed)[rows, None] + leads + 1) / per_day
    scales: Floats = predictors.volatility * growth(days_ahead, per_day)
    return scales


def _variances_of_sum(scales: Floats) -> tuple[Floats, Floats]:
    """If the nodes' errors were independent, and if they all moved together."""
    return (scales**2).sum(axis=0), scales.sum(axis=0) ** 2


def _concentration(sizes: Floats) -> float:
    """1 for one node, and 1 over the root of their number for equal ones. A sum's skew falls like that."""
    return float(np.sqrt((sizes**2).sum()) / max(sizes.sum(), 1e-60))


def _correlation(scales: Floats, total_scale: Floats) -> Floats:
    """The one at which the nodes' scales add up to the total's."""
    independent, in_step = _variances_of_sum(scales)
    correlation: Floats = np.clip(
        (total_scale**2 - independent) / np.maximum(in_step - independent, 1e-60), -1, 1
    )
    return correlation
