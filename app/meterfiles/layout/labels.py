"""What each series of a table is called, and its unit."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.layout.roles import Roles
from app.meterfiles.layout.time_columns import TimeColumns
from app.meterfiles.names import TOTAL
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.numerals import is_number
from app.meterfiles.spelling.units import UNITS, Unit, unit_named
from app.meterfiles.tables.table import Table, distinct, first
from app.meterfiles.upload import ROWS_PER_SOURCE, Upload, listed, quoted
from app.timeseries.arrays import Ints

_AMOUNT = re.compile(r"(?i)[0-9] ?[kmg]?w")
_KILOWATTS = re.compile(r"[^0-9] kw$")  # unlike MW it is no region, and after a number it may be a rating
_PLAIN_UNITS = {unit.name for unit in UNITS.values()}
_THOUSANDS = re.compile(
    r"(?i)\b(?:thousands?(?: of)?|tsd\.?|miles de) [kmg]?w|\bx ?1,?000\b(?! ?[kmg]w)|\('?000s?\)"
)
_FACTOR = re.compile(r"(?i)[(\[] ?10(?:0*|\^?[3-6³⁴]) ?[kmg]wh?[)\]]")
_PEAKS = frozenset({"peak", "max", "maximum", "maxima", "contracted", "contratada", "souscrite", "capacity"})
_GRAND = frozenset({"grand", "geral", "general"})

Label = tuple[str | None, Unit | None]


@dataclass(frozen=True)
class Group:
    """The rows of one node in one unit. A wide table is a single group without a name."""

    name: str | None
    unit: str | None


def row_groups(table: Table, roles: Roles, time: TimeColumns, upload: Upload) -> tuple[list[Group], Ints]:
    parts = [_node_names(table, index, upload) for index in roles.nodes]
    if not roles.nodes and (sources := _parallel_sources(table, time, upload)):
        parts = [sources]
    has_units = roles.unit is not None and upload.is_load and upload.unit is None
    units = [distinct(table.column(roles.unit or 0))] if has_units else []
    keys: list[tuple[str, ...]] = [()]
    codes = np.zeros(len(table), dtype=np.int64)
    for texts, part in parts + units:
        if len(keys) == 1:
            keys, codes = [(*keys[0], text) for text in texts], part
        else:
            pairs, codes = np.unique(codes * len(texts) + part, return_inverse=True)
            limits.check(len(pairs), limits.MAX_SERIES, "series")
            keys = [(*keys[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs.tolist()]
    return [
        Group("/".join(key[: len(parts)]) or None, key[-1].strip() if units else None) for key in keys
    ], codes


def _node_names(table: Table, index: int, upload: Upload) -> tuple[list[str], Ints]:
    texts, codes = distinct(table.column(index))
    limits.check(len(texts), limits.MAX_SERIES, "series")
    if table.separator or table.is_sheet:
        trimmed: dict[str, int] = {}
        places = np.array([trimmed.setdefault(text.strip().strip("\x00"), len(trimmed)) for text in texts])
        texts, codes = list(trimmed), places[codes]
    if "" in texts and len(upload.recipe.node_column) < 2:
        if upload.recipe.node is None:
            row = table.rows[first(codes == texts.index(""))]
            raise upload.refusal(row, f"{quoted(table.names[index])} is empty. Name the node there.")
        texts[texts.index("")] = upload.recipe.node
    return texts, codes


def _parallel_sources(table: Table, time: TimeColumns, upload: Upload) -> tuple[list[str], Ints] | None:
    """Sheets or files that begin at the same time are a node each, rather than one month after another."""
    if table.rows[0] // ROWS_PER_SOURCE == table.rows[-1] // ROWS_PER_SOURCE:
        return None
    sources, firsts, codes = np.unique(table.rows // ROWS_PER_SOURCE, return_index=True, return_inverse=True)
    beginnings = set(zip(*(table.column(index).gather(firsts) for index in time.used), strict=True))
    if len(beginnings) == len(sources):
        return None
    names = [upload.sources[source] for source in sources.tolist()]
    return [name if table.is_sheet else PurePosixPath(name).stem for name in names], codes


def column_labels(table: Table, roles: Roles, is_day_row: bool, upload: Upload) -> list[Label]:
    """What each column of values is called, and its unit."""
    headers = [table.headers[index] for index in roles.values]
    if not upload.is_load:
        units: list[Unit | None] = [None] * len(headers)
    else:
        units = _units(table, roles.values, upload)
    if is_day_row:
        return [(None, units[0])]
    names = [name.label if unit else name.text for name, unit in zip(headers, units, strict=True)]
    if table.is_sheet:  # a header that is wrapped in its cell
        names = [re.sub(r"\s*\n\s*", " ", name) for name in names]
    if len(names) == 1:
        return [(names[0] if table.has_header and names[0].lower() != "value" else None, units[0])]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        places = [
            table.references[at] for at, name in zip(roles.values, names, strict=True) if name in repeated
        ]
        raise InvalidInput(
            f"Several columns are headed {listed(repeated)}. Rename them, or name one of {listed(places)} "
            "in `value_column` or `ignore_column`."
        )
    totals = [upload.is_load and name.is_total for name in headers]
    return [
        (TOTAL if is_total else name, unit) for name, is_total, unit in zip(names, totals, units, strict=True)
    ]


def _units(table: Table, columns: list[int], upload: Upload) -> list[Unit | None]:
    headers = [table.headers[index] for index in columns]
    all_have_one = all(name.unit or name.is_total for name in headers)
    stated = [
        name.unit if name.unit_is_sure or all_have_one or _KILOWATTS.search(name.plain) else None
        for name in headers
    ]
    below = [unit_named(table.units[index]) if table.units else None for index in columns]
    in_title = _unit_in_titles(table.titles)
    units = [
        _in_multiples(name, one, upload) or other or in_title
        for name, one, other in zip(headers, stated, below, strict=True)
    ]
    if in_title and not upload.unit and not any([*stated, *below]) and _is_of_a_peak(in_title, table.titles):
        why = f"The file names {in_title.name} only for a peak or a rating, and was read in it."
        upload.doubt(
            "unit", in_title.name, [f"{in_title.name}h"], f"{why} If the values are energy, set `unit`."
        )
        upload.settle("unit", in_title.name)
    named = {unit for unit in units if unit}
    if len(named) != 1 or all(units):
        return units
    (shared,) = named
    if not upload.unit and shared.name != upload.destination.unit:
        bare = listed([name.text for name, unit in zip(headers, units, strict=True) if not unit])
        why = f"Columns without a unit were read in {shared.name}, like the others: {bare}."
        upload.doubt("unit", shared.name, [upload.destination.unit], f"{why} If all are, set `unit`.")
    return [shared] * len(units)


def _in_multiples(name: words.Header, unit: Unit | None, upload: Upload) -> Unit | None:
    """Such as `thousand kWh`. `Load (10 MW)` may be in tens of MW, or be a rating."""
    if unit is None or upload.unit or unit.name not in _PLAIN_UNITS:
        return unit
    if _THOUSANDS.search(name.text):
        return unit_named(f"x1000 {unit.name}")
    if _FACTOR.search(name.text) and name.says(words.QUANTITY):
        why = f"{quoted(name.text)} was read in {unit.name}. If that number is a factor, multiply the values"
        upload.doubt("unit", unit.name, [], f"{why} by it; if not, set `unit`.")
        upload.settle("unit", unit.name)
    return unit


def _is_of_a_peak(unit: Unit, titles: tuple[str, ...]) -> bool:
    cells = (words.header(cell) for line in titles for cell in line.split("\t"))
    return not unit.is_energy and all(
        name.says(_PEAKS) for name in cells if unit in (name.unit, unit_named(name.text))
    )


def _unit_in_titles(titles: tuple[str, ...]) -> Unit | None:
    """A unit that follows or comes before a number belongs to that number."""
    found = set()
    is_announced = any(
        words.header(cell).says_only(words.UNIT) for line in titles for cell in line.split("\t")
    )
    for cells in (line.split("\t") for line in titles):
        for before, cell, after in zip(["", *cells], cells, [*cells[1:], ""], strict=False):
            if not (is_number(before) or (is_number(after) and not is_announced) or _AMOUNT.search(cell)):
                found.add(unit_named(cell) or words.header(cell).unit)
    found.discard(None)
    return found.pop() if len(found) == 1 else None


def series_name(node: str | None, label: str | None, is_one_of_many: bool, upload: Upload) -> str:
    if node and label and upload.destination.kind == "driver" and not is_one_of_many:
        known = upload.destination.known_intervals
        # A weather service has a file for each quantity, and each would overwrite the station's last.
        is_one_of_many = f"{node}/{label}" in known or bool(upload.recipe.publisher and node not in known)
    name = f"{node}/{label}" if node and is_one_of_many else node or label or upload.recipe.node
    if name is None:
        raise InvalidInput(
            "The file does not say which node it is about. Name it in `node`, or set `node_column`."
        )
    is_total = upload.is_load and not is_one_of_many and words.header(name).says_only(words.TOTAL, _GRAND)
    return TOTAL if is_total else name
