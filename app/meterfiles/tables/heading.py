"""Find the header among title rows, group labels and units."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest

from app.meterfiles.spelling import vocabulary
from app.meterfiles.spelling.dates import dates_within, is_clock, is_dated
from app.meterfiles.spelling.numerals import is_number
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.spelling.vocabulary import header
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable, Upload, quoted

HEAD_ROWS = 120  # the header must be among these
_STAMP_WORDS = vocabulary.TIME - {"utc", "gmt"}
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|.*[/°%$€£].*")
_EPOCH_OR_SERIAL = re.compile(r"\s*([0-9]{8,19}|[2-6][0-9]{4})([.,][0-9]+)?\s*$")

Row = list[str]


@dataclass(frozen=True)
class Heading:
    names: Row  # empty where the table has no header
    units: Row
    titles: tuple[str, ...]
    body: int  # how many rows come before the data
    runs_across: bool = False  # the names are dates

    def over(self, table: Table) -> Table:
        """The table of the rows from `body` on, with this heading."""
        width = len(table.names)
        names = self.names or [f"column {number}" for number in range(1, width + 1)]
        return replace(
            table,
            names=tuple([*names, *[""] * width][:width]),
            units=tuple([*self.units, *[""] * width][:width]) if self.units else (),
            titles=self.titles,
            has_header=bool(self.names),
        )


def find_heading(head: list[Row], upload: Upload) -> Heading:
    filled = [index for index, row in enumerate(head) if any(map(str.strip, row))]
    if not filled:
        raise NoTable("The file is empty. Send a header, then a row per reading.")
    rows = [head[index] for index in filled]
    if heading := _clocks_across(rows, filled):
        return heading
    top, body = _labelled_start(rows, upload) or _unlabelled_start(rows)
    titles = tuple("\t".join(filter(None, row)) for row in rows[:top])
    if top == body:
        return Heading([], [], titles, filled[body])
    names, units = [cell.strip() for cell in rows[top]], []
    if top and filled[top - 1] == filled[top] - 1 and not _has_data(rows[top - 1]):
        names = _under_groups(names, rows[top - 1])
    for row in rows[top + 1 : body]:
        if _is_units(row) or len(set(names) - {""}) == len(names):
            units = row
        else:
            names = _under_groups([cell.strip() for cell in row], names)
    return Heading(names, units, titles, filled[body])


def _clocks_across(rows: list[Row], filled: list[int]) -> Heading | None:
    """A day's times over a row for each series, with the date in the corner or above."""
    for top, row in enumerate(rows[:-1]):
        if (
            len(row) > 23
            and all(map(is_clock, row[1:24]))
            and not re.match(r"\s*[0-9]", rows[top + 1][0])
            and not is_dated(rows[top + 1][0])
        ):
            titles = tuple("\t".join(filter(None, line)) for line in [*rows[:top], row[:1]])
            if any(map(dates_within, titles)):
                return Heading(["series", *map(str.strip, row[1:])], [], titles, filled[top + 1])
    return None


def _labelled_start(rows: list[Row], upload: Upload) -> tuple[int, int] | None:
    """The header that names a time column and has the most stamps under it, and its first row of data."""
    best, most = None, -1
    for top, row in enumerate(rows):
        if any(map(is_dated, row)):
            continue
        wanted = upload.recipe.time_column
        timed = [index for index, cell in enumerate(row) if header(cell).is_time or cell.strip() == wanted]
        body = next((at for at in range(top + 1, min(top + 4, len(rows))) if _has_data(rows[at])), None)
        if not timed or body is None or sum(map(bool, row)) < 2 or row in rows[:top]:
            continue
        if any(map(_is_header, rows[top + 1 : body])):
            continue
        count = _stamps_below(rows[body:], timed, row)
        if count > most and (count or not any(map(_is_reading, rows[:top]))):
            best, most = (top, body), count
        if body + count >= len(rows):
            break
    return best if most > 0 or (best and len(rows[best[0]]) == len(rows[best[1]]) == len(rows[-1])) else None


def _stamps_below(rows: list[Row], timed: list[int], names: Row) -> int:
    for count, row in enumerate(rows):
        cells = (row[index] for index in timed if index < len(row))
        if row != names and not any(is_dated(cell) or is_number(cell) or is_clock(cell) for cell in cells):
            return count
    return len(rows)


def _unlabelled_start(rows: list[Row]) -> tuple[int, int]:
    body = next((index for index, row in enumerate(rows) if _is_reading(row)), None)
    if body is None and (start := _undated_start(rows)):
        return start
    if body is None:
        raise NoTable(
            f"No row with a timestamp and a value was found; the file starts {quoted(','.join(rows[0]))}. "
            "Send a `timestamp` column and a column per node, or set `time_column`."
        )
    while body and is_dated(rows[body - 1][0]):
        body -= 1
    top = body - 1 - (body > 1 and _is_units(rows[body - 1]) and not rows[body - 1][0].strip())
    width = len(rows[body]) - next(index for index, cell in enumerate(reversed(rows[body])) if cell.strip())
    covers = top >= 0 and len(rows[top]) >= width and bool(rows[top][width - 1].strip())
    return (top, body) if covers and not any(map(is_dated, rows[top])) else (body, body)


def _undated_start(rows: list[Row]) -> tuple[int, int] | None:
    """Rows of numbers whose date is in parts or in a title. A header of hours is numbers too."""
    body = next((at for at, row in enumerate(rows) if len(row) > 1 and is_number(row[-1] or row[-2])), None)
    for at, row in enumerate(rows[:-1]):
        labels = [re.sub(r"[^0-9]", "", cell) for cell in row if cell.strip()]
        if len(labels) > 23 and "1,2,3,4,5,6" in ",".join(label.lstrip("0") for label in labels):
            return at, at + 1
    if body is None:
        return None
    return (body - 1, body) if body and len(rows[body - 1]) == len(rows[body]) else (body, body)


def _is_header(row: Row) -> bool:
    return sum(map(bool, row)) > 1 and any(header(cell).is_time for cell in row) and not _is_units(row)


def _has_data(row: Row) -> bool:
    return any(is_dated(cell) or is_number(cell) for cell in row)


def _is_reading(row: Row) -> bool:
    if any(map(is_dated, row)):
        return any(map(is_number, row))
    return bool(_EPOCH_OR_SERIAL.match(row[0])) and any(map(is_number, row[1:]))


def _is_units(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    if any(header(cell).says(_STAMP_WORDS) for cell in cells):
        return False
    return any(map(unit_named, cells)) or (not row[0].strip() and all(map(_UNIT_LIKE.fullmatch, cells)))


def _under_groups(names: Row, above: Row) -> Row:
    """Names that are blank or repeated take the label above them."""
    counts = Counter(names)
    group, joined = "", []
    for name, label in zip_longest(names, above[: len(names)], fillvalue=""):
        group = label.strip() or group
        if not name:
            joined.append(label.strip())
        else:
            joined.append(f"{group} {name}".strip() if counts[name] > 1 else name)
    return joined
