import gzip
import io

import pytest
import xlsxwriter

from app.errors import InvalidInput
from app.meterfiles.writing import csv_text
from app.services.node_table_file import read_node_table

ROWS = {"São João": {"parent": "north", "capacity": 12.5}, "007": {"parent": None, "capacity": None}}
PLAIN = "name,parent,capacity\nSão João,north,12.5\n007,,\n"


def workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Name", "Parent", "Capacity"], ["São João", "north", 12.5], ["007"]]):
            sheet.write_row(number, 0, row)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        gzip.compress(PLAIN.encode()),
        '\r\nNode; Parent; Capacity;\r\n"São João"; north ;12,5;\r\n;;;\r\n007\r\n007;;\r\n'.encode(),
        workbook(),
    ],
    ids=["plain", "marked", "western", "tabs", "gzip", "untidy", "xlsx"],
)
def test_a_table_reads_the_same_in_every_usual_form(data):
    assert read_node_table(data).rows == ROWS


def test_names_that_an_export_guards_from_spreadsheets_come_back_as_they_were():
    rows = [["=1+1", "-north"], ["a;@b", "'quoted"], ["x, y", None]]
    table = read_node_table(csv_text(["name", "parent"], rows).encode())
    assert [[name, row["parent"]] for name, row in table.rows.items()] == rows


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no column `name`"),
        ("name,capacity (kW)\na,1", "'capacity \\(kW\\)' is not known"),
        ("name,lat,latitude\na,1,1", "`latitude` twice"),
        ("name,parent\na,x\na,y", "Row 3: 'a' has both 'x' and 'y' as its parent"),
        ("name,parent\n,x", "Row 2: A node's name is empty"),
        ("name,capacity\na,1,200", "Row 2: A cell has no column"),
        ('name,capacity\na,"1,200"', "decimals or thousands"),
        ("name;capacity\na;1.200", "decimals or thousands"),
        ("name,capacity\na,5 MW", "not a plain number"),
        ("name,capacity\na,nan", "not a plain number"),
        ("name,capacity\na,0", "above zero"),
        ("name,latitude\na,91", "from -90 to 90"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_the_cause(text, words):
    with pytest.raises(InvalidInput, match=words):
        read_node_table(text.encode())
