"""Move what is out of place: a title's day or offset in the rows, a cell's unit in the header."""

import re

import numpy as np
import polars as pl

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import dates_within, is_clock, parse_year_month
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.tables.table import TITLE_DATE, Table
from app.meterfiles.upload import Upload, listed, quoted

_AMOUNT = re.compile(r"\s*[-+]?[0-9][0-9.,]* ?([kMG]?Wh?|°[CF]|%|mm|hPa|m/s|km/h|mph|W/m²)\s*")
_OFFSETS = re.compile(r"(?i)utc.offset|time zone$")
_MONTH = re.compile(r"(?<![\w/.-])(?:[^\W\d_]{3,10}(?: de)?[ /-]|[01]?[0-9]/)(?:19|20)[0-9]{2}\b")
_DATE_IN_NAME = re.compile(r"(?<![0-9])(20[0-9]{2})[-_]?(0[1-9]|1[0-2])[-_]?([0-3][0-9])(?![0-9])")
_MOST_NOTES = 20_000
_MOST_RATINGS = 10  # with no more different amounts, a column names or rates the nodes
_MOST_WITH_UNITS = 100  # columns
_OF_THE_READINGS = words.DAY | {"operacion", "operacao", "operating", "delivery", "trading", "for", "market"}


def with_title_date(table: Table, upload: Upload) -> Table | None:
    """With a column for the day that the `date` option, a title or the sheet's name gives."""
    date = upload.recipe.date.isoformat() if upload.recipe.date else _date_in_titles(table, upload)
    if not date:
        if (by_month := _with_title_month(table)) is not None:
            return by_month
        date = _date_in_digits(table, upload)
    if not date:
        return None
    later = _later_titles(table)
    sections = np.searchsorted(list(later), np.arange(len(table)) if table.kept is None else table.kept)
    return _with_column(table, TITLE_DATE, pl.Series([date, *later.values()]).gather(sections))


def _date_in_digits(table: Table, upload: Upload) -> str | None:
    """In a title, or in the name of one of a zip's files. It could be the day of the export."""
    lines = [*table.titles, upload.source_of(table.rows[0])]
    lines = [line for line in lines if not words.header(line).says(words.BOOKKEEPING)]
    found = {"-".join(parts) for line in lines for parts in _DATE_IN_NAME.findall(line)}
    if len(found) != 1:
        return None
    if not upload.recipe.layouts:
        why = f"The day, {min(found)}, was taken from a title or a file's name. If it is another, set `date`."
        upload.doubt("date", min(found), [], why)
    return min(found)


def _with_title_month(table: Table) -> Table | None:
    """Over a column of days, such as `January 2024`."""
    lines = (line for line in table.titles if not words.header(line).says(words.BOOKKEEPING))
    months = {parse_year_month(found) for line in lines for found in _MONTH.findall(line)} - {None}
    if len(months) != 1 or not any(name.says_only(words.DAY) for name in table.headers):
        return None
    return _with_column(table, "(month)", pl.repeat(str(months.pop()), len(table), eager=True))


def _later_titles(table: Table) -> dict[int, str]:
    """The days that the notes between the rows announce, by the note's position."""
    if table.kept is None:
        return {}
    notes = np.setdiff1d(np.arange(table.kept[0], table.kept[-1]), table.kept)[:_MOST_NOTES]
    texts = table.cells.gather(notes).fill_null("").to_list()
    dates = (
        {*dates_within(text)} if not words.header(text).says(words.BOOKKEEPING) else set() for text in texts
    )
    return {at: found.pop() for at, found in zip(notes.tolist(), dates, strict=True) if len(found) == 1}


def _date_in_titles(table: Table, upload: Upload) -> str | None:
    lines = [*table.titles, upload.source_of(table.rows[0]) if table.is_sheet else ""]
    lines = [line for line in lines if not words.header(line).says(words.BOOKKEEPING)]
    dated = {line: dates_within(" ".join(line.replace("\t", ", ").split())) for line in lines}
    dated = {line: dates for line, dates in dated.items() if len(set(dates)) == 1}
    labelled = [line for line in dated if words.header(line).says(_OF_THE_READINGS)]
    found: list[str] = list(dict.fromkeys(dated[line][0] for line in labelled or dated))
    if len(found) > 1:
        why = (
            f"The day was taken to be {quoted(found[-1])}, and not {listed(found[:-1])}. If not, set `date`."
        )
        upload.doubt("date", found[-1], found[:-1], why)
    return found[-1] if found else None


def with_title_offsets(table: Table) -> Table:
    """From a small table above, with a column such as `utc_offset_seconds` and a row for each place."""
    rows = [line.split("\t") for line in table.titles]
    for top, names in enumerate(rows):
        index = next((at for at, name in enumerate(names) if _OFFSETS.match(name)), None)
        if index is None:
            continue
        places = [row for row in rows[top + 1 :] if len(row) == len(names)]
        offsets = {row[0]: row[index] for row in places if re.fullmatch(r"[-+]?[0-9:]+", row[index])}
        if len(set(offsets.values())) == 1:
            return _with_column(table, names[index], pl.repeat(min(offsets.values()), len(table), eager=True))
        if offsets and names[0] in table.names:
            keys = table.column(table.names.index(names[0]))
            return _with_column(table, names[index], keys.replace_strict(offsets, default="unknown"))
    return table


def with_units_in_headers(table: Table) -> Table:
    """Where the cells are like `1.5 kWh`. A cell in another unit stays as it is, and is no number."""
    moved = {}
    for index in range(len(table.names)) if len(table.names) <= _MOST_WITH_UNITS else ():
        match = _AMOUNT.fullmatch("".join(table.examples(index)[:1]))
        if match and table.has_header and not table.headers[index].says(words.KEY):
            cells = table.column(index).str.replace(rf"([0-9]) ?{match[1]}\s*$", "${1}")
            if cells.n_unique() > _MOST_RATINGS or not unit_named(match[1]):
                moved[index] = f"{table.names[index]} ({match[1]})", cells
    return table.with_columns(moved) if moved else table


def with_whole_times(table: Table) -> Table:
    """A column of AM and PM joins the times before it, and a date such as 011524 gets its slashes."""
    moved = {}
    for index, cell in enumerate(table.head(1)[0] if len(table.names) <= _MOST_WITH_UNITS else ()):
        if index and cell.strip().upper() in ("AM", "PM") and is_clock(table.column(index - 1)[0] or ""):
            moved[index - 1] = table.names[index - 1], table.column(index - 1) + " " + table.column(index)
            moved[index] = "", pl.repeat("", len(table), eager=True)
        elif table.headers[index].plain == "date" and _is_month_first(table.examples(index)):
            digits = table.column(index).str.strip_chars()
            moved[index] = table.names[index], digits.str.replace(r"^(..)(..)(..)$", "${1}/${2}/${3}")
    return table.with_columns(moved) if moved else table


def _is_month_first(texts: list[str]) -> bool:
    """With a day over 12, as the year could otherwise be first."""
    is_dates = all(re.fullmatch(r"(?:0[1-9]|1[0-2])[0-3][0-9]{3}", text) for text in texts)
    return is_dates and any(text[2:4] > "12" for text in texts)


def _with_column(table: Table, name: str, cells: pl.Series) -> Table:
    return table.with_columns({len(table.names): (name, cells)})
