"""Dataclasses whose arrays all have a row per series, split and joined as one."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

RecordT = TypeVar("RecordT", bound=Any)


def for_each_array(record: RecordT, change: Callable[[Any], Any]) -> RecordT:
    changed: RecordT = replace(record, **{f.name: change(getattr(record, f.name)) for f in fields(record)})
    return changed


def rows_of(record: RecordT, rows: Any) -> RecordT:
    return for_each_array(record, lambda array: array[rows])


def concatenated(records: Sequence[RecordT]) -> RecordT:
    names = [field.name for field in fields(records[0])]
    arrays = {name: np.concatenate([getattr(record, name) for record in records]) for name in names}
    joined: RecordT = replace(records[0], **arrays)
    return joined
