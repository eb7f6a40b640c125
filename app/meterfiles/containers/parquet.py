"""Parquet, as a table."""

import io
from typing import Any

import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_BYTE, Budget
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable, Upload

_LARGEST_FOOTER = 16 * limits.MEBIBYTE
_PER_FOOTER_BYTE = 100  # of memory, once parsed
_DAMAGE = (
    pl.exceptions.PolarsError,
    pl.exceptions.PanicException,
    OSError,
    LookupError,
    TypeError,
    ValueError,
)


def read_parquet(data: bytes, source: int, upload: Upload) -> Table:
    try:
        _check_size(data, upload)
        schema = pl.read_parquet_schema(data)
        flat = [name for name, kind in schema.items() if not kind.is_nested() and kind != pl.Binary]
        frame = pl.read_parquet(data, columns=flat) if flat else pl.DataFrame()
    except _DAMAGE as error:
        raise InvalidInput("The Parquet file is damaged or cut short. Write it again.") from error
    if frame.is_empty():
        raise NoTable("The Parquet file has no rows of plain columns. Send a timestamp column and values.")
    texts = pl.DataFrame([_as_text(column, upload.budget) for column in frame.get_columns()])
    return Table.of_frame("parquet", texts, source + 1 + np.arange(frame.height))


def _as_text(column: pl.Series, budget: Budget) -> pl.Series:
    if column.dtype.is_numeric():
        return column.cast(pl.String)
    if column.dtype.is_temporal():  # formatting is slow, and a long table repeats each stamp
        stamps = column.unique().sort()
        return stamps.dt.to_string().gather(stamps.search_sorted(column)).alias(column.name)
    # A dictionary holds each text once, however many cells repeat it.
    counts = column.rename("text").value_counts(name="count")
    lengths = counts["text"].cast(pl.String).str.len_bytes().fill_null(0).cast(pl.Int64)
    limits.check(int(lengths.to_numpy().max()), limits.MAX_CELL_LENGTH, "bytes in a cell")
    budget.spend(int((lengths * counts["count"]).sum()))
    return column.cast(pl.String)


def _check_size(data: bytes, upload: Upload) -> None:
    """Polars does not tell a file's unpacked size, so add up its pages. Fields are from parquet.thrift."""
    length = int.from_bytes(data[-8:-4], "little")
    if not data.endswith(b"PAR1") or length > len(data) - 12:
        raise ValueError("no footer")
    limits.check(length, _LARGEST_FOOTER, "bytes of Parquet metadata")
    upload.budget.check(_PER_FOOTER_BYTE * length)
    footer = _Thrift(data, len(data) - 8 - length).struct()
    rows = max(footer[3], sum(group[3] for group in footer[4]))
    limits.check_shape(rows, len(footer[2]) - 1)
    size = 0
    for chunk in (column[3] for group in footer[4] for column in group[1]):
        at = min(chunk[9], chunk.get(11) or chunk[9])
        end = at + chunk[7]
        while at < end:
            reader = _Thrift(data, at)
            page = reader.struct()
            counts = (page[kind][1] for kind in (5, 7, 8) if kind in page)  # data, dictionary, data v2
            size += max(abs(page[2]), *map(abs, counts), 0)
            at = reader.stream.tell() + abs(page[3])
            upload.budget.check_unpacked(size, upload.size)
    # A run of equal values takes no room even when unpacked, so count the cells too.
    upload.budget.check_unpacked(4 * rows * (len(footer[2]) - 1), upload.size)
    upload.budget.spend_on_table(rows, len(footer[2]) - 1)
    upload.budget.spend(PER_BYTE * size)


class _Thrift:
    """Just enough of the compact protocol to read structs as {field number: value}."""

    def __init__(self, data: bytes, at: int) -> None:
        self.stream = io.BytesIO(data)
        self.stream.seek(at)

    def struct(self, depth: int = 0) -> dict[int, Any]:
        fields, number = {}, 0
        while head := self._byte():
            number = number + (head >> 4) if head >> 4 else self._signed()
            fields[number] = head & 15 == 1 if head & 15 <= 2 else self._value(head & 15, depth)
        return fields

    def _value(self, kind: int, depth: int) -> Any:
        limits.check_nesting(depth)
        match kind:
            case 1 | 2 | 3:
                return self._byte()
            case 4 | 5 | 6:
                return self._signed()
            case 7 | 8:
                return self.stream.read(8 if kind == 7 else self._unsigned())
            case 9 | 10:
                head = self._byte()
                count = self._unsigned() if head >> 4 == 15 else head >> 4
                limits.check(count, limits.MAX_SERIES, "entries in a list of Parquet metadata")
                return [self._value(head & 15, depth + 1) for _ in range(count)]
            case 12:
                return self.struct(depth + 1)
        raise ValueError(f"unknown type {kind}")

    def _byte(self) -> int:
        return self.stream.read(1)[0]

    def _unsigned(self) -> int:
        number = 0
        for shift in range(0, 63, 7):
            byte = self._byte()
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        return number | self._byte() << 63

    def _signed(self) -> int:
        number = self._unsigned()
        return (number >> 1) ^ -(number & 1)
