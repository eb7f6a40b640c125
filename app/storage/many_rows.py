"""Thousands of rows as the parameters of one statement.

Python's SQLite driver gives up the interpreter for every row and cell. While another thread computes a
forecast, each of those waits its turn, so a statement for each row would take minutes.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from app.timeseries.arrays import Floats, Ints

# Few sizes keep the driver's cache of statements small.
_ROWS_PER_STATEMENT = (512, 64, 8, 1)


def on_sqlite(
    connection: Any, statement: str, columns: Sequence[Ints | Floats | Sequence[str]], *after: Any
) -> list[Any]:
    """Runs a statement whose `{}` stands for rows of VALUES, as often as it takes. `after` fill later marks.

    Returns the rows that the runs give.
    """
    width, done, results = len(columns), 0, []
    for size in _ROWS_PER_STATEMENT:
        while len(columns[0]) - done >= size:
            cells: list[Any] = [None] * (size * width)
            for at, column in enumerate(columns):
                part = column[done : done + size]
                cells[at::width] = part.tolist() if isinstance(part, np.ndarray) else part
            cells += after
            results += connection.execute(_with_marks(statement, width, size), cells).fetchall()
            done += size
    return results


def array_literal(numbers: Ints | Floats) -> str:
    """For PostgreSQL, whose driver would adapt a list one element at a time."""
    return "{" + orjson.dumps(numbers.tolist()).decode()[1:-1] + "}"


@lru_cache
def _with_marks(statement: str, width: int, rows: int) -> str:
    return statement.format(",".join([f"({','.join('?' * width)})"] * rows))
