"""What the numbers of a table's columns show about each other, whatever their headers say."""

from typing import Literal

import numpy as np
import polars as pl

from app.meterfiles.tables.table import Table
from app.timeseries.arrays import Floats

MOST_COMPARED = 12  # columns. With more, they are nodes
_MINUTES = (1, 5, 10, 15, 30, 60)
_ROWS = 400
_LEAST_ROWS = 12


def first_numbers(table: Table, index: int) -> Floats:
    """A column's first rows, with NaN for text. The last point or comma is taken for the decimal mark."""
    cells = table.block([index], np.arange(min(len(table), _ROWS))).str.strip_chars()
    plain = cells.str.replace_all(r"[.,\s]([0-9]{3}[.,])", "${1}").str.replace(",", ".", literal=True)
    return plain.cast(pl.Float64, strict=False).to_numpy()


def counts_rows(numbers: Floats) -> bool:
    is_whole = len(numbers) >= _LEAST_ROWS and not (numbers % 1).any()
    return is_whole and bool((np.diff(numbers) == 1).mean() > 0.9)


def never_turns(numbers: Floats) -> bool:
    steps = np.diff(numbers[~np.isnan(numbers)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def is_energy_of(watt_hours: Floats, watts: Floats) -> bool:
    both = ~np.isnan(watt_hours + watts)
    minutes = 60 * watt_hours[both].sum() / watts[both].sum()
    return _keep_in_step(watt_hours, watts) and bool(np.isclose(minutes, _MINUTES, rtol=0.01).any())


def _keep_in_step(one: Floats, other: Floats) -> bool:
    """Whether one column is a fixed multiple of the other."""
    both = (np.abs(one) > 0) & (np.abs(other) > 0)
    if both.sum() < _LEAST_ROWS or np.ptp(other[both]) == 0:
        return False
    misses = np.abs(one[both] - other[both] * (one[both].sum() / other[both].sum()))
    return bool(np.quantile(misses, 0.9) < 0.1 * one[both].std())


def edge_shown_by(register: Floats, energy: Floats) -> Literal["start", "end"] | None:
    """The edge that stamps mark, if the first column is a register that counts the second.

    Energy that equals the register's rise since the time before was used before its stamp.
    """
    rises = np.diff(register)
    if len(rises) < _LEAST_ROWS:
        return None
    if np.nansum(rises) < 0:  # the newest row is first
        rises, energy = -rises[::-1], energy[::-1]
    if (rises < 0).mean() > 0.05:
        return None
    ends, starts = _keep_in_step(rises, energy[1:]), _keep_in_step(rises, energy[:-1])
    if ends and starts:  # a smooth load fits both, but one exactly
        ends = bool(np.nanstd(rises / energy[1:]) <= np.nanstd(rises / energy[:-1]))
    return "end" if ends else "start" if starts else None
