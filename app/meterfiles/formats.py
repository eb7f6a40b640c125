"""Tell a file's format from its bytes, and read it as far as tables or channels."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from app.errors import InvalidInput
from app.meterfiles.channels import read_table
from app.meterfiles.containers.archives import Member, Unpacker, unsupported_kind
from app.meterfiles.containers.decoding import as_utf8
from app.meterfiles.containers.delimited import read_delimited
from app.meterfiles.containers.green_button import read_green_button
from app.meterfiles.containers.json_records import read_json
from app.meterfiles.containers.nem12 import is_nem, read_nem12
from app.meterfiles.containers.parquet import read_parquet
from app.meterfiles.containers.workbook import open_workbook, read_sheet
from app.meterfiles.tables.furniture import without_furniture
from app.meterfiles.tables.table import Table, stacked
from app.meterfiles.upload import Batch, NoTable, Upload, listed, quoted

_JSON = re.compile(rb'\s*(?:\{|\[\s*[\[{\]"0-9])')
_XML = re.compile(rb"\s*<[?!]|\s*<[\w:]*(?:feed|entry|html|IntervalBlock)\b|\s*<[\w:]+ xmlns")


def read_batches(data: bytes, upload: Upload) -> tuple[list[Batch], tuple[str, ...]]:
    """All that the upload holds, and how it was packed. Tables with one header are read as one."""
    batches: list[Batch] = []
    tables: dict[object, list[Table]] = {}
    passed_over: dict[str, NoTable] = {}
    packing: tuple[str, ...] = ()
    for name, packing, read in _sources(data, upload):  # noqa: B007
        try:
            found = read(upload.add_source(name), upload)
        except NoTable as error:
            passed_over[name] = error
            continue
        if isinstance(found, Batch):
            batches.append(found)
        else:
            tables.setdefault((found.names, found.units, found.separator), []).append(found)
    for alike in tables.values():
        try:
            batches.append(read_table(stacked(alike), upload))
        except NoTable as error:
            passed_over[upload.source_of(alike[0].rows[0])] = error
    if not batches:
        raise next(iter(passed_over.values()), InvalidInput("The archive is empty. Send a file of readings."))
    if passed_over:
        upload.warn(f"No readings were found in {listed(list(passed_over))}.")
    return batches, packing


def _sources(
    data: bytes, upload: Upload
) -> Iterator[tuple[str, tuple[str, ...], Callable[[int, Upload], Table | Batch]]]:
    wanted, seen = upload.options.sheet, []
    for member in Unpacker(len(data), upload.budget).members(Member("", data)):
        if not member.workbook:
            seen.append(member.name)
            if wanted in (None, member.name):
                yield member.name, member.packing, partial(_read_file, member.data)
            continue
        book = open_workbook(member.data, member.workbook, upload.budget)
        for sheet in book.sheet_names:
            seen.append(sheet)
            if wanted in (None, sheet, member.name):
                yield (
                    f"{member.name} {sheet}".strip(),
                    member.packing,
                    partial(read_sheet, book, member.workbook, sheet),
                )
        seen.append(member.name)
    if wanted is not None and wanted not in seen:
        names = listed(list(filter(None, seen))) or "none"
        raise InvalidInput(f"`sheet` is {quoted(wanted)}, but the upload's sheets and files are: {names}.")


def _read_file(data: bytes, source: int, upload: Upload) -> Table | Batch:
    if data.startswith(b"PAR1"):
        return read_parquet(data, source, upload)
    if kind := unsupported_kind(data):
        raise NoTable(
            f"The file is {kind}, which is not read. Send CSV, xlsx, JSON or Parquet, plain or zipped."
        )
    text = as_utf8(data, upload)
    if _JSON.match(text):
        return read_json(text, source, upload.budget)
    if _XML.match(text):
        return read_green_button(text, source, upload)
    if is_nem(text):
        return read_nem12(text, source, upload)
    return without_furniture(read_delimited(text, source, upload), upload)
