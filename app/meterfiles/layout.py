"""From a table to channels, whether it is long, wide or has a day per row."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import Floats, Ints, Mask
from app.meterfiles import limits
from app.meterfiles import vocabulary as words
from app.meterfiles.clock_changes import to_instants
from app.meterfiles.day_rows import DayRow, find_day_row
from app.meterfiles.names import TOTAL
from app.meterfiles.numbers import read_numbers
from app.meterfiles.roles import RoleFinder, Roles
from app.meterfiles.table import Table, distinct, first
from app.meterfiles.time_columns import TimeColumns, find_time_columns
from app.meterfiles.timing import Timing
from app.meterfiles.units import Unit, unit_named
from app.meterfiles.upload import ROWS_PER_SOURCE, Batch, Channel, Upload, listed, quoted
from app.meterfiles.zones import NO_OFFSET


@dataclass(frozen=True)
class _Group:
    """The rows of one node in one unit. A wide table is a single group without a name."""

    name: str | None
    unit: str | None


def read_table(table: Table, upload: Upload) -> Batch:
    ignored = {table.find(name, "ignore_column") for name in upload.options.ignore_column}
    usable = [index for index in range(len(table.names)) if index not in ignored]
    time = find_time_columns(table, usable, upload)
    taken = time.spare | set(time.used)
    others = [index for index in usable if index not in taken]
    day_row = _day_row(table, time, others, upload)
    roles = RoleFinder(table, time, others, upload).find(day_row.columns if day_row else None)
    values = _values(table, roles.values, time, upload)
    groups, codes = _groups(table, roles, time, upload)
    rows = table.rows
    if day_row:
        values, codes, rows = values.T.reshape(1, -1), codes.repeat(len(values)), rows.repeat(len(values))
    timing = Timing(table, time, upload)
    timezone = timing.timezone
    times, in_day = timing.read(values, day_row)
    if in_day is not None and not in_day.all():
        times, values, codes, rows = times[in_day], values[:, in_day], codes[in_day], rows[in_day]
    instants, exists = to_instants(times, timezone, codes, values, rows, upload)
    labels = _labels(table, roles, bool(day_row), upload)
    limits.check(len(groups) * len(labels), limits.MAX_SERIES, "series")
    channels = []
    for group, positions in zip(groups, _positions(codes, exists, len(groups)), strict=True):
        stamps, places = instants[positions], rows[positions]
        seconds = None if times.seconds is None else times.seconds[positions]
        for (label, unit), series in zip(labels, values, strict=True):
            if group.unit and not (unit := unit_named(group.unit)):
                upload.skip("not in a unit of power or energy", len(stamps))
                upload.warn(
                    f"Rows in {quoted(group.unit)} were left out: it is no unit from W to GWh.", "unit"
                )
                continue
            name = _name(group.name, label, len(labels) > 1, upload)
            channels.append(
                Channel(
                    name, stamps, series[positions], places, unit, seconds, times.at_end, times.dates_only
                )
            )
    is_long = len(labels) == 1 and groups[0].name is not None
    return Batch(
        channels,
        table.format,
        "day per row" if day_row else "long" if is_long else "wide",
        _columns(table, time, roles),
        timezone if (times.offsets == NO_OFFSET).any() else "as stamped",
        "end" if times.at_end else "start",
        [table.names[index] for index in roles.spare_keys],
    )


def _day_row(table: Table, time: TimeColumns, others: list[int], upload: Upload) -> DayRow | None:
    if time.has_clock or time.roles.keys() & {"clock", "hour", "period"} or upload.options.value_column:
        return None
    date = time.roles.get("date")
    is_stamped = date is not None and table.headers[date].plain == "timestamp" and table.format != "xlsx"
    return (
        None
        if is_stamped and ":" in "".join(table.examples(date or 0))
        else find_day_row(table, others, upload)
    )


def _values(table: Table, columns: list[int], time: TimeColumns, upload: Upload) -> Floats:
    """(column, row)"""

    def refuse(position: int, cause: str) -> InvalidInput:
        column, row = divmod(position, len(table))
        cell, name = table.column(columns[column])[row], table.names[columns[column]]
        return upload.refusal(table.rows[row], f"{quoted(cell)} under {quoted(name)} {cause}")

    return read_numbers(table.block(columns), _habit(table, time), upload, refuse).reshape(len(columns), -1)


def _habit(table: Table, time: TimeColumns) -> dict[str, str]:
    """The decimal mark that 1.234 and 1,234 imply in such a file; some only if no value is a whole number."""
    if table.separator in (",", None):
        return {".": ".", ",": "."} if table.separator else {".": "."}
    date = "".join(table.examples(time.roles["date"])[:1]) if "date" in time.roles else ""
    is_continental = date[2:3] == "." or any(name.says(words.DAY_FIRST_LANGUAGES) for name in table.headers)
    if is_continental:
        return {", if even": ","}
    return {". if even": ".", ", if even": ","} if table.separator == ";" else {".": "."}


def _groups(table: Table, roles: Roles, time: TimeColumns, upload: Upload) -> tuple[list[_Group], Ints]:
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
        _Group("/".join(key[: len(parts)]) or None, key[-1].strip() if units else None) for key in keys
    ], codes


def _node_names(table: Table, index: int, upload: Upload) -> tuple[list[str], Ints]:
    texts, codes = distinct(table.column(index))
    limits.check(len(texts), limits.MAX_SERIES, "series")
    if table.separator or table.format == "xlsx":
        trimmed: dict[str, int] = {}
        places = np.array([trimmed.setdefault(text.strip().strip("\x00"), len(trimmed)) for text in texts])
        texts, codes = list(trimmed), places[codes]
    if "" in texts and len(upload.options.node_column) < 2:
        if upload.options.node is None:
            row = table.rows[first(codes == texts.index(""))]
            raise upload.refusal(row, f"{quoted(table.names[index])} is empty. Name the node there.")
        texts[texts.index("")] = upload.options.node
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
    return [name if table.format == "xlsx" else PurePosixPath(name).stem for name in names], codes


def _positions(codes: Ints, exists: Mask, count: int) -> list[Ints | slice]:
    if count == 1:
        return [slice(None) if exists.all() else np.flatnonzero(exists)]
    order = np.argsort(
        codes.astype(np.min_scalar_type(count)), kind="stable"
    )  # small integers sort in linear time
    if not exists.all():
        order = order[exists[order]]
    return list(np.split(order, np.cumsum(np.bincount(codes[exists], minlength=count))[:-1]))


def _labels(
    table: Table, roles: Roles, is_day_row: bool, upload: Upload
) -> list[tuple[str | None, Unit | None]]:
    """What each column of values is called, and its unit."""
    headers = [table.headers[index] for index in roles.values]
    if not upload.is_load:
        units: list[Unit | None] = [None] * len(headers)
    else:
        all_have_one = all(name.unit for name in headers)
        stated = [name.unit if name.unit_is_sure or all_have_one else None for name in headers]
        below = [unit_named(table.units[index]) if table.units else None for index in roles.values]
        in_title = _unit_in_titles(table.titles)
        units = [one or other or in_title for one, other in zip(stated, below, strict=True)]
    if is_day_row:
        return [(None, units[0])]
    names = [name.label if unit else name.text for name, unit in zip(headers, units, strict=True)]
    if len(names) == 1:
        return [(names[0] if table.has_header and names[0].lower() != "value" else None, units[0])]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InvalidInput(
            f"Several columns are headed {listed(repeated)}. Rename them, or set `value_column`."
        )
    totals = [upload.is_load and name.is_total for name in headers]
    return [
        (TOTAL if is_total else name, unit) for name, is_total, unit in zip(names, totals, units, strict=True)
    ]


def _unit_in_titles(titles: tuple[str, ...]) -> Unit | None:
    lines = (words.header(line) for line in titles)
    found = {
        line.unit
        for line in lines
        if line.unit and not any(word.isdigit() and len(word) != 4 for word in line.words)
    }
    return found.pop() if len(found) == 1 else None


def _name(node: str | None, label: str | None, is_one_of_many: bool, upload: Upload) -> str:
    name = f"{node}/{label}" if node and is_one_of_many else node or label or upload.options.node
    if name is None:
        raise InvalidInput(
            "The file does not say which node it is about. Name it in `node`, or set `node_column`."
        )
    return (
        TOTAL
        if upload.is_load and words.header(name).says_only(words.TOTAL, frozenset({"grand", "geral"}))
        else name
    )


def _columns(table: Table, time: TimeColumns, roles: Roles) -> dict[str, list[str]]:
    indexes = {"time": time.used, "node": roles.nodes, "value": roles.values}
    indexes["unit"] = [] if roles.unit is None else [roles.unit]
    used = {index for role in indexes.values() for index in role}
    indexes["ignored"] = [index for index, name in enumerate(table.names) if name and index not in used]
    return {role: [table.names[index] for index in found] for role, found in indexes.items() if found}
