"""A table with a row for each node or group: its parent, class, capacity and position."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import fastexcel

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import Budget
from app.meterfiles.containers.archives import Member, Unpacker, unsupported_kind
from app.meterfiles.containers.decoding import as_utf8
from app.meterfiles.containers.delimited import records
from app.meterfiles.containers.workbook import open_workbook
from app.meterfiles.contract import Destination
from app.meterfiles.names import checked_name
from app.meterfiles.recipe import Recipe
from app.meterfiles.upload import NoTable, Upload, quoted

COLUMNS = ("name", "parent", "class", "capacity", "latitude", "longitude")
_OTHER_HEADERS = {"node": "name", "lat": "latitude", "lon": "longitude", "lng": "longitude"}
_RANGES = {"capacity": (1e-30, 1e30), "latitude": (-90, 90), "longitude": (-180, 180)}
_MOST_UNPACKED_BYTES = 64 * limits.MEBIBYTE
_SEPARATORS = "\t;|,"
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FORMULA_GUARD = re.compile(r"(^|;)'(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")  # as our own CSV writes it

Cell = str | float | None


@dataclass(frozen=True)
class NodeTable:
    columns: list[str]  # other than the name
    rows: dict[str, dict[str, Cell]]  # by name and column; an empty cell is None
    warnings: list[str]


def read_node_table(data: bytes, encoding: str | None = None) -> NodeTable:
    """From CSV or a workbook's first sheet. Raises InvalidInput or TooLarge."""
    budget, no_grid = Budget(max_bytes=_MOST_UNPACKED_BYTES), Destination("driver", "UTC", 0, "")
    upload = Upload(Recipe(encoding=encoding), no_grid, len(data), budget)
    lines, separator = _lines(data, upload)
    filled = ((number, line) for number, line in enumerate(lines, 1) if any(map(str.strip, line)))
    columns = _columns(next(filled, (0, []))[1])
    rows: dict[str, dict[str, Cell]] = {}
    for number, line in filled:
        try:
            name, row = _row(columns, line, separator)
            _check_agrees(name, rows.setdefault(name, row), row)
        except InvalidInput as problem:
            raise InvalidInput(f"Row {number}: {problem}") from None
        limits.check(len(rows), limits.MAX_SERIES, "nodes")
    return NodeTable(
        [name for name in columns if name not in ("", "name")], rows, [*upload.warnings.values()]
    )


def _lines(data: bytes, upload: Upload) -> tuple[Iterable[list[str]], str | None]:
    """The rows of cells, and their separator if they come from text."""
    files = list(Unpacker(len(data), upload.budget).members(Member("", data)))
    if len(files) != 1:
        raise InvalidInput(f"The archive holds {len(files)} files. Send one table.")
    if files[0].workbook:
        return _first_sheet(files[0].data, files[0].workbook, upload.budget), None
    try:
        text = as_utf8(files[0].data, upload)
    except NoTable:
        kind = unsupported_kind(files[0].data) or "not text"
        raise InvalidInput(f"The table is {kind}. Send CSV or xlsx.") from None
    header = text.lstrip().partition(b"\n")[0].decode()
    separator = next((separator for separator in _SEPARATORS if separator in header), ",")
    return records(text, separator), separator


def _first_sheet(data: bytes, format: str, budget: Budget) -> list[list[str]]:
    try:
        sheet = open_workbook(data, format, budget).load_sheet(
            0, header_row=None, skip_rows=0, dtypes="string"
        )
        return [[cell or "" for cell in row] for row in sheet.to_polars().iter_rows()]
    except fastexcel.FastExcelError:
        raise InvalidInput(
            "The workbook's first sheet cannot be read. Save it again, as xlsx or CSV."
        ) from None


def _columns(header: list[str]) -> list[str]:
    spelt = [cell.strip().lower() for cell in header]
    columns = [_OTHER_HEADERS.get(name, name) for name in spelt]
    known = f"The first row names the columns: `name`, and any of {', '.join(COLUMNS[1:])}."
    for cell, column in zip(header, columns, strict=True):
        if column and column not in COLUMNS:
            raise InvalidInput(f"The column {quoted(cell)} is not known. {known}")
        if column and columns.count(column) > 1:
            raise InvalidInput(f"The table has the column `{column}` twice. Remove one.")
    if "name" not in columns:
        raise InvalidInput(f"The table has no column `name`. {known}")
    return columns


def _row(columns: list[str], line: list[str], separator: str | None) -> tuple[str, dict[str, Cell]]:
    cells = [_FORMULA_GUARD.sub(r"\1", cell.strip()) for cell in line]
    if any(cell for at, cell in enumerate(cells) if at >= len(columns) or not columns[at]):
        raise InvalidInput("A cell has no column. Put quotes round a name or number that holds a comma.")
    by_column = {column: cells[at] if at < len(cells) else "" for at, column in enumerate(columns) if column}
    name = checked_name(by_column.pop("name"), on_load_grid=False)
    return name, {column: _cell(column, text, separator) for column, text in by_column.items()}


def _cell(column: str, text: str, separator: str | None) -> Cell:
    if not text:
        return None
    if column not in _RANGES:
        return checked_name(text, on_load_grid=False)
    if not _NUMBER.fullmatch(text):
        raise InvalidInput(f"The {column} {quoted(text)} is not a plain number. Leave units and spaces out.")
    # Where semicolons part the cells, a point may mark thousands just as a comma may anywhere.
    grouped = _MAYBE_THOUSANDS.fullmatch(text)
    if column == "capacity" and grouped and (grouped[1] == "," or separator == ";"):
        raise InvalidInput(
            f"The capacity {quoted(text)} may have decimals or thousands. "
            f"Write it as {text.replace(grouped[1], '')} or as {text}0."
        )
    number, (least, most) = float(text.replace(",", ".")), _RANGES[column]
    if not least <= number <= most:
        allowed = "above zero" if column == "capacity" else f"from {least} to {most}"
        raise InvalidInput(f"The {column} {quoted(text)} is out of range. It must be {allowed}.")
    return number


def _check_agrees(name: str, earlier: dict[str, Cell], row: dict[str, Cell]) -> None:
    for column, cell in row.items():
        if cell != earlier[column]:
            first, second = (
                repr(given) if given is not None else "none" for given in (earlier[column], cell)
            )
            raise InvalidInput(
                f"{name!r} has both {first} and {second} as its {column}. Keep one row for it."
            )
