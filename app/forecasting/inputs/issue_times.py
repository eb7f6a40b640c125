"""When a driver's values became known.

An issue has one number for that. It is an instant, or `ALWAYS_KNOWN`, or the mark of a rolling issue, each
of whose values became known a fixed time before its own end. Years of observations are one rolling issue.
"""

import numpy as np

from app.forecasting.arrays import Instants
from app.timeseries.readings import Readings

ALWAYS_KNOWN = -(2**62)  # values sent without an issue time
_ROLLING = -(2**61)
EARLIEST_INSTANT = -(2**60)  # numbers below it are marks


def rolling(lead: int) -> int:
    """The mark of values that each became known `lead` seconds before their end."""
    return _ROLLING + lead


def is_instant(issued_at: int) -> bool:
    return issued_at >= EARLIEST_INSTANT


def of_values(issued_at: int, values: Readings) -> Instants:
    """When each value of an issue became known."""
    if issued_at == ALWAYS_KNOWN or is_instant(issued_at):
        return np.full(len(values), issued_at)
    return values.ends - (issued_at - _ROLLING)
