"""How large a workbook's sheets are, before they are opened.

The sheet reader fills the rectangle out to the farthest cell and copies shared texts into it, so a file of
a few kilobytes can ask for more memory than the machine has. That ends the process: no error is raised.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import olefile
from defusedxml.sax import make_parser

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_BYTE, PER_SHEET_CELL, Budget

_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*([0-9]+)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?! r=)")
_UNPLACED_ROW = re.compile(rb"<(?:\w+:)?row(?=[\s>/])(?! r=)")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_STRING_END = re.compile(rb"</(?:\w+:)?si>")
_STATED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{1,30})""")
_CHUNK = limits.MEBIBYTE

# Record types, from Microsoft's [MS-XLS] and [MS-XLSB].
_XLS_SHEET, _XLS_SHEET_NAME, _XLS_DIMENSIONS, _XLS_TEXTS = 0x809, 0x85, 0x200, 0xFC
_XLS_SHARED_CELL, _XLS_RUN_OF_CELLS = 0xFD, 0xBD
_XLS_CELLS = {0x6, 0xD6, 0x203, 0x204, 0x205, 0x27E, _XLS_SHARED_CELL, _XLS_RUN_OF_CELLS}
_XLSB_ROW, _XLSB_SHARED_CELL, _XLSB_TEXT = 0, 7, 19
_XLSB_CELLS = range(2, 12)


@dataclass
class _Extent:
    """Upper bounds on one sheet, or other part of a workbook."""

    rows: int = 0
    columns: int = 0
    shared_cells: int = 0
    longest_text: int = 0

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def pay_for_workbook(data: bytes, format: str, budget: Budget) -> None:
    extents = list(_of_xls(data) if format == "xls" else _of_zipped(data, format))
    for extent in extents:
        limits.check_shape(extent.rows, extent.columns)
        budget.spend(extent.rows * extent.columns * PER_SHEET_CELL)
    longest = max((extent.longest_text for extent in extents), default=0)
    budget.check(PER_BYTE * longest * sum(extent.shared_cells for extent in extents))


def _of_zipped(data: bytes, format: str) -> Iterator[_Extent]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            name = entry.filename.lower()
            with archive.open(entry) as stream:
                if format == "xlsx":
                    yield _of_xlsx(stream)
                elif format == "xlsb" and re.search(r"(sheet[^/]*|strings)\.bin$", name):
                    yield _of_xlsb(stream.read())
                elif format == "ods" and name == "content.xml":
                    yield from _of_ods(stream)


def _of_xlsx(stream: IO[bytes]) -> _Extent:
    extent, unplaced_rows, unplaced_columns = _Extent(), 0, 0
    for xml in _whole_elements(stream):
        last_row = max((int(row[:20]) for row in set(_ROW.findall(xml))), default=0)
        extent.reach(last_row, max(map(_column_number, set(_COLUMN.findall(xml))), default=0))
        unplaced_rows += len(_UNPLACED_ROW.findall(xml))
        if _UNPLACED_CELL.search(xml):
            widest = max(len(_UNPLACED_CELL.findall(row)) for row in _ROW_END.split(xml))
            unplaced_columns = max(unplaced_columns, widest)
        extent.shared_cells += xml.count(b'"s"') + xml.count(b"'s'")
        if len(texts := _STRING_END.split(xml)) > 1:
            extent.longest_text = max(extent.longest_text, *map(len, texts))
        for count in _STATED_COUNT.findall(xml):
            limits.check(int(count), limits.MAX_WORKBOOK_TEXTS, "texts in a workbook")
    extent.reach(extent.rows + unplaced_rows, extent.columns + unplaced_columns)
    return extent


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


def _of_xls(data: bytes) -> Iterator[_Extent]:
    with olefile.OleFileIO(io.BytesIO(data)) as file:
        name = next((name for name in ("Workbook", "Book") if file.exists(name)), None)
        if name is None:
            raise InvalidInput("The file has a password, or is no workbook. Save it as .xlsx or CSV.")
        limits.check(file.get_size(name), len(data), "bytes by its own account")
        records = file.openstream(name).read()
    extent, at, sheet_starts = _Extent(), 0, set()
    named_starts: list[int] = []
    while at + 4 <= len(records):
        kind, size = struct.unpack_from("<HH", records, at)
        if kind in _XLS_CELLS:
            row, column = struct.unpack_from("<HH", records, at + 4)
            extent.reach(row + 1, column + (size // 6 if kind == _XLS_RUN_OF_CELLS else 1))
            extent.shared_cells += kind == _XLS_SHARED_CELL
        elif kind == _XLS_DIMENSIONS:  # the reader sets this much aside
            _, rows, _, columns = struct.unpack_from("<IIHH" if size >= 14 else "<HHHH", records, at + 4)
            extent.reach(rows, columns)
        elif kind == _XLS_TEXTS:
            limits.check(struct.unpack_from("<I", records, at + 8)[0], len(records), "texts in a workbook")
            extent.longest_text = size
        elif kind == _XLS_SHEET_NAME:
            named_starts += struct.unpack_from("<I", records, at + 4)
        elif kind == _XLS_SHEET and at in named_starts:
            sheet_starts.add(at)
            yield extent
            extent = _Extent()
        at += 4 + size
    if sorted(named_starts) != sorted(sheet_starts):
        raise ValueError("a sheet starts where none was measured")
    yield extent


def _of_xlsb(records: bytes) -> _Extent:
    extent, at, row = _Extent(), 0, 0
    while at < len(records):
        kind, at = _varint(records, at)
        size, at = _varint(records, at)
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", records, at)
        elif kind in _XLSB_CELLS:
            extent.reach(row + 1, struct.unpack_from("<I", records, at)[0] + 1)
            extent.shared_cells += kind == _XLSB_SHARED_CELL
        elif kind == _XLSB_TEXT:
            extent.longest_text = max(extent.longest_text, size)
        at += size
    return extent


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """A number in up to four bytes of seven bits, and where it ends."""
    number = 0
    for place, byte in enumerate(data[at : at + 4]):
        number |= (byte & 127) << 7 * place
        if byte < 128:
            return number, at + place + 1
    raise ValueError("a record is cut short")


class _OpenDocument(ContentHandler):
    """A row, a cell or a space can stand for any number of copies. Empty ones at the edges cost nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.extents = [_Extent()]
        self._row = self._column = self._rows = self._copies = 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if name == "table:table":
            self.extents.append(_Extent())
            self._row = 0
        elif name == "table:table-row":
            self._rows = abs(int(attrs.get("table:number-rows-repeated", "1")))
            self._row, self._column = self._row + self._rows, 0
        elif name.endswith("table-cell"):
            columns = abs(int(attrs.get("table:number-columns-repeated", "1")))
            self._column, self._copies = self._column + columns, self._rows * columns
            if any("value" in key for key in attrs.getNames()):
                self.extents[-1].reach(self._row, self._column)
                self._add_text(len(attrs.get("office:string-value", "")))
        elif name == "text:s":
            self._add_text(abs(int(attrs.get("text:c", "1"))))

    def characters(self, content: str) -> None:
        self._add_text(len(content.strip()))

    def _add_text(self, length: int) -> None:
        self.extents[-1].longest_text = 1  # so that each byte counts as a cell
        self.extents[-1].shared_cells += length * self._copies


def _of_ods(stream: IO[bytes]) -> list[_Extent]:
    document, parser = _OpenDocument(), make_parser()
    parser.setContentHandler(document)
    parser.parse(stream)
    return document.extents
