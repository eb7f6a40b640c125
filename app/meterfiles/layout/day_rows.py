"""A day per row: headers such as h1 to h24, TP1 to TP50, or clock times."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import REPEAT_MARKS, is_clock, parse_clock, split_range
from app.meterfiles.spelling.times import NO_DAY, Stamps, full_day_length
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import Upload
from app.timeseries.arrays import DAY, HOUR, Ints

_NUMBERED = re.compile(
    r"([^0-9]*?)([0-9]{1,4})(?:\.0)? ?(a|b|x|\*|dst)?(?![a-z])([^0-9]*)|([^0-9]*)([0-9]{1,2})()(h)"
)
_CLOCK_IN_LABEL = re.compile(
    r"[^0-9]*?([0-9]{1,2}(?:[:h][0-9]{2}| ?[ap]m).*?)(?: ?[(\[].*| k?wh?)?", re.IGNORECASE
)
_HHMM = re.compile(r"[^0-9]*([012][0-9])_?([0-5][05])[^0-9]*")
_LABELS = words.HOUR | words.PERIOD | words.END | words.START | {"p", "q", "t", "v"}


@dataclass(frozen=True)
class DayRow:
    """The columns of one day. They are either numbered or headed by clock times."""

    columns: list[int]
    times: Stamps
    numbers: Ints | None = None


def find_day_row(table: Table, others: list[int], upload: Upload) -> DayRow | None:
    if not table.has_header:
        values = [index for index in others if index > min(set(range(len(table.names))) - set(others))]
        return (
            _counted(dict(zip(values, range(1, len(values) + 1), strict=True)), set())
            if upload.is_load
            else None
        )
    return _by_clock(table, others) or _by_number(table, others, upload)


def _by_clock(table: Table, others: list[int]) -> DayRow | None:
    labels = {index: match[1] for index in others if (match := _CLOCK_IN_LABEL.fullmatch(table.names[index]))}
    if not labels:
        labels = {i: f"{match[1]}:{match[2]}" for i in others if (match := _HHMM.fullmatch(table.names[i]))}
        labels = labels if full_day_length(len(labels)) else {}
    ranges = {index: split_range(label) for index, label in labels.items() if is_clock(label)}
    starts = {index: time for index, (start, _) in ranges.items() if (time := parse_clock(start))}
    if len(starts) < 2:
        return None
    clock = np.array([seconds for seconds, _ in starts.values()])
    if clock[-1] == 0 and (0 < clock[0] < clock[-2] or clock[-2] >= DAY - HOUR):
        clock[-1] = DAY
    marks = np.array([suffix.strip("() ").upper() in REPEAT_MARKS for _, suffix in starts.values()])
    closing = [end for index in starts if (end := parse_clock(ranges[index][1]))]
    ends = (
        _clock_times(np.array([seconds for seconds, _ in closing])) if len(closing) == len(starts) else None
    )
    times = _clock_times(clock)
    return DayRow(list(starts), Stamps(times.days, clock, times.offsets, marks, ends))


def _by_number(table: Table, others: list[int], upload: Upload) -> DayRow | None:
    families: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    repeated = set()
    for index in others:
        if match := _NUMBERED.fullmatch(table.names[index].lower()):
            before, number, mark, after = match.groups()[:4] if match[2] else match.groups()[4:]
            families[before.strip(), after.strip()][index] = int(number)
            if (mark or "").upper() in REPEAT_MARKS:
                repeated.add(index)
    for (before, after), numbers in sorted(families.items(), key=lambda family: -len(family[1]))[:1]:
        label = words.header(f"{before} {after}")
        # Daily drivers from 24 stations look the same, but for the label.
        if upload.is_load or label.says(_LABELS) or (not label.words and upload.destination.step < DAY):
            return _counted(numbers, repeated)
    return None


def _counted(numbers: dict[int, int], repeated: set[int]) -> DayRow | None:
    different = set(numbers.values())
    if not full_day_length(len(different)) or min(different) > 1 or max(different) > len(different):
        return None
    times = _clock_times(np.zeros(len(numbers), dtype=np.int64))
    times.repeats[:] = [index in repeated for index in numbers]
    return DayRow(list(numbers), times, np.array(list(numbers.values())))


def _clock_times(clock: Ints) -> Stamps:
    return Stamps.of(np.full(len(clock), NO_DAY), clock)
