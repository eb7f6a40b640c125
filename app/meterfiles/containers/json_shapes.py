"""Flat records from parsed JSON: lists of records or of arrays, parallel arrays, or values keyed by time."""

import re
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_CELL, Budget
from app.meterfiles.containers.json_periods import Record, timed_records
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import is_dated
from app.meterfiles.spelling.vocabulary import header
from app.meterfiles.tables.table import UNNAMED_SERIES, UNNAMED_STAMPS
from app.meterfiles.upload import NoTable

Lists = dict[str, list[Any]]

NO_RECORDS = 'The JSON has no readings. Send {"readings": [{"node": ..., "timestamp": ..., "value": ...}]}.'
_INHERITED = words.NAME | words.POINT | words.UNIT | words.LENGTH | {"timezone", "interval"}
_NUMERIC_STAMP = re.compile(r"1[0-9]{9}(?:[0-9]{3})?|(?:19|20)[0-9]{6}(?:[0-9]{2}){0,3}")
_PER_RECORD = 250  # bytes of memory


@dataclass(frozen=True)
class Unwrapper:
    """A wrapper passes its node, unit and zone down to its records, as their `context`."""

    budget: Budget

    def records(self, value: Any, context: Record, depth: int) -> list[Record]:
        limits.check_nesting(depth)
        if isinstance(value, dict) and _is_keyed_by_time(value):
            value = _stamped(value)
        if isinstance(value, dict):
            return self._unwrapped(value, context, depth)
        if not isinstance(value, list):
            raise NoTable(NO_RECORDS)
        if value and all(isinstance(item, list) for item in value):
            return self._from_arrays(value, context, depth)
        for position, item in enumerate(value, 1):
            if not isinstance(item, dict):
                raise InvalidInput(
                    f"In row {position}, a reading is not a JSON object. Give it a timestamp and a value."
                )
        if {dict, list}.isdisjoint(map(type, chain.from_iterable(map(dict.values, value)))):
            self._pay(context, len(value))
            return [context | item for item in value] if context else value
        tagged = zip(value, _tags(value), strict=True)
        return [record for item, tag in tagged for record in self._unwrapped(item, context | tag, depth + 1)]

    def _pay(self, context: Record, copies: int) -> None:
        self.budget.spend(copies * sum(PER_CELL + len(str(value)) for value in context.values()))

    def _unwrapped(self, wrapper: Record, context: Record, depth: int) -> list[Record]:
        fields = _flattened(wrapper, depth)
        lists = {key: value for key, value in fields.items() if isinstance(value, list)}
        if lists and (timed := timed_records(fields)):
            self.budget.spend(len(timed) * _PER_RECORD)
            return self.records(timed, context | _inherited(fields), depth + 1)
        if _are_described(lists.get("fields")) and "columns" not in lists:
            lists["columns"] = [field["name"] for field in lists.pop("fields")]
        nested, columns = _nested(lists), _parallel(lists)
        is_reading = any(key not in lists and header(key).is_time for key in fields)
        has_readings = "readings" in nested or any(
            _tells_time(rows[0], is_alone=True) for rows in nested.values()
        )
        if not lists or (is_reading and not has_readings and not columns):
            self._pay(context, 1)
            return [context | fields]
        context = context | _inherited(fields)
        if nested and _are_names(lists.get("columns")) and _is_table(rows := next(iter(nested.values()))):
            if len(lists.get("index", ())) == len(rows) and _is_stamp(lists["index"][0]):  # as pandas splits
                rows = [[stamp, *row] for stamp, row in zip(lists["index"], rows, strict=True)]
                return self._from_arrays([["timestamp", *lists["columns"]], *rows], context, depth)
            return self._from_arrays([lists["columns"], *rows], context, depth)
        if nested and not (len(columns) > 1 and "readings" not in lists):
            is_named = len(nested) > 1 or isinstance(next(iter(nested.values())), _Stamped)
            return [
                record
                for key, rows in nested.items()
                for record in self.records(
                    rows, _named(context, key, rows) if is_named else context, depth + 1
                )
            ]
        columns = columns or lists
        if len({len(column) for column in columns.values()}) > 1:
            return [context | fields]
        return self._zipped(list(columns), list(zip(*columns.values(), strict=True)), context)

    def _from_arrays(self, rows: list[Any], context: Record, depth: int) -> list[Record]:
        if len(rows) == 1:
            return self.records(rows[0], context, depth + 1)
        if all(row and isinstance(row[0], dict) for row in rows):  # a list of records for each series
            return [record for row in rows for record in self.records(row, context, depth + 1)]
        has_header = _are_names(rows[0]) and any(header(cell).is_time for cell in rows[0])
        names = rows[0] if has_header else [UNNAMED_STAMPS, "value"]
        if not has_header and len(rows[0]) == 2 and _is_stamp(rows[0][1]) and not _is_stamp(rows[0][0]):
            names.reverse()
        for position, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) != len(names):
                raise InvalidInput(
                    f"In row {position}, the array does not have {len(names)} cells. Correct it."
                )
        return self._zipped(names, rows[has_header:], context)

    def _zipped(self, names: list[str], rows: list[Any], context: Record) -> list[Record]:
        self._pay(context, len(rows))
        self.budget.check(len(rows) * (_PER_RECORD + len(names) * PER_CELL))
        return [context | dict(zip(names, row, strict=True)) for row in rows]


class _Stamped(list[Record]):
    """The records of an object whose keys are stamps."""


def _named(context: Record, name: str, rows: list[Any]) -> Record:
    """With the key of a list for its name, unless its records have their own."""
    if rows and isinstance(rows[0], dict) and "node" in rows[0]:
        return context | {"node": name}
    return {key: value for key, value in context.items() if key != "node"} | {UNNAMED_SERIES: name}


def _is_stamp(value: Any) -> bool:
    return isinstance(value, str | int) and bool(is_dated(str(value)) or _NUMERIC_STAMP.fullmatch(str(value)))


def _is_keyed_by_time(value: Record) -> bool:
    """Ids look like epochs, but stand for lists of readings."""
    firsts = list(islice(value.items(), 3))
    return bool(firsts) and all(
        _is_stamp(key) and (not isinstance(item, list) or (is_dated(key) and _is_flat(item)))
        for key, item in firsts
    )


def _stamped(value: Record) -> _Stamped:
    return _Stamped(
        {
            UNNAMED_STAMPS: key,
            **(item if isinstance(item, dict) else {"values" if isinstance(item, list) else "value": item}),
        }
        for key, item in value.items()
    )


def _are_names(cells: list[Any] | None) -> bool:
    return cells is not None and all(isinstance(cell, str) for cell in cells)


def _is_table(rows: list[Any]) -> bool:
    return bool(rows) and isinstance(rows[0], list)


def _are_described(fields: list[Any] | None) -> bool:
    """Whether a list names the columns of the arrays beside it."""
    return bool(fields) and all(
        isinstance(one, dict) and isinstance(one.get("name"), str) for one in fields or ()
    )


def _inherited(fields: Record) -> Record:
    return {key: value for key, value in fields.items() if not isinstance(value, list) and _is_inherited(key)}


def _is_inherited(key: str) -> bool:
    own = header(key.rpartition(".")[2])
    is_general = own.says_only(words.UNIT) or own.plain.startswith("utc offset")
    return is_general or header(key).says_only(_INHERITED, words.FILLER | words.ID)


def _tags(wrappers: list[Record]) -> list[Record]:
    """What tells wrappers apart that have no name: their titles, places on the map or kinds."""
    for keys in (("title",), ("latitude", "longitude"), ("target",), ("label",), ("type",)):
        owners = (wrapper.get("attributes", wrapper) for wrapper in wrappers)
        tags = [" / ".join(str(one[key]) for key in keys) for one in owners if _holds_series(one, keys)]
        if len(set(tags)) == len(wrappers) > 1:
            return [{"kind" if keys == ("type",) else "location": tag} for tag in tags]
    return [{}] * len(wrappers)


def _holds_series(wrapper: Any, keys: tuple[str, ...]) -> bool:
    if not isinstance(wrapper, dict) or not all(key in wrapper for key in keys):
        return False
    return any(isinstance(value, list) for value in _flattened(wrapper, 0).values())


def _nested(lists: Lists) -> Lists:
    """The lists of records or arrays. `readings` is the API's own, and shuts out the rest."""
    if "readings" in lists:
        return {"readings": lists["readings"]}
    found = {
        key: value
        for key, value in lists.items()
        if value and isinstance(value[0], dict | list) and key not in ("links", "errors", "warnings")
    }
    if len(found) < 2:
        return found
    return {key: value for key, value in found.items() if _tells_time(value[0])} or found


def _tells_time(item: Record | list[Any], is_alone: bool = False) -> bool:
    """Unlike a list of stations or of fields beside the readings, whose dates have other names."""
    if isinstance(item, list):
        return True
    fields = _flattened(item, 0).items()
    return any(
        (header(key).is_time and not header(key).names_a_zone)
        or (isinstance(value, list) and len(value) > 1)
        or (is_alone and _is_stamp(value))
        for key, value in fields
    )


def _parallel(lists: Lists) -> Lists:
    """The longest list of stamps, and the lists of values that run beside it."""
    axes = [key for key, cells in lists.items() if len(cells) > 1 and _is_stamp(cells[0])]
    if not axes:
        return {}
    axis = max(axes, key=lambda key: (len(lists[key]), header(key).is_time))
    count, parent = len(lists[axis]), axis.rpartition(".")[0]
    flat = {key: cells for key, cells in lists.items() if len(cells) == count and _is_flat(cells)}
    beside = {key: cells for key, cells in flat.items() if key.rpartition(".")[0] == parent}
    columns = beside if len(beside) > 1 and len(axes) > 1 else flat
    # As charts have them: {"name": "north", "data": [...]}.
    for item in chain.from_iterable(cells for cells in lists.values() if not _is_flat(cells)):
        fields = list(item.values()) if isinstance(item, dict) else []
        name = item.get("name") or item.get("label") if fields else None
        arrays = [cells for cells in fields if isinstance(cells, list) and len(cells) == count]
        if isinstance(name, str) and len(arrays) == 1 and _is_flat(arrays[0]):
            columns[name] = arrays[0]
    return columns


def _is_flat(cells: list[Any]) -> bool:
    return not cells or not isinstance(cells[0], dict | list)


def _flattened(record: Record, depth: int) -> Record:
    limits.check_nesting(depth)
    flat: Record = {}
    for key, value in record.items():
        if not isinstance(value, dict) or not value or key == "value":
            flat[key] = value
        elif _is_keyed_by_time(value):
            flat[key] = _stamped(value)
        else:
            flat |= {f"{key[:100]}.{name}": inner for name, inner in _flattened(value, depth + 1).items()}
    return flat
