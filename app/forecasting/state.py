"""Fitted state is dataclasses in memory, and plain dicts and arrays on disk. This is the one conversion.

A field that a later release adds needs a default, which is then what an older model file gets.
"""

from dataclasses import Field, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

T = TypeVar("T")
_KEY = "stored as"


def stored_as(key: str) -> dict[str, str]:
    """The `metadata` of a field whose key in released model files differs from its name."""
    return {_KEY: key}


def to_state(value: Any) -> Any:
    """With every dataclass in it replaced by a dict. Arrays are shared, not copied."""
    if is_dataclass(value):
        return {_key_of(field): to_state(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: to_state(item) for key, item in value.items()}
    if isinstance(value, list):
        return [to_state(item) for item in value]
    if isinstance(value, tuple):
        return tuple(to_state(item) for item in value)
    return value


def from_state(kind: type[T], state: Any) -> T:
    """The reverse of `to_state`, led by the type hints of `kind`."""
    return cast(T, _typed(kind, state))


def _typed(kind: Any, state: Any) -> Any:
    if state is None or not _holds_dataclass(kind):
        return state
    container, items = get_origin(kind), get_args(kind)
    if container in (Union, UnionType):
        [present] = [item for item in items if item is not NoneType]
        return _typed(present, state)
    if container in (list, tuple):
        return container(_typed(items[0], item) for item in state)
    if container is dict:
        return {key: _typed(items[1], item) for key, item in state.items()}
    record = container or kind
    return record(
        **{name: _typed(hint, state[key]) for name, key, hint in _fields_of(record) if key in state}
    )


@cache
def _holds_dataclass(kind: Any) -> bool:
    return is_dataclass(get_origin(kind) or kind) or any(map(_holds_dataclass, get_args(kind)))


@cache
def _fields_of(record: type) -> list[tuple[str, str, Any]]:
    """Each field's name, stored key and type."""
    hints = get_type_hints(record)
    return [(field.name, _key_of(field), hints[field.name]) for field in fields(record)]


def _key_of(field: Field[Any]) -> str:
    return str(field.metadata.get(_KEY, field.name))
