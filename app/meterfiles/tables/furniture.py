"""Leave out the rows of a table that are not data."""

import numpy as np

from app.meterfiles.spelling import vocabulary
from app.meterfiles.spelling.dates import DATED, is_dated
from app.meterfiles.spelling.numerals import NUMBER
from app.meterfiles.tables.table import Table, first, matching
from app.meterfiles.upload import NoTable, Upload, quoted
from app.timeseries.arrays import Ints, Mask

_DIGITS = r"^\s*[0-9]+(?:[^0-9]+[0-9]|[0-9]{4})"  # any date that starts with a digit, but not "96 rows"
_EDGES = vocabulary.FILLER | vocabulary.START | vocabulary.END
_SUMMARY = (
    r"(?i)^\s*(#|(grand |sub-? ?|daily )?(totals?|totale|sum|summe|soma|suma|somme|gesamt\w*|average|avg"
    r"|mean|m[eé]dia|moyenne|promedio"
    r"|mittel\w*|m[aá]x\w*|m[ií]n\w*|peak|count|rows|records|end of)\b|[^0-9]+:\s*$)"
)


def undated_rows(table: Table) -> tuple[int, Ints]:
    """The column that every row of data fills, and the rows that have no time in it."""
    anchor, pattern = _anchor(table)
    return anchor, np.flatnonzero(~matching(table.column(anchor), pattern))


def without_furniture(table: Table, anchor: int, undated: Ints, upload: Upload) -> Table:
    """Drops blank rows, repeated headers, notes and summaries. Any other row is read or refused."""
    if len(undated):
        wanted = np.ones(len(table), dtype=bool)
        wanted[undated] = ~_is_furniture(table, undated, anchor, upload)
        table = table if wanted.all() else table.keep(wanted)
    table = _without_daily_sums(_without_later_titles(table, anchor), anchor, upload)
    if not len(table):
        raise NoTable("The table has no rows with a timestamp. Send at least one reading.")
    _check_overflow(table, upload)
    return table


def _without_later_titles(table: Table, anchor: int) -> Table:
    """Where the first day's date stands above the header, so do the other days'."""
    has_dated_title = len(table) and table.titles and is_dated(table.titles[-1])
    if not has_dated_title or is_dated(table.column(anchor)[0] or ""):
        return table
    filled = matching(table.block(list(range(len(table.names)))), r"\S").reshape(len(table.names), -1)
    return table.keep(~matching(table.column(anchor), DATED) | (filled.sum(axis=0) > 1))


def _without_daily_sums(table: Table, anchor: int, upload: Upload) -> Table:
    """Rows that have their date, and a word such as Total for the hour."""
    names = table.headers[anchor + 1 : anchor + 2]
    if not len(table) or not names or not names[0].says_only(vocabulary.HOUR | vocabulary.PERIOD, _EDGES):
        return table
    is_sum = matching(table.column(anchor + 1), _SUMMARY)
    if not 0 < is_sum.mean() < 0.5:
        return table
    upload.skip("heading, note or summary row", int(is_sum.sum()))
    upload.warn(f"Rows of daily sums were left out, from {upload.place(table.rows[first(is_sum)])}.")
    return table.keep(~is_sum)


def _anchor(table: Table) -> tuple[int, str]:
    if table.dated.any():
        index = int(table.dated.argmax())
        starts_with_digit = all(text[0].isdigit() for text in table.examples(index) if is_dated(text))
        return index, _DIGITS if starts_with_digit else f"{_DIGITS}|{DATED}"
    timed = (
        index for index, name in enumerate(table.headers) if name.is_time and not name.says(vocabulary.ID)
    )
    named = next(timed, None)
    return (0, r"\S") if named is None and table.worded[0] else (named or 0, r"^\s*-?[0-9]")


def _is_furniture(table: Table, positions: Ints, anchor: int, upload: Upload) -> Mask:
    width = len(table.names)
    cells = table.block(list(range(width)), positions)
    filled, numeric, summary = (
        matching(cells, test).reshape(width, -1) for test in (r"\S", NUMBER, _SUMMARY)
    )
    blank = ~filled.any(axis=0)
    is_header = (table.block([anchor], positions).str.strip_chars() == table.names[anchor]).fill_null(False)
    trailing = positions + np.arange(len(positions))[::-1] == len(table) - 1
    set_apart = trailing & np.logical_or.accumulate(blank & trailing)
    is_note = ~numeric.any(axis=0) & (trailing | (filled.sum(axis=0) == 1))
    is_summary = summary[anchor] | (~filled[anchor] & summary.any(axis=0))
    furniture: Mask = blank | is_header.to_numpy() | set_apart | is_note | is_summary
    if (furniture & ~blank).any():
        upload.skip("heading, note or summary row", int((furniture & ~blank).sum()))
        place = upload.place(table.rows[positions[first(furniture & ~blank)]])
        upload.warn(f"Rows without a timestamp were left out as notes or summaries, from {place}.", "notes")
    return furniture


def _check_overflow(table: Table, upload: Upload) -> None:
    """A decimal comma in a comma-separated file shows as numbers beyond the header. Words are remarks."""
    ignored = {index for name in upload.recipe.ignore_column for index in table.matches(name)}
    named = max((index for index, name in enumerate(table.names) if name), default=0) + 1
    for index in range(named, len(table.names)):
        extra = matching(table.column(index), r"^\s*[-+]?[0-9][0-9.,\s]*$")
        if extra.any() and index not in ignored and not table.is_sheet:
            raise upload.refusal(
                table.rows[first(extra)],
                f"{quoted(table.column(index)[first(extra)])} lies beyond the header's {named} columns. "
                f"Put quotes round cells that hold the separator, or set `ignore_column` to "
                f"{quoted(table.references[index])}.",
            )
