"""Know a table's publisher by its layout, and apply that publisher's conventions."""

from dataclasses import replace

import polars as pl

from app.errors import InvalidInput
from app.meterfiles.publishers.catalogue import (
    NO_PUBLISHER,
    CodedColumn,
    Match,
    Publisher,
    Publishers,
    is_like,
)
from app.meterfiles.recipe import Recipe
from app.meterfiles.spelling.vocabulary import NAME, folded
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import TO_DRIVERS, NoTable, Upload, listed, quoted


def recognise(tables: list[Table], publishers: Publishers, upload: Upload) -> Publisher | None:
    """The upload's publisher, if it has a known one. Its conventions go under the recipe."""
    name = upload.recipe.publisher
    if name == NO_PUBLISHER:
        return None
    fitting = (name for name, one in publishers.items() if any(fits(table, one) for table in tables))
    if (name := name or next(fitting, None)) is None:
        return None
    publisher = publishers[name]
    if publisher.holds == "weather" and upload.destination.kind != "driver":
        raise InvalidInput(f"The file is weather, from {publisher.title}. {TO_DRIVERS}")
    conventions = Recipe(publisher=name).amended(publisher.recipe)
    if not upload.is_load:
        conventions = conventions.model_copy(update={"unit": None})
    missing = list(dict.fromkeys([*conventions.missing, *upload.recipe.missing]))
    upload.recipe = conventions.amended(upload.recipe).model_copy(update={"missing": missing})
    return publisher


def fits(table: Table, publisher: Publisher) -> bool:
    return any(_matches(table, match) for match in publisher.match)


def _matches(table: Table, match: Match) -> bool:
    return (
        all(_has_header(table, pattern) for pattern in match.headers)
        and (match.title is None or any(map(match.title.search, table.titles)))
        and (match.first_row is None or bool(match.first_row.search(",".join(table.head(1)[0]))))
    )


def _has_header(table: Table, pattern: str) -> bool:
    if "*" in pattern:
        return any(is_like(name, pattern) for name in table.names)
    return folded(pattern) in table.folded_names


def with_conventions(table: Table, publisher: Publisher, upload: Upload) -> Table:
    def places(patterns: list[str]) -> set[int]:
        return {at for at, name in enumerate(table.names) if any(is_like(name, one) for one in patterns)}

    for pattern, kinds in publisher.load_rows.items() if upload.is_load else ():
        for index in places([pattern]) - {
            at for name in upload.recipe.node_column for at in table.matches(name)
        }:
            table = _only_rows(table, index, kinds, upload)
    hidden = places(publisher.leave_out)
    if publisher.keep:
        hidden |= set(range(len(table.names))) - places([*publisher.keep, *publisher.columns])
    hidden -= _of_stored_stations(table, hidden, upload)
    decoded = {
        index: (coding.name or table.names[index], _decoded(table.column(index), coding))
        for pattern, coding in publisher.columns.items()
        for index in places([pattern])
    }
    return replace(table.with_columns(decoded) if decoded else table, hidden=frozenset(hidden))


def _of_stored_stations(table: Table, columns: set[int], upload: Upload) -> set[int]:
    """The columns with a name that stored series go by, as in `station/temperature`."""
    names = {at: table.column(at)[0] for at in columns if table.headers[at].says(NAME)}
    known = upload.destination.known_intervals
    return {at for at, name in names.items() if any(one.startswith(f"{name}/") for one in known)}


def _only_rows(table: Table, index: int, kinds: list[str], upload: Upload) -> Table:
    is_load = table.column(index).str.strip_chars().is_in(kinds).fill_null(False).to_numpy()
    name = quoted(table.names[index])
    if not is_load.any():
        raise NoTable(
            f"No row has {listed(kinds)} under {name}, so none is load. To read the rows all the same, "
            "name that column in `node_column`."
        )
    if not is_load.all():
        upload.skip("row that is not load", int((~is_load).sum()))
        upload.warn(f"Only the rows with {listed(kinds)} under {name} are load. The others were left out.")
    return table.keep(is_load)


def _decoded(cells: pl.Series, coding: CodedColumn) -> pl.Series:
    cells = cells.str.strip_chars().replace(dict.fromkeys(coding.zero, "0"))
    if coding.number:
        cells = cells.str.extract(coding.number.pattern)
    cells = cells.set(cells.is_in(coding.missing).fill_null(False), None)
    if coding.scale == 1:
        return cells
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return (numbers * coding.scale).round_sig_figs(12).cast(pl.String).zip_with(numbers.is_not_null(), cells)
