"""A table's layout: found, or taken from the recipe, and then turned into column numbers."""

from collections import Counter
from dataclasses import dataclass

from app.meterfiles.layout.day_rows import DayRow, find_day_row
from app.meterfiles.layout.roles import Roles, find_roles
from app.meterfiles.layout.row_kinds import load_rows
from app.meterfiles.layout.survey import Survey
from app.meterfiles.layout.time_columns import TimeColumns, find_time_columns
from app.meterfiles.recipe import Layout
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import Misfit, Upload, listed


@dataclass(frozen=True)
class Columns:
    time: TimeColumns
    roles: Roles
    day_row: DayRow | None

    @property
    def used(self) -> set[int]:
        unit = [] if self.roles.unit is None else [self.roles.unit]
        return {*self.time.used, *self.roles.nodes, *self.roles.values, *unit}


def layout_of(table: Table, upload: Upload) -> tuple[Table, Layout]:
    """The table's rows of readings, and its layout."""
    saved = _saved_layout(table, upload) if upload.recipe.layouts else None
    if saved and _agrees_with_options(saved, table, upload) and not _has_filled_up(saved, table):
        time = columns_in(table, saved, upload).time
        return load_rows(table, _others(table, time, upload), upload), saved
    time = find_time_columns(table, _usable(table, upload), upload)
    others = _others(table, time, upload)
    table = load_rows(table, others, upload)
    day_row = _day_row(table, time, others, upload)
    roles = find_roles(Survey(table, time.used, others, upload), day_row.columns if day_row else None)
    names, used = table.references, Columns(time, roles, day_row).used
    return table, Layout.model_validate(
        {
            "shape": "day per row"
            if day_row
            else "long"
            if roles.nodes and len(roles.values) == 1
            else "wide",
            "headers": _headers(table, day_row),
            "time": {
                "stamp" if role == "date" and time.has_clock else role: names[index]
                for role, index in time.roles.items()
            },
            "other_times": [names[index] for index in sorted(time.spare - set(time.used))],
            "node": [names[index] for index in roles.nodes],
            "value": [] if day_row else [names[index] for index in roles.values],
            "unit": None if roles.unit is None else names[roles.unit],
            "empty": [
                names[at] for at in others if at not in used and table.names[at] and table.is_empty(at)
            ],
        }
    )


def columns_in(table: Table, layout: Layout, upload: Upload) -> Columns:
    places = {name: index for index, name in enumerate(table.references)}
    named = [
        *layout.time.values(),
        *layout.other_times,
        *layout.node,
        *layout.value,
        *filter(None, [layout.unit]),
    ]
    if unknown := [name for name in named if name not in places]:
        raise Misfit(f"The file has no column {listed(unknown)}.")
    roles = {"date" if role == "stamp" else str(role): places[name] for role, name in layout.time.items()}
    time = TimeColumns(roles, {places[name] for name in layout.other_times}, "stamp" in layout.time)
    day_row = None
    if layout.shape == "day per row":
        day_row = find_day_row(table, _others(table, time, upload), upload)
    values = day_row.columns if day_row else [places[name] for name in layout.value]
    if not values or not time.has_dates:
        raise Misfit("Its layout has no column of dates, or none of values.")
    unit = None if layout.unit is None else places[layout.unit]
    return Columns(time, Roles([places[name] for name in layout.node], values, unit), day_row)


def _usable(table: Table, upload: Upload) -> list[int]:
    ignored = {index for name in upload.recipe.ignore_column for index in table.matches(name)}
    return [index for index in range(len(table.names)) if index not in ignored and index not in table.hidden]


def _others(table: Table, time: TimeColumns, upload: Upload) -> list[int]:
    taken = time.spare | set(time.used)
    return [index for index in _usable(table, upload) if index not in taken]


def _day_row(table: Table, time: TimeColumns, others: list[int], upload: Upload) -> DayRow | None:
    if time.has_clock or time.roles.keys() & {"clock", "hour", "period"} or upload.recipe.value_column:
        return None
    date = time.roles.get("date")
    is_stamped = date is not None and table.headers[date].plain == "timestamp" and not table.is_sheet
    if is_stamped and ":" in "".join(table.examples(date or 0)):
        return None
    return find_day_row(table, others, upload)


def _headers(table: Table, day_row: DayRow | None) -> list[str]:
    """Without a day's intervals, of which the days of the clock changes have more or fewer."""
    intervals = set(day_row.columns if day_row else ())
    return [name for index, name in enumerate(table.names) if name and index not in intervals]


def _saved_layout(table: Table, upload: Upload) -> Layout:
    differences = []
    for layout in upload.recipe.layouts:
        day_row = None
        if layout.shape == "day per row":
            fixed = set(layout.headers)
            day_row = find_day_row(
                table, [at for at, name in enumerate(table.names) if name not in fixed] or [0], upload
            )
        found, saved = Counter(_headers(table, day_row)), Counter(layout.headers)
        if found == saved:
            return layout
        differences.append((list(found - saved), list(saved - found)))
    new, gone = min(differences, key=lambda pair: len(pair[0]) + len(pair[1]))
    said = [f"{label} {listed(names)}" for label, names in (("has gained", new), ("has lost", gone)) if names]
    raise Misfit(f"Among its columns, the file {' and '.join(said)}.")


def _has_filled_up(layout: Layout, table: Table) -> bool:
    """A node that had no readings in the first file may have some in this one."""
    was_empty = set(layout.empty)
    return any(not table.is_empty(at) for at, name in enumerate(table.references) if name in was_empty)


def _agrees_with_options(layout: Layout, table: Table, upload: Upload) -> bool:
    """An option that names other columns than the layout does has the last word."""

    def named(*names: str | None) -> list[str]:
        return [table.references[index] for name in names if name for index in table.matches(name)]

    recipe = upload.recipe
    used = {*layout.time.values(), *layout.node, *layout.value, layout.unit}
    return (
        (not recipe.time_column or not set(layout.time.values()).isdisjoint(named(recipe.time_column)))
        and (
            not recipe.value_column
            or (len(layout.value) == 1 and layout.value[0] in named(recipe.value_column))
        )
        and (not recipe.node_column or layout.node == named(*recipe.node_column))
        and used.isdisjoint(named(*recipe.ignore_column))
    )
