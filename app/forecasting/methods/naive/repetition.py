"""Forecasting by repeating the past, which the naive methods share."""

import numpy as np

from app.forecasting.arrays import DAY, Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Method, Options, Runner


def repeating(description: str, period: int) -> Method[Options]:
    """The method that repeats what was read `period` seconds earlier, or at least one step earlier."""

    def fit(inputs: Inputs, options: Options, runner: Runner) -> Fit:
        steps = max(period // inputs.calendar.clock.step, 1)
        return Fit({"period": steps}, lookback=2 * steps)

    return Method(description, Options, fit, _predict, quantities=("load", "price"))


def _predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    clock = inputs.calendar.clock
    origin, lead = origins[:, None], np.arange(steps)
    period = np.where(origin >= state["period"], state["period"], np.minimum(clock.per_day, origin))
    source = origin - period + lead % period
    if clock.step < DAY and state["period"] > 1:
        # People keep to the wall clock when it changes.
        then, now = (inputs.times[0] + clock.step * position for position in (source, origin + lead))
        moved = source + ((clock.local(now) - now) - (clock.local(then) - then)) // clock.step
        source = np.where(moved >= origin, moved - period, moved)
    return inputs.load[:, np.maximum(source, 0)].transpose(1, 0, 2)
