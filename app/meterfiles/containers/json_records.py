"""JSON and JSON Lines, as a table."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import orjson
import polars as pl

from app.errors import InvalidInput, TooLarge
from app.meterfiles import limits
from app.meterfiles.spelling import vocabulary
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable

Record = dict[str, Any]

_PIECE = limits.MEBIBYTE  # parsed JSON takes up to 30 times its size, so a long list is parsed in pieces
_LARGEST_WHOLE = 16 * limits.MEBIBYTE
_LIST_START = re.compile(rb"\[\s*(?=\{)")
_BETWEEN_RECORDS = re.compile(rb"(?<=\})\s*,\s*(?=\{)")
_NEXT_LINE = re.compile(rb"\s*\{[^\n]*\}[ \t\r]*\n\s*\{")
_INHERITED = (
    vocabulary.NAME | vocabulary.POINT | vocabulary.UNIT | vocabulary.LENGTH | {"timezone", "interval"}
)
_NO_RECORDS = 'The JSON has no readings. Send {"readings": [{"node": ..., "timestamp": ..., "value": ...}]}.'


def read_json(text: bytes, source: int) -> Table:
    is_lines = bool(_NEXT_LINE.match(text[:_LARGEST_WHOLE]))
    pieces: list[tuple[dict[str, pl.Series], int]] = []
    names: dict[str, None] = {}
    height = 0
    for records in _lines(text) if is_lines else _pieces(text):
        height += len(records)
        keys = dict.fromkeys(chain.from_iterable(records))
        names |= keys
        limits.check_shape(height, len(names))
        limits.check(len(records) * len(keys), _LARGEST_WHOLE, "cells among records with different fields")
        pieces.append(({key: _texts([record.get(key) for record in records]) for key in keys}, len(records)))
    if not height or not names:
        raise NoTable(_NO_RECORDS)
    columns = [
        piece[name] if name in piece else pl.Series([None] * size, dtype=pl.String)
        for name in names
        for piece, size in pieces
    ]
    cells = pl.concat(columns, rechunk=False)
    return Table("jsonl" if is_lines else "json", tuple(names), cells, source + 1 + np.arange(height))


def _parsed(text: bytes, line: int = 0) -> Any:
    limits.check(len(text), _LARGEST_WHOLE, "bytes of JSON outside a flat list of records")
    try:
        # Python writes NaN for a missing number, which only its own parser reads.
        return json.loads(text) if b"NaN" in text or b"Infinity" in text else orjson.loads(text)
    except RecursionError as error:
        raise TooLarge(limits.TOO_DEEP) from error
    except json.JSONDecodeError as error:
        if "depth" in error.msg:
            raise TooLarge(limits.TOO_DEEP) from error
        raise InvalidInput(
            f"The JSON is not valid at line {line or error.lineno}, column {error.colno}: {error.msg}. "
            "Correct it."
        ) from error


def _lines(text: bytes) -> Iterator[list[Record]]:
    limits.check(text.count(b"\n"), limits.MAX_ROWS, "rows")
    stream, done = io.BytesIO(text), 0
    while lines := stream.readlines(_PIECE):
        yield _records([_parsed(line, done + at) for at, line in enumerate(lines, 1) if line.strip()], {}, 0)
        done += len(lines)


def _pieces(text: bytes) -> Iterator[list[Record]]:
    start = _LIST_START.search(text, 0, _PIECE) if len(text) > 2 * _PIECE else None
    if start is None:
        yield _records(_parsed(text), {}, 0)
        return
    opening, at = text[: start.end()], start.end()
    closing = text[text.rfind(b"}", 0, text.rfind(b"]")) + 1 :][:_PIECE]
    while cut := _BETWEEN_RECORDS.search(text, at + _PIECE, at + _LARGEST_WHOLE):
        try:
            document = _parsed(opening + text[at : cut.start()] + closing)
        except (InvalidInput, TooLarge):
            break  # the cut fell inside a record, or the JSON is damaged: parsing the rest tells which
        yield _records(document, {}, 0)
        at = cut.end()
    yield _records(_parsed(opening + text[at : at + _LARGEST_WHOLE]), {}, 0)


def _records(value: Any, context: Record, depth: int) -> list[Record]:
    """Flat records from lists of them, however wrapped. A wrapper passes its node and unit down."""
    limits.check_nesting(depth)
    if isinstance(value, dict):
        return _unwrapped(value, context, depth)
    if not isinstance(value, list):
        raise NoTable(_NO_RECORDS)
    if value and all(isinstance(item, list) for item in value):
        return _from_arrays(value, context, depth)
    for position, item in enumerate(value, 1):
        if not isinstance(item, dict):
            raise InvalidInput(
                f"In row {position}, a reading is not a JSON object. Give it a timestamp and a value."
            )
    if {dict, list}.isdisjoint(map(type, chain.from_iterable(map(dict.values, value)))):
        return [context | item for item in value] if context else value
    return [record for item in value for record in _unwrapped(item, context, depth + 1)]


def _unwrapped(wrapper: Record, context: Record, depth: int) -> list[Record]:
    fields = _flattened(wrapper, depth)
    lists = {key: value for key, value in fields.items() if isinstance(value, list)}
    if any(key not in lists and vocabulary.header(key).is_time for key in fields) and not _nested(lists):
        return [context | fields]
    context = context | {
        key: value
        for key, value in fields.items()
        if key not in lists
        and vocabulary.header(key).says_only(_INHERITED, vocabulary.FILLER | vocabulary.ID)
    }
    if nested := _nested(lists):
        if all(isinstance(name, str) for name in lists.get("columns", [0])):
            return _from_arrays([lists["columns"], *nested[0]], context, depth)
        if len(nested) > 1:
            return _named_lists(lists, context, depth)
        return _records(nested[0], context, depth + 1)
    if len({len(column) for column in lists.values()}) == 1:
        return [context | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return [context | fields]


def _nested(lists: dict[str, list[Any]]) -> list[list[Any]]:
    """The lists of records or arrays. `readings` is the API's own, and shuts out the rest."""
    if "readings" in lists:
        return [lists["readings"]]
    return [value for key, value in lists.items() if _holds_rows(key, value)]


def _holds_rows(key: str, value: list[Any]) -> bool:
    return bool(value) and isinstance(value[0], dict | list) and key not in ("links", "errors", "warnings")


def _named_lists(lists: dict[str, list[Any]], context: Record, depth: int) -> list[Record]:
    named = ((key, value) for key, value in lists.items() if _holds_rows(key, value))
    return [record for key, value in named for record in _records(value, context | {"node": key}, depth + 1)]


def _from_arrays(rows: list[Any], context: Record, depth: int) -> list[Record]:
    if len(rows) == 1:
        return _records(rows[0], context, depth + 1)
    has_header = all(isinstance(cell, str) for cell in rows[0]) and any(
        vocabulary.header(cell).is_time for cell in rows[0]
    )
    names = rows[0] if has_header else ["timestamp", "value"]
    for position, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise InvalidInput(f"In row {position}, the array does not have {len(names)} cells. Correct it.")
    return [context | dict(zip(names, row, strict=True)) for row in rows[has_header:]]


def _flattened(record: Record, depth: int) -> Record:
    limits.check_nesting(depth)
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and value and key != "value":
            flat |= {f"{key[:100]}.{name}": inner for name, inner in _flattened(value, depth + 1).items()}
        else:
            flat[key] = value
    return flat


def _texts(values: list[Any]) -> pl.Series:
    texts = [value if value is None or type(value) is str else repr(value) for value in values]
    try:
        return pl.Series(texts, dtype=pl.String)
    except (UnicodeError, TypeError) as error:
        raise InvalidInput("The JSON holds half of a surrogate pair. Send valid Unicode.") from error
