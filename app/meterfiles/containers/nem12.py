"""NEM12, the interval format of AEMO's Meter Data File Format."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_READING, PER_SERIES
from app.meterfiles.containers.delimited import find_separator, records
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.numerals import LARGEST
from app.meterfiles.spelling.times import NO_DAY, NOT_A_DATE, day_number
from app.meterfiles.spelling.units import Unit, unit_named
from app.meterfiles.tables.heading import Row
from app.meterfiles.upload import OTHER_UNIT, Batch, Channel, Upload, quoted
from app.timeseries.arrays import DAY, Floats

MARKET_TIME = "Etc/GMT-10"  # all year, in every state
_OPENING = re.compile(rb'(?im)^[ \t,;]*"?(?:100\W{1,4}NEM1[23]|200\W{1,4}\w{10}\W[^\n]*\n"?300\W)')
_HEAD_BYTES = 8_000  # title rows and the opening record
_SENT_OUT = ("A", "B", "C")  # first letters of the suffixes for energy that flows into the grid
# Streams of the same energy, best first: the master meter, the mean of the two, the check meter.
_SAME_FLOW = ("EDF", "BAC")
_QUALITY = re.compile(r"[AEFNSV][0-9]{0,2}", re.IGNORECASE)


@dataclass
class _Day:
    number: int
    values: Floats
    row: int
    updated: str


@dataclass
class _Stream:
    """One suffix of one NMI, in one unit and length."""

    name: str
    unit: Unit | None
    seconds: int
    days: list[_Day] = field(default_factory=list)

    @property
    def is_export(self) -> bool:
        return self.name.rpartition("/")[2].upper().startswith(_SENT_OUT)

    @property
    def yields_to(self) -> tuple[str, ...]:
        """A net stream (N) is what the NMI's other streams add up to."""
        nmi, _, suffix = self.name.rpartition("/")
        letter, element = suffix[:1].upper(), suffix[1:]
        if letter == "N":
            return tuple(f"{nmi}/{other}{number}" for other in _SAME_FLOW[0] for number in range(1, 10))
        better = next((flow[: flow.index(letter)] for flow in _SAME_FLOW if letter in flow), "")
        return tuple(f"{nmi}/{other}{element}" for other in better + "N" * self.is_export)

    @property
    def outranks(self) -> tuple[str, ...]:
        nmi, _, suffix = self.name.rpartition("/")
        letters = "".join(_SAME_FLOW) + "N"
        kin = (replace(self, name=f"{nmi}/{letter}{suffix[1:]}") for letter in letters)
        return tuple(other.name for other in kin if self.name in other.yields_to)


def is_nem(text: bytes) -> bool:
    return bool(_OPENING.search(text, 0, _HEAD_BYTES))


def read_nem12(text: bytes, source: int, upload: Upload) -> Batch:
    limits.check(text.count(b"\n"), limits.MAX_ROWS // 24, "NEM12 records")
    opening = _OPENING.search(text, 0, _HEAD_BYTES)
    titles = text[: opening.start() if opening else 0]
    text, source = text[len(titles) :], source + titles.count(b"\n")
    separator = find_separator(text)
    upload.budget.spend(PER_READING * text.count(separator.encode()))
    streams: dict[tuple[str, Unit | None, int], _Stream] = {}
    stream, last = None, ""
    for row, record in enumerate(records(text, separator), source + 1):
        kind = record[0].strip() if record else ""
        record = [cell.strip() for cell in record] + [""] * 9
        if kind == "200":
            upload.budget.spend(PER_SERIES)
            opened = _stream(record, row, upload)
            stream = streams.setdefault((opened.name, opened.unit, opened.seconds), opened)
            limits.check(len(streams), limits.MAX_SERIES, "series")
        elif kind == "300" and stream:
            stream.days.append(_day(record, stream.seconds, row, upload))
        elif kind == "400" and stream and stream.days:
            _apply_event(record, stream.days[-1], row, upload)
        elif kind == "250" or record[1].upper() == "NEM13":
            raise InvalidInput("NEM13 holds accumulated readings, not intervals. Ask for the NEM12 file.")
        elif kind not in ("100", "500", "900") and any(record):
            raise upload.refusal(
                row, f"a NEM12 record cannot start with {quoted(kind)} here. Correct the file."
            )
        last = kind or last
    if last != "900":
        upload.warn("The NEM12 file has no closing 900 record, and may be cut short.")
    timezone = upload.recipe.timezone or MARKET_TIME
    channels = [_channel(found, timezone, upload) for found in streams.values() if _is_wanted(found, upload)]
    columns = {
        "time": ["IntervalDate"],
        "node": ["NMI", "NMISuffix"],
        "value": ["IntervalValue"],
        "unit": ["UOM"],
    }
    return Batch(channels, "nem12", "day per row", columns, timezone, "start")


def _stream(record: Row, row: int, upload: Upload) -> _Stream:
    nmi, suffix, unit, minutes = record[1], record[4], record[7], record[8]
    if not (nmi and suffix) or minutes.lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
        raise upload.refusal(
            row, "a 200 record needs an NMI, a suffix and an interval length such as 5, 15 or 30."
        )
    return _Stream(f"{nmi}/{suffix}", unit_named(unit), int(minutes) * 60)


def _day(record: Row, seconds: int, row: int, upload: Upload) -> _Day:
    date = re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})", record[1])
    number = day_number(*map(int, date.groups())) if date else NO_DAY
    if number == NO_DAY:
        raise upload.refusal(row, f"{quoted(record[1])} {NOT_A_DATE}. Write it like 20240301.")
    count = DAY // seconds
    if len(record) < count + 7 or not _QUALITY.fullmatch(record[count + 2]):
        raise upload.refusal(
            row, f"a 300 record needs {count} values and then a quality flag. Correct the file."
        )
    try:
        values = np.array([float(cell or "nan") for cell in record[2 : count + 2]])
    except ValueError as error:
        raise upload.refusal(row, f"a value is not a number ({str(error)[-70:]}). Correct it.") from error
    if (np.abs(values) > LARGEST).any():
        raise upload.refusal(row, f"a value is infinite or beyond {LARGEST:g}. Correct it.")
    if record[count + 2].upper().startswith("N"):  # null data is written as zeros
        values[:] = np.nan
    return _Day(number, values, row, record[count + 5])


def _apply_event(record: Row, day: _Day, row: int, upload: Upload) -> None:
    start, end = (int(cell) if re.fullmatch("[0-9]{1,4}", cell) else 0 for cell in record[1:3])
    if not 1 <= start <= end <= len(day.values):
        raise upload.refusal(
            row, f"a 400 record's intervals must lie in 1 to {len(day.values)}. Correct the file."
        )
    if record[3].upper().startswith("N"):
        day.values[start - 1 : end] = np.nan


def _is_wanted(stream: _Stream, upload: Upload) -> bool:
    if stream.unit is None:
        upload.skip(OTHER_UNIT, sum(len(day.values) for day in stream.days))
        upload.warn(f"{quoted(stream.name)} was left out: it is not active power or energy.", "unit")
    return stream.unit is not None and bool(stream.days)


def _channel(stream: _Stream, timezone: str, upload: Upload) -> Channel:
    # A day that is sent again with a later update time replaces the earlier one.
    latest = {day.number: day.updated for day in sorted(stream.days, key=lambda day: day.updated)}
    days = [day for day in stream.days if day.updated == latest[day.number]]
    count = DAY // stream.seconds
    upload.skip("replaced by a later version", (len(stream.days) - len(days)) * count)
    wall = (np.array([day.number for day in days])[:, None] * DAY + np.arange(count) * stream.seconds).ravel()
    stamps, _, exists = zones.candidates(wall, timezone)
    upload.skip("time skipped by the clock change", int((~exists).sum()))
    values = np.concatenate([day.values for day in days])[exists]
    rows = np.repeat([day.row for day in days], count)[exists]
    seconds = np.full(len(rows), stream.seconds)
    return Channel(
        stream.name,
        stamps[exists],
        values,
        rows,
        stream.unit,
        seconds,
        is_export=stream.is_export,
        yields_to=stream.yields_to,
        outranks=stream.outranks,
    )
