"""From a table to channels: its layout is found or given, and then carried out."""

import re
from collections.abc import Iterator
from datetime import timedelta, timezone
from functools import partial

import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_CELL, PER_READING, PER_SERIES
from app.meterfiles.layout.columns import Columns, columns_in, layout_of
from app.meterfiles.layout.labels import Group, Label, column_labels, row_groups, series_name
from app.meterfiles.layout.row_kinds import without_other_sources
from app.meterfiles.layout.time_columns import TimeColumns
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import is_dated
from app.meterfiles.spelling.units import Unit, unit_named
from app.meterfiles.spelling.zones import NO_OFFSET
from app.meterfiles.tables.table import Table, first, matching
from app.meterfiles.time.assembly import Timing
from app.meterfiles.time.clock_changes import to_instants
from app.meterfiles.time.hints import says_standard_time
from app.meterfiles.time.zone_choice import unstated_zone
from app.meterfiles.upload import OTHER_UNIT, Batch, Channel, Unlabelled, Upload, listed, quoted
from app.meterfiles.values.numbers import blank_sentinels, read_numbers, shown_mark
from app.meterfiles.values.registers import with_registers
from app.timeseries.arrays import Floats, Instants, Ints, Mask

_NO_VALUE = (
    r"(?i)^\s*(missing|no data|bad|invalid|fehlt|fehlend|manquante?|faltante|ausente|mancante|mangler"
    r"|puuttuu)\s*$"
)
_DATED_TITLES = 3
_LEAST_TURN, _MOST_TURNS = 6, 12  # readings for each name, and names
_NAMES_NODES = words.KEY - {"code", "codigo", "cod", "series"}
_WRITTEN_WITH_POINTS = words.ID | {"version", "lat", "lon", "latitude", "longitude", "obis"}  # in any locale


def read_table(table: Table, upload: Upload) -> Batch:
    table, layout = layout_of(table, upload)
    columns = columns_in(table, layout, upload)
    time, roles, day_row = columns.time, columns.roles, columns.day_row
    is_plain = time.is_plain(table)
    groups, codes = row_groups(table, roles, time, upload)
    labels = column_labels(table, roles, bool(day_row), upload)
    limits.check(len(groups) * len(labels), limits.MAX_SERIES, "series")
    upload.budget.spend(len(groups) * len(labels) * PER_SERIES)
    values, rows = _values(table, roles.values, time, upload), table.rows
    if len(values) == 1:
        _blank_marked_zeros(table, columns, values[0], upload)
    per_row = len(values) if day_row else 1
    if day_row:
        upload.budget.spend((PER_READING - PER_CELL) * values.size)
        values, codes, rows = values.T.reshape(1, -1), codes.repeat(per_row), rows.repeat(per_row)

    if upload.recipe.summer_time is None and says_standard_time(table, time):
        upload.recipe = upload.recipe.model_copy(update={"summer_time": False})
    timing = Timing(table, time, roles.values, values, upload)
    (times, in_day), issued = timing.read(day_row), timing.issue_times(per_row)
    if in_day is not None and not in_day.all():
        times, values, codes, rows = times[in_day], values[:, in_day], codes[in_day], rows[in_day]
        issued = None if issued is None else issued[in_day]
    zone = timing.timezone
    is_own_form = is_plain and not (upload.recipe.value_column or "value_column" in upload.doubts)
    if timing.stated_zone is None and not is_own_form and upload.recipe.summer_time is None:
        load = values[0] if upload.is_load else None
        zone = unstated_zone(times, _temperature(labels, values, upload), load, upload)
    is_local = bool((times.offsets == NO_OFFSET).any())
    if is_local and timing.stated_zone is None:
        upload.settle("timezone", zone)
    instants, exists = to_instants(times, zone, _per_issue(codes, issued), values, rows, upload)

    name = table.headers[roles.values[0]]
    channel = partial(
        Channel,
        at_end=times.at_end,
        dates_only=times.dates_only,
        is_plain=is_plain,
        says_energy=name.says(words.ENERGY) and name.is_bare_quantity,
    )
    channels: list[Channel] = []
    for group, at in zip(groups, _positions(codes, exists, len(groups)), strict=True):
        seconds, issued_at = (None if part is None else part[at] for part in (times.seconds, issued))
        stamps, places = instants[at], rows[at]
        channels += (
            channel(label, stamps, series[at], places, unit, seconds, issued_at=issued_at)
            for series, label, unit in _named(values, group, labels, len(stamps), upload)
        )
    if upload.is_load and len(groups) > 1 and not roles.nodes:
        channels = without_other_sources(channels, upload)
    elif len(groups) > 1 and not is_plain:
        _doubt_taking_turns(table, roles.nodes, groups, instants, upload)
    if not is_plain or any(table.headers[index].says(words.REGISTER) for index in roles.values):
        channels = with_registers(channels, [table.headers[index] for index in roles.values], upload)
    upload.layouts.append(layout)
    left_out = _report_left_out(table, columns, values, upload)
    return Batch(
        channels,
        table.format,
        "day per row" if day_row else "long" if len(labels) == 1 and groups[0].name else "wide",
        _by_role(table, columns, left_out),
        zone if is_local else _offsets_seen(times.offsets),
        "end" if times.at_end else "start",
        [table.references[index] for index in left_out if _could_tell_apart(table, index, time)],
        unlabelled=None
        if is_plain
        else _unlabelled(table, columns, len(labels), len({group.name for group in groups}), upload),
    )


def _unlabelled(
    table: Table, columns: Columns, count: int, group_count: int, upload: Upload
) -> Unlabelled | None:
    recipe = upload.recipe
    if recipe.layouts:
        return None
    if count > 1:
        return None if recipe.ignore_column else "columns"
    if not columns.roles.nodes:
        return "tables" if group_count > 1 and not recipe.ignore_node else None
    is_labelled = all(table.headers[index].says(_NAMES_NODES) for index in columns.roles.nodes)
    return None if is_labelled or recipe.node_column or recipe.ignore_node else "rows"


def _doubt_taking_turns(
    table: Table, keys: list[int], groups: list[Group], instants: Instants, upload: Upload
) -> None:
    """A column of tariffs or of serial numbers would cut one load into pieces."""
    names = list(dict.fromkeys(group.name or "" for group in groups))
    if len(keys) != 1 or not 1 < len(names) <= len(instants) / _LEAST_TURN or len(names) > _MOST_TURNS:
        return
    is_settled = upload.recipe.node_column or upload.recipe.layouts
    if is_settled or all(name in upload.destination.known_intervals for name in names):
        return
    if pl.Series(instants).n_unique() == len(instants):
        column = table.references[keys[0]]
        why = (
            f"{listed(names)} never have a reading at the same time, but were taken for nodes. If they are "
            f"one load, name {quoted(column)} in `ignore_column`; if not, in `node_column`."
        )
        upload.doubt("ignore_column", "", [column], why)


def _blank_marked_zeros(table: Table, columns: Columns, values: Floats, upload: Upload) -> None:
    """Many exports write a zero where a row's status says that it has no value."""
    marked = np.zeros(len(table), dtype=bool)
    for index, name in enumerate(table.headers):
        if name.says(words.FLAG) and index not in columns.used and table.worded[index]:
            marked |= matching(table.column(index), _NO_VALUE)
    values[marked & (values == 0)] = np.nan
    if (is_kept := marked & ~np.isnan(values)).any():
        place = upload.place(table.rows[first(is_kept)])
        upload.warn(f"Values that their status calls missing or bad were stored, from {place}.", "status")


def _temperature(labels: list[Label], values: Floats, upload: Upload) -> Floats | None:
    names = (words.header(name or "") for name, _ in labels if upload.destination.kind == "driver")
    return next((values[at] for at, name in enumerate(names) if name.says(words.TEMPERATURE)), None)


def _could_tell_apart(table: Table, index: int, time: TimeColumns) -> bool:
    return index not in time.spare and 1 < len(set(table.examples(index))) <= len(table) / 2 + 1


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


def _values(table: Table, columns: list[int], time: TimeColumns, upload: Upload) -> Floats:
    """(column, row)"""

    def refuse(position: int, cause: str) -> InvalidInput:
        column, row = divmod(position, len(table))
        cell, name = table.column(columns[column])[row], table.names[columns[column]]
        return upload.refusal(table.rows[row], f"{quoted(cell)} under {quoted(name)} {cause}")

    is_driver = upload.destination.kind == "driver"
    is_coded = is_driver and len(columns) > 1 and not time.is_plain(table)
    values = read_numbers(table.block(columns), _habit(table, columns, time), upload, refuse, is_coded)
    values = values.reshape(len(columns), -1)
    if is_driver:
        blank_sentinels(values, upload)
    return values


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


def _report_left_out(table: Table, columns: Columns, values: Floats, upload: Upload) -> list[int]:
    """The columns that were not read. Those that a user could miss in that list get a warning too."""
    used, names = columns.used, table.references
    unused = [index for index in range(len(names)) if index not in used]
    unnamed = [index for index in unused if not table.names[index] and not table.is_empty(index)]
    if unnamed:
        upload.warn(f"Columns without a header were left out: {listed([names[at] for at in unnamed])}.")
    empty = [at for at in unused if table.names[at] and at not in table.hidden and table.is_empty(at)]
    if not columns.day_row and not columns.time.is_plain(table):
        empty += [
            at for at, series in zip(columns.roles.values, values, strict=True) if np.isnan(series).all()
        ]
    if empty:
        upload.warn(f"Empty columns were left out: {listed([names[index] for index in sorted(empty)])}.")
    if sum(bool(is_dated(line.split("\t")[0])) and "\t" in line for line in table.titles) > _DATED_TITLES:
        upload.warn("A shorter table above the readings was left out.")
    return [index for index in unused if table.names[index] or index in unnamed]


def _by_role(table: Table, columns: Columns, left_out: list[int]) -> dict[str, list[str]]:
    roles = columns.roles
    indexes = {"time": columns.time.used, "node": roles.nodes, "value": roles.values}
    indexes |= {"unit": [] if roles.unit is None else [roles.unit], "ignored": left_out}
    return {role: [table.references[index] for index in found] for role, found in indexes.items() if found}
