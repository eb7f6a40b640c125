"""From a grid's own step to a forecaster's coarser one, and back."""

from dataclasses import dataclass, replace

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import DAY, HOUR, Floats, Ints, Mask
from app.forecasting.contract import Inputs
from app.forecasting.methods.published.univariate import UnivariateSeries
from app.timeseries.calendar import LocalTime

_SMOOTHING_PASSES = 3
_SPARE_STEPS = 3  # the coarse steps that a forecast starts and ends in, and one to interpolate towards
_LEAST_OBSERVED_SECONDS = 2 * DAY
_NEARLY_ALL = 0.9  # of the load that is usually measured
_LEAST_OBSERVED_PART = 0.5  # of a coarse step, for it to count as observed


@dataclass(frozen=True)
class CoarseGrid:
    """Every node at the coarse step."""

    local: LocalTime  # (past + ahead)
    step: int
    load: Floats  # (node, past)
    observed: Mask  # (node, past)
    weekend: tuple[int, ...]

    @property
    def per_day(self) -> int:
        return DAY // self.step

    def with_days_alike(self) -> "CoarseGrid":
        """Every day as a working Monday."""
        weekday, holiday = np.zeros_like(self.local.weekday), np.zeros_like(self.local.holiday)
        return replace(self, local=replace(self.local, weekday=weekday, holiday=holiday))

    def series(self, values: Floats, observed: Mask) -> UnivariateSeries:
        """With under two days observed, the filled values are all there is to learn from."""
        enough = observed.sum() * self.step >= _LEAST_OBSERVED_SECONDS
        observed = observed if enough else np.ones_like(observed)
        return UnivariateSeries(self.local, self.step, values, observed, self.weekend)

    def nodes(self) -> list[UnivariateSeries]:
        return [self.series(*node) for node in zip(self.load, self.observed, strict=True)]

    def total(self) -> UnivariateSeries:
        """It counts as observed when nearly as much of it was measured as usual."""
        measured = (np.abs(self.load).mean(axis=1) + np.finfo(float).tiny) @ self.observed
        observed = (measured > 0) & (measured >= _NEARLY_ALL * np.median(measured))
        return self.series(self.load.sum(axis=0), observed)


@dataclass(frozen=True)
class Coarsening:
    step: int
    parts: int  # grid steps in a coarse step
    lead: int  # grid steps from the start of coarse step 0 to the first input

    @classmethod
    def of(cls, inputs: Inputs, finest_step: int) -> "Coarsening":
        """Coarse step 0 lies before the inputs, so that even the earliest origin has something behind it."""
        clock = inputs.calendar.clock
        if clock.step > HOUR:
            raise InvalidInput("This method needs a grid of hourly or finer readings. Use the method auto.")
        step = max(finest_step, clock.step)
        if step % clock.step:
            step = HOUR
        parts = step // clock.step
        return cls(step, parts, parts + clock.slot(int(inputs.times[0])) % parts)

    def grid(self, inputs: Inputs, ahead: int = 0, first: int = 0) -> CoarseGrid:
        """Whole coarse steps from number `first` on, with the calendar of `ahead` more."""
        past = (self.lead + inputs.past) // self.parts
        positions = np.arange(first * self.parts, past * self.parts).reshape(-1, self.parts) - self.lead
        inside = np.maximum(positions, 0)
        observed = (inputs.observed[:, inside] & (positions >= 0)).mean(axis=2) >= _LEAST_OBSERVED_PART
        clock = replace(inputs.calendar.clock, step=self.step)
        slots = clock.slot(int(inputs.times[0])) - 1 + np.arange(first, past + ahead)
        load = inputs.load[:, inside].mean(axis=2, dtype=np.float64)
        local = inputs.calendar.local_time(clock.starts(slots))
        local = replace(local, weekday=inputs.calendar.acting_weekday(local.day))
        return CoarseGrid(local, self.step, load, observed, inputs.calendar.weekend())

    def window(self, inputs: Inputs, days: int) -> CoarseGrid:
        """The last days of the inputs, to fit on."""
        past = (self.lead + inputs.past) // self.parts
        return self.grid(inputs, first=max(past - days * DAY // self.step, 1))

    def origins(self, origins: Ints) -> Ints:
        """The coarse step that holds each origin. It is not over yet, so it is forecast."""
        return (origins + self.lead) // self.parts

    def steps(self, steps: int) -> int:
        """Coarse steps to forecast: refining looks a few past the last one that is wanted."""
        return steps if self.parts == 1 else steps // self.parts + _SPARE_STEPS + _SMOOTHING_PASSES

    def refine(self, before: Floats, forecast: Floats, origins: Ints, steps: int) -> Floats:
        """`steps` grid steps from each origin, given the coarse step before the forecast (origin, node)."""
        if self.parts == 1:
            return forecast
        smooth = smooth_steps(np.concatenate([before[..., None], forecast], axis=2), self.parts)
        wanted = self.parts + (origins[:, None, None] + self.lead) % self.parts + np.arange(steps)
        return np.take_along_axis(smooth, wanted, axis=2)


def smooth_steps(means: Floats, parts: int) -> Floats:
    """A smooth curve along the last axis, with `parts` points per step, that keeps each step's mean."""
    offsets = (np.arange(parts) + 0.5) / parts - 0.5

    def interpolate(knots: Floats) -> Floats:
        rises = np.diff(knots, prepend=knots[..., :1], append=knots[..., -1:])[..., None]
        return knots[..., None] + offsets * np.where(offsets < 0, rises[..., :-1, :], rises[..., 1:, :])

    knots = means
    for _ in range(_SMOOTHING_PASSES):
        knots = knots + means - interpolate(knots).mean(axis=-1)
    curve = interpolate(knots)
    departures = curve - curve.mean(axis=-1, keepdims=True)
    # Beside a sharp peak the curve undershoots, which must not turn a consumer into an exporter.
    dips = -departures.min(axis=-1)
    padded = np.concatenate([means[..., :1], means, means[..., -1:]], axis=-1)
    too_deep = (dips > means) & (means >= 0) & (np.minimum(padded[..., :-2], padded[..., 2:]) >= 0)
    departures *= np.divide(means, dips, out=np.ones_like(means), where=too_deep)[..., None]
    return np.reshape(means[..., None] + departures, (*means.shape[:-1], -1))
