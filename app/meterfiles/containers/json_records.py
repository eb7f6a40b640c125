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
from app.meterfiles.budget import PER_CELL, PER_PARSED_JSON_BYTE, PER_ROW, Budget, OverBudget
from app.meterfiles.containers.json_periods import Record
from app.meterfiles.containers.json_shapes import NO_RECORDS, Unwrapper
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import NoTable

_PIECE = limits.MEBIBYTE  # parsed JSON takes many times its size, so a long list is parsed in pieces
_LARGEST_WHOLE = 16 * limits.MEBIBYTE
_LIST_START = re.compile(rb"\[\s*(?=\{)")
_BETWEEN_RECORDS = re.compile(rb"(?<=\})\s*,\s*(?=\{)")
_MICROSOFT_DATE = r"^/Date\(([0-9]+)(?:[-+][0-9]{4})?\)/$"  # milliseconds in UTC, whatever follows
_NEXT_LINE = re.compile(rb"\s*\{[^\n]*\}[ \t\r]*\n\s*\{")


def read_json(text: bytes, source: int, budget: Budget) -> Table:
    is_lines = bool(_NEXT_LINE.match(text[:_LARGEST_WHOLE]))
    pieces: list[tuple[dict[str, pl.Series], int]] = []
    names: dict[str, None] = {}
    height = 0
    for document in _lines(text, budget) if is_lines else _pieces(text, budget):
        records = Unwrapper(budget).records(document, {}, 0)
        height += len(records)
        keys = dict.fromkeys(chain.from_iterable(records))
        names |= keys
        limits.check_shape(height, len(names))
        budget.check(height * (PER_ROW + len(names) * PER_CELL))
        pieces.append(({key: _texts(records, key) for key in keys}, len(records)))
    if not height or not names:
        raise NoTable(NO_RECORDS)
    budget.spend_on_table(height, len(names))
    columns = [
        piece[name] if name in piece else pl.Series([None] * size, dtype=pl.String)
        for name in names
        for piece, size in pieces
    ]
    cells = pl.concat(columns, rechunk=False)
    return Table("jsonl" if is_lines else "json", tuple(names), cells, source + 1 + np.arange(height))


def _parsed(text: bytes, budget: Budget, line: int = 0) -> Any:
    limits.check(len(text), _LARGEST_WHOLE, "bytes of JSON outside a flat list of records")
    budget.check(PER_PARSED_JSON_BYTE * len(text))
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


def _lines(text: bytes, budget: Budget) -> Iterator[Any]:
    limits.check(text.count(b"\n"), limits.MAX_ROWS, "rows")
    stream, done = io.BytesIO(text), 0
    while lines := stream.readlines(_PIECE):
        yield [_parsed(line, budget, done + at) for at, line in enumerate(lines, 1) if line.strip()]
        done += len(lines)


def _pieces(text: bytes, budget: Budget) -> Iterator[Any]:
    start = _LIST_START.search(text, 0, _PIECE) if len(text) > 2 * _PIECE else None
    if start is None:
        yield _parsed(text, budget)
        return
    opening, at = text[: start.end()], start.end()
    closing = text[text.rfind(b"}", 0, text.rfind(b"]")) + 1 :][:_PIECE]
    while cut := _BETWEEN_RECORDS.search(text, at + _PIECE, at + _LARGEST_WHOLE):
        try:
            document = _parsed(opening + text[at : cut.start()] + closing, budget)
        except OverBudget:
            raise
        except (InvalidInput, TooLarge):
            break  # the cut fell inside a record, or the JSON is damaged: parsing the rest tells which
        yield document
        at = cut.end()
    yield _parsed(opening + text[at : at + _LARGEST_WHOLE], budget)


def _texts(records: list[Record], key: str) -> pl.Series:
    values = [record.get(key) for record in records]
    texts = [value if value is None or type(value) is str else repr(value) for value in values]
    try:
        cells = pl.Series(texts, dtype=pl.String)
    except (UnicodeError, TypeError) as error:
        raise InvalidInput("The JSON holds half of a surrogate pair. Send valid Unicode.") from error
    is_wrapped = (next(filter(None, texts), None) or "").startswith("/Date(")
    return cells.str.replace(_MICROSOFT_DATE, "${1}") if is_wrapped else cells
