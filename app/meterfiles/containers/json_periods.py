"""JSON that gives a day or a start once, and then only lists or numbers its values."""

from datetime import datetime, timedelta
from typing import Any

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import is_dated, split_stamp
from app.meterfiles.spelling.times import full_day_length
from app.meterfiles.spelling.units import seconds_in
from app.meterfiles.spelling.vocabulary import header
from app.timeseries.arrays import DAY, HOUR

Record = dict[str, Any]

_NOT_A_START = words.END | words.BOOKKEEPING


def timed_records(fields: Record) -> list[Record] | None:
    """The items of a wrapper's one list, each with its time. None if they need none of the wrapper's."""
    lists = [value for value in fields.values() if isinstance(value, list) and value]
    texts = {key: value for key, value in fields.items() if isinstance(value, str)}
    starts = [text for key, text in texts.items() if is_dated(text) and not header(key).says(_NOT_A_START)]
    if len(lists) != 1 or len(starts) != 1 or "value" in fields:
        return None
    (items,), (start,) = lists, starts
    step = next(filter(None, map(seconds_in, texts.values())), None)
    is_day = not split_stamp(start)[1]
    if all(item is None or type(item) in (int, float) for item in items):
        items = [{"position": position, "value": item} for position, item in enumerate(items, 1)]
        if is_day and not step and not full_day_length(len(items)):
            return None
    if not all(isinstance(item, dict) for item in items) or any(map(_is_date, items[0].values())):
        return None
    if "position" not in items[0]:
        return [{"date": start} | item for item in items] if is_day and _tells_the_hour(items[0]) else None
    if is_day and (not step or len(items) * step <= DAY + HOUR):
        return [{"date": start, "period": item.get("position")} | _unplaced(item) for item in items]
    return _stamped(items, start, step) if step else None


def _stamped(items: list[Record], start: str, step: int) -> list[Record] | None:
    try:
        first = datetime.fromisoformat(start)
        moments = [first + timedelta(seconds=step * (int(item["position"]) - 1)) for item in items]
    except (ValueError, TypeError, KeyError, OverflowError):
        return None
    pairs = zip(moments, items, strict=True)
    return [{"start": moment.isoformat()} | _unplaced(item) for moment, item in pairs]


def _unplaced(item: Record) -> Record:
    return {key: value for key, value in item.items() if key != "position"}


def _is_date(value: object) -> bool:
    return isinstance(value, str) and bool(is_dated(value))


def _tells_the_hour(item: Record) -> bool:
    """By an hour or period of its own, or with a value for each, and not by an epoch."""
    inner = [key for value in item.values() if isinstance(value, dict) for key in value]
    if any(isinstance(value, int | float) and value > 1e9 for value in item.values()):
        return False
    return len(item) + len(inner) > 23 or any(header(key).says(words.HOUR | words.PERIOD) for key in item)
