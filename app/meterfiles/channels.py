"""From a table to channels, whether it is long, wide or has a day per row."""

import re
from collections.abc import Iterator
from datetime import timedelta, timezone

import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_CELL, PER_READING, PER_SERIES
from app.meterfiles.layout.day_rows import DayRow, find_day_row
from app.meterfiles.layout.labels import Group, Label, column_labels, row_groups, series_name
from app.meterfiles.layout.roles import Roles, find_roles
from app.meterfiles.layout.row_kinds import load_rows
from app.meterfiles.layout.survey import Survey
from app.meterfiles.layout.time_columns import TimeColumns, find_time_columns
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.units import Unit, unit_named
from app.meterfiles.spelling.zones import NO_OFFSET
from app.meterfiles.tables.table import Table
from app.meterfiles.time.assembly import Timing
from app.meterfiles.time.clock_changes import to_instants
from app.meterfiles.upload import OTHER_UNIT, Batch, Channel, Upload, quoted
from app.meterfiles.values.numbers import read_numbers, shown_mark
from app.timeseries.arrays import Floats, Instants, Ints, Mask

_WRITTEN_WITH_POINTS = words.ID | {"version", "lat", "lon", "latitude", "longitude", "obis"}  # in any locale


def read_table(table: Table, upload: Upload) -> Batch:
    ignored = {table.find(name, "ignore_column") for name in upload.options.ignore_column}
    usable = [index for index in range(len(table.names)) if index not in ignored]
    time = find_time_columns(table, usable, upload)
    taken = time.spare | set(time.used)
    others = [index for index in usable if index not in taken]
    table = load_rows(table, others, upload)
    day_row = _day_row(table, time, others, upload)
    roles = find_roles(Survey(table, time.used, others, upload), day_row.columns if day_row else None)
    groups, codes = row_groups(table, roles, time, upload)
    labels = column_labels(table, roles, bool(day_row), upload)
    limits.check(len(groups) * len(labels), limits.MAX_SERIES, "series")
    upload.budget.spend(len(groups) * len(labels) * PER_SERIES)
    upload.budget.spend((PER_READING - PER_CELL) * len(table) * len(roles.values) if day_row else 0)
    values, rows = _values(table, roles.values, time, upload), table.rows
    if day_row:
        values, codes, rows = values.T.reshape(1, -1), codes.repeat(len(values)), rows.repeat(len(values))
    timing = Timing(table, time, values, upload)
    times, in_day = timing.read(day_row)
    issued = timing.issue_times(len(roles.values) if day_row else 1)
    if in_day is not None and not in_day.all():
        times, values, codes, rows = times[in_day], values[:, in_day], codes[in_day], rows[in_day]
        issued = None if issued is None else issued[in_day]
    instants, exists = to_instants(times, timing.timezone, _per_issue(codes, issued), values, rows, upload)
    channels: list[Channel] = []
    for group, at in zip(groups, _positions(codes, exists, len(groups)), strict=True):
        seconds = None if times.seconds is None else times.seconds[at]
        stamps, places, issued_at = instants[at], rows[at], None if issued is None else issued[at]
        channels += (
            Channel(
                name,
                stamps,
                series[at],
                places,
                unit,
                seconds,
                times.at_end,
                times.dates_only,
                issued_at=issued_at,
            )
            for series, name, unit in _named(values, group, labels, len(stamps), upload)
        )
    return Batch(
        channels,
        table.format,
        "day per row" if day_row else "long" if len(labels) == 1 and groups[0].name else "wide",
        _columns(table, time, roles),
        timing.timezone if (times.offsets == NO_OFFSET).any() else _offsets_seen(times.offsets),
        "end" if times.at_end else "start",
        [table.names[index] for index in roles.spare_keys],
    )


def _per_issue(codes: Ints, issued: Instants | None) -> Ints:
    """Each issue of a series passes through the autumn hour by itself."""
    if issued is None:
        return codes
    pairs: Ints = np.unique(codes * 2**33 + issued, return_inverse=True)[1]
    return pairs


def _named(
    values: Floats, group: Group, labels: list[Label], count: int, upload: Upload
) -> Iterator[tuple[Floats, str, Unit | None]]:
    own_unit = (unit_named(group.unit) or words.header(group.unit).unit) if group.unit else None
    if group.unit and not own_unit:
        upload.skip(OTHER_UNIT, count * len(labels))
        upload.warn(f"Rows in {quoted(group.unit)} were left out: it is no unit from W to GWh.", "unit")
        return
    for series, (label, unit) in zip(values, labels, strict=True):
        yield series, series_name(group.name, label, len(labels) > 1, upload), own_unit or unit


def _offsets_seen(offsets: Ints) -> str:
    names = (str(timezone(timedelta(seconds=int(offset)))) for offset in (offsets.min(), offsets.max()))
    return " to ".join(dict.fromkeys(names))


def _day_row(table: Table, time: TimeColumns, others: list[int], upload: Upload) -> DayRow | None:
    if time.has_clock or time.roles.keys() & {"clock", "hour", "period"} or upload.options.value_column:
        return None
    date = time.roles.get("date")
    is_stamped = date is not None and table.headers[date].plain == "timestamp" and not table.is_sheet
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

    return read_numbers(table.block(columns), _habit(table, columns, time), upload, refuse).reshape(
        len(columns), -1
    )


def _habit(table: Table, columns: list[int], time: TimeColumns) -> dict[str, str]:
    """The decimal mark that 1.234 and 1,234 imply in such a file; some only if no value is a whole number."""
    if table.separator is None:
        return {".": "."}
    date = "".join(table.examples(time.roles["date"])[:1]) if "date" in time.roles else ""
    is_continental = date[2:3] == "." or any(name.says(words.DAY_FIRST_LANGUAGES) for name in table.headers)
    if table.separator == ",":
        return {".": "."} if is_continental else {".": ".", ",": "."}
    others = sorted(set(range(len(table.names))) - {*columns, *time.used, *time.spare})[:50]
    others = [index for index in others if not table.headers[index].says(_WRITTEN_WITH_POINTS)]
    shown = {shown_mark(pl.Series(table.examples(index), dtype=pl.String)) for index in others} - {None}
    if len(shown) == 1 and (mark := shown.pop()):
        return {".": mark, ",": mark}
    if is_continental:
        return {", if even": ","}
    if table.separator != ";":
        return {".": "."}
    # Semicolons are there to free the comma for decimals, but a file with English dates may not use it so.
    return {} if re.search("[A-Za-z]{3}|[AP]M", date) else {", if even": ","}


def _positions(codes: Ints, exists: Mask, count: int) -> list[Ints | slice]:
    if count == 1:
        return [slice(None) if exists.all() else np.flatnonzero(exists)]
    order = np.argsort(
        codes.astype(np.min_scalar_type(count)), kind="stable"
    )  # small integers sort in linear time
    if not exists.all():
        order = order[exists[order]]
    return list(np.split(order, np.cumsum(np.bincount(codes[exists], minlength=count))[:-1]))


def _columns(table: Table, time: TimeColumns, roles: Roles) -> dict[str, list[str]]:
    indexes = {"time": time.used, "node": roles.nodes, "value": roles.values}
    indexes["unit"] = [] if roles.unit is None else [roles.unit]
    used = {index for role in indexes.values() for index in role}
    indexes["ignored"] = [index for index, name in enumerate(table.names) if name and index not in used]
    return {role: [table.names[index] for index in found] for role, found in indexes.items() if found}
