"""What can be wrong with a reading."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from app.forecasting.arrays import Mask

Faults = NDArray[np.int8]  # the value of a `Fault` for each reading


class Fault(IntEnum):
    NONE = 0
    MISSING = 1
    SPIKE = 2
    STUCK = 3
    OUTAGE = 4
    DEAD = 5
    DIVERTED = 6  # at another level for some days
    EXCURSION = 7  # at another level for some hours


def is_sound(faults: Faults) -> Mask:
    sound: Mask = faults == Fault.NONE.value
    return sound
