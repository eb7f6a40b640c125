"""Move what is out of place: a title's day or offset in the rows, a cell's unit in the header."""

import re

import polars as pl

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import dates_within
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import Upload, listed, quoted

_AMOUNT = re.compile(r"\s*[-+]?[0-9][0-9.,]* ?([kMG]?Wh?|°[CF]|%|mm|hPa|m/s|km/h|mph|W/m²)\s*")
_MOST_RATINGS = 10  # with no more different amounts, a column names or rates the nodes
_MOST_WITH_UNITS = 100  # columns
_OF_THE_READINGS = words.DAY | {"operacion", "operacao", "operating", "delivery", "trading", "for", "market"}


def with_title_date(table: Table, upload: Upload) -> Table | None:
    """With a column for the one day that the `date` option, a title or the sheet's name gives."""
    date = upload.recipe.date.isoformat() if upload.recipe.date else _date_in_titles(table, upload)
    return _with_column(table, "date", pl.repeat(date, len(table), eager=True)) if date else None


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
        index = next((at for at, name in enumerate(names) if re.match(r"(?i)utc.offset", name)), None)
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


def _with_column(table: Table, name: str, cells: pl.Series) -> Table:
    return table.with_columns({len(table.names): (name, cells)})
