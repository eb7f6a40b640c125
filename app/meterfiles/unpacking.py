"""From an upload's bytes to its tables and documents. The format is told from the bytes, never the name."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from app.errors import InvalidInput
from app.meterfiles.containers.archives import Member, Unpacker, unsupported_kind
from app.meterfiles.containers.decoding import as_utf8
from app.meterfiles.containers.delimited import read_delimited
from app.meterfiles.containers.green_button import read_green_button
from app.meterfiles.containers.json_records import read_json
from app.meterfiles.containers.nem12 import is_nem, read_nem12
from app.meterfiles.containers.parquet import read_parquet
from app.meterfiles.containers.workbook import open_workbook, read_sheet
from app.meterfiles.tables.parts import tables_in
from app.meterfiles.tables.table import Table
from app.meterfiles.tables.titles import with_title_offsets, with_units_in_headers, with_whole_times
from app.meterfiles.upload import Batch, NoTable, Upload, listed, quoted

_JSON = re.compile(rb'\s*(?:\{|\[\s*[\[{\]"0-9])')
_XML = re.compile(rb"\s*<[?!]|\s*<[\w:]*(?:feed|entry|IntervalBlock)\b|\s*<[\w:]+ xmlns")
_HTML = re.compile(
    rb"(?is)\s*(?:<\?xml[^>]*>\s*|<!--.{0,500}?-->\s*)*<(?:!doctype html|html|head|table|meta|div)\b"
)
_TABLE_NUMBER = re.compile(r"(.*?) ?\btable ([0-9]{1,3})")
_FORMATS = "Send CSV, a workbook, JSON or Parquet, plain or zipped."
_DIGITS_IN_PROSE = 0.05
_GLANCE = 20_000  # bytes


@dataclass(frozen=True)
class Part:
    """One table, under the name that `sheet` knows it by."""

    name: str
    table: Table
    shares_file: bool  # with other tables
    remarks: Upload  # what was said of its file, which counts only if some of the file is read


@dataclass
class Contents:
    parts: list[Part] = field(default_factory=list)
    documents: list[Batch] = field(default_factory=list)  # of the formats that need no layout
    passed_over: dict[str, InvalidInput] = field(default_factory=dict)
    packing: tuple[str, ...] = ()


def unpack(data: bytes, upload: Upload) -> Contents:
    contents = Contents()
    for name, number, member, read in _sources(data, upload):
        contents.packing = member.packing
        trial = upload.trial()
        try:
            found = read(upload.add_source(name), trial)
            if isinstance(found, Batch):
                contents.documents.append(found)
                upload.adopt(trial)
            else:
                contents.parts += _parts(name, number, found, trial)
        except InvalidInput as error:
            if not isinstance(error, NoTable) and (member.workbook or not _is_prose(member.data)):
                raise
            contents.passed_over[name] = error
    return contents


def _is_prose(data: bytes) -> bool:
    """A note beside the data may be written any way at all, but a broken file of readings is refused."""
    head = data[:_GLANCE]
    return (
        sum(map(head.count, b"0123456789")) < _DIGITS_IN_PROSE * len(head) and b"IntervalReading" not in data
    )


def _parts(name: str, number: int | None, table: Table, upload: Upload) -> list[Part]:
    tables = tables_in(table, upload) if table.separator or table.is_sheet else [table]
    parts = [
        Part(
            f"{name} table {place}".strip() if tables[1:] else name,
            with_title_offsets(with_units_in_headers(with_whole_times(one))),
            len(tables) > 1,
            upload,
        )
        for place, one in enumerate(tables, 1)
    ]
    if number is None:
        return parts
    if not 1 <= number <= len(parts):
        raise NoTable(f"`sheet` asks for table {number}, but the file has {len(parts)}.")
    return [replace(parts[number - 1], shares_file=False)]


def _sources(
    data: bytes, upload: Upload
) -> Iterator[tuple[str, int | None, Member, Callable[[int, Upload], Table | Batch]]]:
    """The wanted files and sheets, each with the number of the one table that is wanted of it."""
    wanted, seen, is_found = upload.recipe.sheet, [], False
    numbered = _TABLE_NUMBER.fullmatch(wanted or "")
    for member in Unpacker(len(data), upload.budget).members(Member("", data)):
        readers: dict[str, Callable[[int, Upload], Table | Batch]] = {"": partial(_read_file, member.data)}
        if member.workbook:
            book = open_workbook(member.data, member.workbook, upload.budget)
            readers = {sheet: partial(read_sheet, book, member.workbook, sheet) for sheet in book.sheet_names}
        for sheet, read in readers.items():
            name = f"{member.name} {sheet}".strip()
            seen.append(sheet or name)
            is_whole = wanted in (None, name, sheet or name, member.name)
            if is_whole or (numbered and numbered[1] == name):
                is_found = True
                yield name, int(numbered[2]) if numbered and not is_whole else None, member, read
    if wanted is not None and not is_found:
        names = listed(list(filter(None, seen))) or "none"
        raise InvalidInput(f"`sheet` is {quoted(wanted)}, but the upload's sheets and files are: {names}.")


def _read_file(data: bytes, source: int, upload: Upload) -> Table | Batch:
    if data.startswith(b"PAR1"):
        return read_parquet(data, source, upload)
    if kind := unsupported_kind(data) or (
        _HTML.match(data[:_GLANCE].removeprefix(b"\xef\xbb\xbf")) and "a web page"
    ):
        raise NoTable(f"The file is {kind}, which is not read. {_FORMATS}")
    text = as_utf8(data, upload)
    if _JSON.match(text):
        return read_json(text, source, upload.budget)
    if _XML.match(text):
        return read_green_button(text, source, upload)
    if is_nem(text):
        return read_nem12(text, source, upload)
    return read_delimited(text, source, upload)
