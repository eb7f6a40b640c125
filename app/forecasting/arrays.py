"""Names for the arrays that pass between the parts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Instants = NDArray[np.int64]  # seconds since 1970, UTC

# Nested dicts and lists of arrays, numbers, text and None. With no class in it, it outlives library upgrades.
State = dict[str, Any]

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
