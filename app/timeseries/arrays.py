"""Names for the arrays that pass between the parts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Signs = NDArray[np.int8]  # -1, 0 or 1
Instants = NDArray[np.int64]  # seconds since 1970, UTC

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY


def blocks(count: int, size: int) -> list[slice]:
    """Runs of `size` items, and of at least one, that cover `count`."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
