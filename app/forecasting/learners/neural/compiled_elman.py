"""The two loops over time of an Elman network. Importing this loads Numba."""

import numpy as np
from numba import njit

from app.forecasting.arrays import Floats


@njit(cache=True, nogil=True, error_model="numpy")
def carry_forward(sums: Floats, feedback: Floats) -> Floats:
    """Turns the inputs' weighted sums (step, hidden) into the hidden values, in place."""
    steps, units = sums.shape
    for step in range(steps):
        for unit in range(units):
            total = sums[step, unit]
            for source in range(units if step else 0):
                total += sums[step - 1, source] * feedback[source, unit]
            sums[step, unit] = 1 / (1 + np.exp(-total))
    return sums


@njit(cache=True, nogil=True, error_model="numpy")
def carry_back(pulls: Floats, hidden: Floats, feedback: Floats) -> Floats:
    """Turns each step's own pull on its hidden values into the derivative by their sums, in place."""
    steps, units = pulls.shape
    for step in range(steps - 1, -1, -1):
        for unit in range(units):
            total = pulls[step, unit]
            for listener in range(units if step < steps - 1 else 0):
                total += feedback[unit, listener] * pulls[step + 1, listener]
            pulls[step, unit] = total * hidden[step, unit] * (1 - hidden[step, unit])
    return pulls
