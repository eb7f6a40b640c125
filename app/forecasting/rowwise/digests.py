"""Numbers of 64 bits that stand for values. Two different values share one about once in 10¹⁹ times."""

import io
import pickle
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from app.forecasting.rowwise.arguments import Table
from app.timeseries.readings import Readings

Digests = NDArray[np.uint64]  # (row)
_ODD = np.uint64(0x9E3779B97F4A7C15)


def digest_of(value: Any) -> int:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, protocol=4)
    pickler.fast = True  # or it would matter whether two equal parts are one object
    pickler.dump(value)
    return xxh3_64_intdigest(stream.getbuffer())


def digest_of_table(table: Table) -> int:
    return xxh3_64_intdigest(_as_bytes(table).data, digest_of((table.shape, table.dtype.str)))


def digests_of_rows(table: Table) -> Digests:
    of_bytes = np.fromiter(map(xxh3_64_intdigest, _as_bytes(table)), np.uint64, len(table))
    return combined(of_bytes, digest_of((table.shape[1:], table.dtype.str)))


def digests_of_list(items: list[str] | list[Readings]) -> Digests:
    """Both kinds remember theirs."""
    if isinstance(items[0], Readings):
        return np.fromiter(map(attrgetter("digest"), items), np.uint64, len(items))
    return np.fromiter(map(str.__hash__, items), np.int64, len(items)).view(np.uint64)


def combined(first: Digests, second: Digests | int) -> Digests:
    mixed: Digests = first * _ODD + np.asarray(second, np.uint64)
    mixed ^= mixed >> np.uint64(32)
    return mixed * _ODD


def columns_shown(view: Table, table: Table) -> int | None:
    """Stands for which columns of a table a view shows. None unless it has the table's rows, in order."""
    if not view.size or (len(view), view.strides[0]) != (len(table), table.strides[0]):
        return None
    (first, end), (row_first, row_end) = byte_bounds(view[:1]), byte_bounds(table[:1])
    if first < row_first or end > row_end:
        return None
    return digest_of((first - row_first, view.shape[1:], view.strides[1:], view.dtype.str))


def _as_bytes(table: Table) -> NDArray[np.uint8]:
    return np.ascontiguousarray(table).reshape(len(table), table[:1].size).view(np.uint8)
