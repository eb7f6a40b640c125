"""The sheets of an xlsx workbook, as tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import fastexcel
import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.containers.archives import DAMAGE
from app.meterfiles.tables.across import as_long, heading_across
from app.meterfiles.tables.furniture import without_furniture
from app.meterfiles.tables.heading import HEAD_ROWS, find_heading
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable, Upload

_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*([0-9]+)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?! r=)")
_UNPLACED_ROW = re.compile(rb"<(?:\w+:)?row(?=[\s>/])(?! r=)")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_STRING_END = re.compile(rb"</(?:\w+:)?si>")
_STATED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{1,30})""")
_DAMAGED = "The workbook is damaged. Save it again, as .xlsx or CSV."
_CHUNK = limits.MEBIBYTE


def open_workbook(data: bytes) -> fastexcel.ExcelReader:
    try:
        _check_extent(data)
        return fastexcel.read_excel(data)
    except (fastexcel.FastExcelError, *DAMAGE) as error:
        raise InvalidInput(_DAMAGED) from error


def read_sheet(book: fastexcel.ExcelReader, name: str, source: int, upload: Upload) -> Table:
    try:
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        frame = sheet.to_polars()
    except fastexcel.FastExcelError as error:
        raise NoTable(_DAMAGED) from error
    if frame.is_empty() or (sheet.visible != "visible" and upload.options.sheet != name):
        raise NoTable("The sheet is empty or hidden. Send a header, then a row per reading.")
    # A cell that holds only a time of day comes with the spreadsheet's day zero, and 24:00 with day one.
    frame = frame.select(pl.all().str.replace(r"^1899-12-3[01] ", "").replace("1900-01-01 00:00:00", "24:00"))
    head = [[cell or "" for cell in row] for row in frame.head(HEAD_ROWS).rows()]
    heading = heading_across(head) or find_heading(head, upload)
    rows = source + np.arange(heading.body, frame.height) + 1
    table = heading.over(Table.of_frame("xlsx", frame.slice(heading.body), rows))
    return without_furniture(as_long(table) if heading.runs_across else table, upload)


@dataclass
class _Extent:
    """Upper bounds on one part of a workbook."""

    last_row: int = 0
    unplaced_rows: int = 0
    last_column: int = 0
    unplaced_columns: int = 0
    shared_cells: int = 0
    longest_string: int = 0

    def add(self, xml: bytes) -> None:
        self.last_row = max(self.last_row, *(int(row[:20]) for row in set(_ROW.findall(xml))), 0)
        self.last_column = max(self.last_column, *map(_column_number, set(_COLUMN.findall(xml))), 0)
        self.unplaced_rows += len(_UNPLACED_ROW.findall(xml))
        if _UNPLACED_CELL.search(xml):
            widest = max(len(_UNPLACED_CELL.findall(row)) for row in _ROW_END.split(xml))
            self.unplaced_columns = max(self.unplaced_columns, widest)
        self.shared_cells += xml.count(b'"s"') + xml.count(b"'s'")
        if len(strings := _STRING_END.split(xml)) > 1:
            self.longest_string = max(self.longest_string, *map(len, strings))
        for count in _STATED_COUNT.findall(xml):
            limits.check(int(count), limits.MAX_WORKBOOK_CELLS, "texts in a workbook")
        rows, columns = self.last_row + self.unplaced_rows, self.last_column + self.unplaced_columns
        limits.check_shape(rows, columns)
        limits.check(rows * columns, limits.MAX_WORKBOOK_CELLS, "cells up to a sheet's farthest one")


def _check_extent(data: bytes) -> None:
    """The sheet reader fills the rectangle out to the farthest cell, and copies shared texts into it."""
    extents = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            extents.append(_Extent())
            with archive.open(entry) as stream:
                for xml in _whole_elements(stream):
                    extents[-1].add(xml)
    copied = sum(extent.shared_cells for extent in extents) * max(extent.longest_string for extent in extents)
    limits.check(copied, 2 * limits.MAX_UNPACKED_BYTES, "bytes of repeated text")


def _whole_elements(stream: IO[bytes]) -> Iterator[bytes]:
    """Pieces that end with a row or a shared text, so that neither is measured in halves."""
    rest = b""
    while chunk := stream.read(_CHUNK):
        rest += chunk
        if ends := [*_ROW_END.finditer(rest), *_STRING_END.finditer(rest)]:
            cut = max(end.end() for end in ends)
            yield rest[:cut]
            rest = rest[cut:]
        limits.check(len(rest), 16 * _CHUNK, "bytes in one row or picture of a workbook")
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))
