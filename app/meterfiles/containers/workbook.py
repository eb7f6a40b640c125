"""The sheets of a workbook, as tables."""

import io
import re
import struct
import zipfile
from xml.sax import SAXException

import fastexcel
import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles.budget import PER_BYTE, Budget
from app.meterfiles.containers.archives import DAMAGE
from app.meterfiles.containers.extents import pay_for_workbook
from app.meterfiles.tables.across import as_long, heading_across
from app.meterfiles.tables.heading import HEAD_ROWS, find_heading
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable, Upload

_DAMAGED = "The workbook is damaged. Save it again, as .xlsx or CSV."
_ODS_TIME = re.compile(rb'office:time-value="PT([0-9]{1,2})H([0-9]{2})M([0-9]{2})(?:[.,][0-9]+)?S"')
_REWRITING = 3  # bytes of memory for each byte of XML


def open_workbook(data: bytes, format: str, budget: Budget) -> fastexcel.ExcelReader:
    try:
        pay_for_workbook(data, format, budget)
        return fastexcel.read_excel(_with_times_as_text(data, budget) if format == "ods" else data)
    except (fastexcel.FastExcelError, struct.error, SAXException, *DAMAGE) as error:
        raise InvalidInput(_DAMAGED) from error


def _with_times_as_text(data: bytes, budget: Budget) -> bytes:
    """The sheet reader gives an OpenDocument's times of day as empty cells."""
    rewritten = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(rewritten, "w") as target:
        for entry in {entry.filename: entry for entry in source.infolist()}.values():
            budget.check(_REWRITING * entry.file_size)
            with source.open(entry) as stream:
                xml = stream.read(entry.file_size)
            target.writestr(entry.filename, _ODS_TIME.sub(rb'office:string-value="\1:\2:\3"', xml))
    return rewritten.getvalue()


def read_sheet(book: fastexcel.ExcelReader, format: str, name: str, source: int, upload: Upload) -> Table:
    try:
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        frame = sheet.to_polars()
    except fastexcel.FastExcelError as error:
        raise NoTable(_DAMAGED) from error
    if frame.is_empty() or (sheet.visible != "visible" and upload.recipe.sheet != name):
        raise NoTable("The sheet is empty or hidden. Send a header, then a row per reading.")
    upload.budget.spend(
        PER_BYTE * frame.select(pl.sum_horizontal(pl.all().str.len_bytes().cast(pl.Int64).sum())).item()
    )
    # A cell that holds only a time of day comes with the spreadsheet's day zero, and 24:00 with day one.
    frame = frame.select(pl.all().str.replace(r"^1899-12-3[01] ", "").replace("1900-01-01 00:00:00", "24:00"))
    head = [[cell or "" for cell in row] for row in frame.head(HEAD_ROWS).rows()]
    heading = heading_across(head) or find_heading(head, upload)
    rows = source + np.arange(heading.body, frame.height) + 1
    table = heading.over(Table.of_frame(format, frame.slice(heading.body), rows))
    return as_long(table, upload.budget) if heading.runs_across else table
