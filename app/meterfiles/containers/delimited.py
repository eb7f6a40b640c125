"""CSV and its relatives, as a table."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import polars as pl

from app.errors import InvalidInput, TooLarge
from app.meterfiles import limits
from app.meterfiles.budget import PER_HEAD_CELL
from app.meterfiles.spelling.dates import is_dated
from app.meterfiles.spelling.numerals import is_number
from app.meterfiles.tables.across import as_long, heading_across
from app.meterfiles.tables.heading import HEAD_ROWS, Row, find_heading
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import Upload

_SEPARATORS = "\t;|,"  # a tie goes to the first: a comma may be a decimal mark
_LONGEST_LINE = 4 * limits.MEBIBYTE
_SPACED = re.compile(rb" *[0-9][-0-9.:/T+Z]*(?: +[-+]?[0-9][-0-9.:]*)+\s*")
_ONE_CELL = re.compile(rb'"[^"]*(?:""[^"]*)*"\s*')
_RESPACING = 8  # bytes of memory for each byte of text
_GLANCE = 2**16  # bytes of a line
_CELLS_AT_A_TIME = 200_000


def read_delimited(text: bytes, source: int, upload: Upload) -> Table:
    if _is_wholly_quoted(text):
        upload.budget.spend(_RESPACING * len(text))
        text = re.sub(rb'(?m)^"|"(?=\r?$)', b"", text).replace(b'""', b'"')
    elif _is_spaced(text):
        upload.budget.spend(_RESPACING * len(text))
        text = b"\n".join(b"\t".join(line.split()) for line in _lines(text))
    lines = text.count(b"\n") + 1
    limits.check(lines, limits.MAX_ROWS, "rows")
    separator = find_separator(text)
    upload.budget.check(
        PER_HEAD_CELL * sum(line.count(separator.encode()) for line in islice(_lines(text), HEAD_ROWS))
    )
    head = list(islice(records(text, separator), HEAD_ROWS))
    heading = heading_across(head) or find_heading(head, upload)
    width = max(len(heading.names), *map(len, head[heading.body :]))
    limits.check_shape(lines, width)
    # A real cell takes at least its separator, and a real row a stamp, but blank rows are filled out.
    if lines * max(width, 8) > max(2 * len(text), limits.MEBIBYTE):
        raise TooLarge("Most of the upload's cells are in blank or cut rows. Remove those rows.")
    upload.budget.spend_on_table(lines, width)
    if len(head) < HEAD_ROWS:
        cells = _cells(head[heading.body :], width)
    elif (fast := _read_regular(text, separator, head[: heading.body], width)) is not None:
        cells = fast
    else:
        width += 1  # for whatever overflows a row further down
        cells = _read_irregular(islice(records(text, separator), heading.body, None), width)
    rows = source + heading.body + 1 + np.arange(len(cells) // width)
    table = Table("tsv" if separator == "\t" else "csv", ("",) * width, cells, rows)
    table = replace(heading.over(table), separator=separator)
    return as_long(table, upload.budget) if heading.runs_across else table


def _is_wholly_quoted(text: bytes) -> bool:
    """As a spreadsheet saves a file that it opened with the wrong separator."""
    rows = [line for line in islice(_lines(text), HEAD_ROWS) if line.strip()][1:]
    return bool(rows) and all(map(_ONE_CELL.fullmatch, rows))


def _is_spaced(text: bytes) -> bool:
    """Whether only spaces set the cells apart."""
    lines = list(islice(_lines(text), HEAD_ROWS))[-3:]
    rows = [line for line in lines if line.strip()]
    return bool(rows) and all(map(_SPACED.fullmatch, rows)) and b"\t" not in text[:_GLANCE]


def find_separator(text: bytes) -> str:
    """The one that frees the most dates and numbers from the first lines."""
    lines = [line[:_GLANCE].decode(errors="replace") for line in islice(_lines(text), HEAD_ROWS)]
    present = [separator for separator in _SEPARATORS if any(separator in line for line in lines)] or [","]

    def score(separator: str) -> tuple[int, int, int]:
        rows = [[cell.strip('" \r\n') for cell in line.split(separator, 30)[:30]] for line in lines]
        rows = [row for row in rows if len(row) > 1]
        dated = sum(any(map(is_dated, row)) for row in rows)
        return dated, len(rows) if dated else 0, sum(bool(is_number(cell)) for row in rows for cell in row)

    separator = max(present, key=score) if len(present) > 1 else present[0]
    limits.check(max((line.count(separator) for line in lines), default=0), limits.MAX_COLUMNS, "columns")
    return separator


def records(text: bytes, separator: str) -> Iterator[Row]:
    padding = re.compile(rf'" +(?=[{separator}\r\n]|$)')
    lines = (padding.sub('"', line.decode()) if b'" ' in line else line.decode() for line in _lines(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InvalidInput(
            f"In row {line}, a quote is out of place or a cell is too long ({error}). Correct that row."
        ) from error


def _lines(text: bytes) -> Iterator[bytes]:
    stream = io.BytesIO(text)
    while line := stream.readline(_LONGEST_LINE + 1):
        limits.check(len(line), _LONGEST_LINE, "bytes in one row")
        yield line


def _read_regular(text: bytes, separator: str, above: list[Row], width: int) -> pl.Series | None:
    """The fast path. None where rows overflow or quotes are untidy."""
    if f'{separator} "'.encode() in text[: limits.MEBIBYTE]:
        return None
    try:
        frame = pl.read_csv(
            text,
            has_header=False,
            separator=separator,
            skip_lines=len(above) + sum(cell.count("\n") for row in above for cell in row),
            schema={str(index): pl.String for index in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    return pl.concat(frame.get_columns(), rechunk=False)


def _read_irregular(rows: Iterator[Row], width: int) -> pl.Series:
    blocks = []
    while block := list(islice(rows, _CELLS_AT_A_TIME // width)):
        blocks.append((_cells(block, width), len(block)))
    return pl.concat([cells.slice(index * size, size) for index in range(width) for cells, size in blocks])


def _cells(rows: list[Row], width: int) -> pl.Series:
    def fitted(row: Row) -> Row:
        return (
            row + [""] * (width - len(row))
            if len(row) < width
            else [*row[: width - 1], "".join(row[width - 1 :])]
        )

    columns = zip(*(row if len(row) == width else fitted(row) for row in rows), strict=True)
    return pl.Series(list(chain.from_iterable(columns)), dtype=pl.String)
