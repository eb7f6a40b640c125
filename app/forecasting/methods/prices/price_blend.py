"""`price_auto` with its state as plain data."""

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Runner
from app.forecasting.methods.prices import price_auto
from app.forecasting.methods.prices.bounds import Bounded
from app.forecasting.state import from_state, to_state


def fit(inputs: Inputs, runner: Runner, options: Bounded) -> Fit[State]:
    typed = price_auto.fit(inputs, options, runner)
    return Fit(to_state(typed.state), typed.lookback, typed.details)


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    return price_auto.predict(from_state(price_auto.PriceAutoModel, state), inputs, origins, steps)
