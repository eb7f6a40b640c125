"""Forecasting by repeating the past, which the naive methods share."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints
from app.forecasting.contract import Fit, Inputs, Method, Options, Runner


@dataclass(frozen=True)
class Repetition:
    period: int  # steps


def repeating(description: str, period: int) -> Method[Options, Repetition]:
    """The method that repeats what was read `period` seconds earlier, or at least one step earlier."""

    def fit(inputs: Inputs, options: Options, runner: Runner) -> Fit[Repetition]:
        steps = max(period // inputs.calendar.clock.step, 1)
        return Fit(Repetition(steps), lookback=2 * steps)

    return Method(description, Options, fit, _predict, quantities=("load", "price"), state_type=Repetition)


def _predict(model: Repetition, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    clock = inputs.calendar.clock
    origin, lead = origins[:, None], np.arange(steps)
    period = np.where(origin >= model.period, model.period, np.minimum(clock.per_day, origin))
    source = origin - period + lead % period
    if clock.step < DAY and model.period > 1:
        # People keep to the wall clock when it changes.
        then, now = (inputs.times[0] + clock.step * position for position in (source, origin + lead))
        moved = source + ((clock.local(now) - now) - (clock.local(then) - then)) // clock.step
        source = np.where(moved >= origin, moved - period, moved)
    return inputs.load[:, np.maximum(source, 0)].transpose(1, 0, 2)
