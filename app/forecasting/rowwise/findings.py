"""Lists of what was found in a table, such as level shifts, in the shape that `by_row` keeps."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from app.forecasting.rowwise.arguments import Table


def per_row(findings: Iterable[Any], count: int) -> Table:
    """For each row, a list of the findings with that `row`, or None."""
    table = np.full(count, None)
    for finding in findings:
        table[finding.row] = [*(table[finding.row] or ()), finding]
    return table


def in_one_list(table: Table) -> list[Any]:
    """The reverse. Each finding's `row` was its place in a block, and becomes that in the whole table."""
    return [replace(finding, row=row) for row in np.flatnonzero(table).tolist() for finding in table[row]]
