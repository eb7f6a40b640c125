import io
import struct
from datetime import datetime, timedelta

import pytest
import xlwt

from app.errors import TooLarge
from tests.meterfiles.helpers import load, refusal, starts, values, zipped

ROWS = [["time", "north"], ["2024-01-01 00:00", 1.5], ["2024-01-01 01:00", 2.5]]


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("S"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(buffer)
    return buffer.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, timedelta):
            time = f"PT{value // timedelta(hours=1):02}H00M00S"
            return f'<table:table-cell office:value-type="time" office:time-value="{time}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows) + more
    content = (
        '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x"><office:body>'
        f'<office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet>'
        "</office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def repeated_row(cell_attributes):
    cell = f'<table:table-cell table:number-columns-repeated="1024" {cell_attributes}/>'
    return f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'


def xlsb(rows, step=1):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number * step) + bytes(13))
        for column, cell in enumerate(row):
            kind, body = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            sheet += record(kind, struct.pack("<II", column * step, 0) + body)
    book = record(156, bytes(8) + text("rId1") + text("S")) + record(144) + record(132)
    links = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    return zipped(
        {
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": links,
            "xl/worksheets/sheet1.bin": sheet + record(146),
        }
    )


@pytest.mark.parametrize("write", [xls, xlsb, ods])
def test_other_workbook_formats_are_read(write):
    file = load(write(ROWS))
    assert values(file) == {"north": [1.5, 2.5]}
    assert starts(file) == ["2024-01-01 00:00", "2024-01-01 01:00"]
    assert file.interpretation.format == write.__name__


def test_date_cells_of_an_old_workbook_in_a_zip_are_read():
    rows = [ROWS[0], [datetime.fromisoformat("2024-01-01 05:00"), 1.5]]
    assert starts(load(zipped({"a.xls": xls(rows)}))) == ["2024-01-01 05:00"]


def test_time_cells_of_an_open_document_are_read():
    rows = [["Date", "Time", "north"], *(["2024-01-01", timedelta(hours=hour), 1.5] for hour in (23, 24))]
    assert starts(load(ods(rows))) == ["2024-01-01 22:00", "2024-01-01 23:00"]


def test_empty_rows_that_fill_out_an_open_document_cost_nothing():
    assert values(load(ods(ROWS, repeated_row("")))) == {"north": [1.5, 2.5]}


@pytest.mark.parametrize(
    "data",
    [
        ods(ROWS, repeated_row('office:value-type="float" office:value="1"')),
        ods([*ROWS, ['<text:s text:c="2000000000"/>']]),
        xlsb(ROWS, step=16_000),
        xls([*ROWS, [0.123456789]]).replace(
            struct.pack("<HHHH", 0x203, 14, 3, 0), struct.pack("<HHHH", 0x203, 14, 60_000, 9_000)
        ),
    ],
    ids=["repeated cells", "repeated spaces", "xlsb", "xls"],
)
def test_small_workbook_that_would_fill_the_memory_is_refused(data):
    assert "smaller parts" in refusal(data, TooLarge)


def test_cut_workbook_is_refused_as_damaged():
    assert "damaged" in refusal(xls(ROWS)[:2000])
