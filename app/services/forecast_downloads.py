"""A forecast as a file to keep: a wide table, sensible digits, and a name that says what it holds."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from app.meterfiles.writing import csv_text
from app.services.forecast_reply import Reply, series_in
from app.timeseries.arrays import Floats

_MOST_DECIMALS = 15


def as_wide_csv(reply: Reply, *, with_quantiles: bool) -> bytes:
    """A row per interval, and a column per series in the order of the long table."""
    columns = []
    for name, curve in series_in(reply):
        columns.append((name, curve["value"]))
        if with_quantiles:
            columns += [(f"{name} q{level}", values) for level, values in curve["quantiles"].items()]
    return wide_table(reply["timestamps"], columns)


def wide_table(timestamps: Sequence[str], columns: Iterable[tuple[str, Floats]]) -> bytes:
    listed = list(columns)
    table = np.array([values for _, values in listed], np.float64).reshape(len(listed), len(timestamps))
    rows = ([timestamp, *row] for timestamp, row in zip(timestamps, table.T.tolist(), strict=True))
    return csv_text(["timestamp", *(name for name, _ in listed)], rows).encode()


def round_in_place(reply: Reply, digits: int) -> None:
    """Each series gets the decimals that give its largest value so many significant digits.

    Digits before the point all stay, so that the nodes still add up to the total as nearly as can be.
    """
    for _, curve in series_in(reply):
        decimals = _decimals(curve["value"], digits)
        curve["value"] = _rounded(curve["value"], decimals)
        curve["quantiles"] = {level: _rounded(band, decimals) for level, band in curve["quantiles"].items()}
        if curve.get("share") is not None:
            curve["share"] = _rounded(curve["share"], _decimals(curve["share"], digits))


def file_name(reply: Reply, grid: str, content: str, unit: str | None) -> str:
    """Such as `auckland-forecast-2024-03-01-MW.csv`, with the first day that it covers."""
    parts = [grid, content, reply["timestamps"][0][:10], *([unit] if unit else [])]
    return "-".join(re.sub(r"[^\w.$€£-]+", "_", part.replace("/", "_per_")) for part in parts) + ".csv"


def _decimals(values: Floats, digits: int) -> int:
    largest = np.fmax.reduce(np.abs(np.asarray(values, np.float64)), initial=0)
    before_point = int(np.floor(np.log10(largest))) + 1 if largest else 1
    return min(max(digits - before_point, 0), _MOST_DECIMALS)


def _rounded(values: Floats, decimals: int) -> Floats:
    return np.round(np.asarray(values, np.float64), decimals) + 0.0  # adding zero turns -0.0 into 0.0
