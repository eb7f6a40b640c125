"""A column of stamps, dates, times of day or ranges, as numbers."""

import re
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from app.errors import InvalidInput
from app.meterfiles.budget import PER_PARSED_STAMP
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.dates import (
    COUNTED,
    ISO,
    REPEAT_MARKS,
    are_dotted_clocks,
    month_named,
    parse_clock,
    parse_year_month,
    split_range,
    split_stamp,
)
from app.meterfiles.spelling.numerals import is_number
from app.meterfiles.spelling.times import NO_CLOCK, NO_DAY, NOT_A_TIME, Stamps
from app.meterfiles.spelling.vocabulary import DAY_FIRST_LANGUAGES, MONTH, TIME, Header
from app.meterfiles.spelling.zones import NO_OFFSET
from app.meterfiles.tables.table import Table, distinct, first
from app.meterfiles.time.day_order import Clue, Evidence, read_days
from app.meterfiles.time.numeric_stamps import numeric_stamps
from app.meterfiles.upload import Refuse, Upload, quoted
from app.timeseries.arrays import DAY, HOUR, Ints, Mask

_ENGLISH = frozenset({"date", "time", "day", "hour", "timestamp"})
_ROWS_OF_PROOF = 12
_HOURS = 23  # at least, in a row that holds a day

Coded = tuple[list[str], Ints]


@dataclass(frozen=True)
class StampReader:
    table: Table
    upload: Upload
    zone_column: int | None
    has_hours: bool = False  # in other columns than the date's

    def read(self, index: int) -> Stamps:
        column = self.table.column(index)
        examples = self.table.examples(index)
        is_numeric = 2 * sum(bool(is_number(text)) for text in examples) > len(examples)
        if is_numeric and not are_dotted_clocks(examples):
            return self.in_stated_zone(numeric_stamps(column, self.refuser(index)))
        # Python parses each different text once. Where few stamps repeat, their dates and times still do.
        if (
            len(column) > 10_000
            and cast(int, column.approx_n_unique()) > len(column) / 20
            and column.str.contains(ISO).all()
        ):
            return self._parsed(index, distinct(column.str.slice(0, 10)), distinct(column.str.slice(11)))
        self.upload.budget.check(PER_PARSED_STAMP * cast(int, column.approx_n_unique()))
        texts, codes = distinct(column)
        starts, ends = zip(*map(split_range, texts), strict=True)
        stamps = self._split(index, starts, codes)
        return _ranged(stamps, self._split(index, ends, codes)) if any(ends) else _dash_as_range(stamps)

    def in_stated_zone(self, stamps: Stamps) -> Stamps:
        """For stamps that are numbers, which have no room for the offset that a column gives."""
        if self.zone_column is None:
            return stamps
        stated = self.stated_offsets(self.zone_column)[0]
        return replace(stamps, offsets=np.where(stamps.offsets == NO_OFFSET, stated, stamps.offsets))

    def counts(self, index: int) -> tuple[Ints, Mask]:
        """A column of years, months, days, hours or periods, and where it marks a repeated hour."""
        texts, codes = distinct(self.table.column(index))
        parsed = []
        for position, text in enumerate(texts):
            if match := COUNTED.fullmatch(text.strip()):
                parsed.append((int(match[1]), (match[2] or "").upper() in REPEAT_MARKS))
            elif self.table.headers[index].says(MONTH) and (month := month_named(text)):
                parsed.append((month, False))
            else:
                raise self.refuser(index, codes)(position, "is not a whole number. Correct it.")
        numbers, marks = np.array(parsed).T
        return numbers[codes], marks[codes].astype(bool)

    def year_months(self, index: int) -> Ints:
        texts, codes = distinct(self.table.column(index))
        months = np.array([parse_year_month(text) or 0 for text in texts])
        if not months.all():
            raise self.refuser(index, codes)(first(months == 0), "is not a month. Write it like 2024-03.")
        return months[codes]

    def refuser(self, index: int, codes: Ints | None = None) -> Refuse:
        def refuse(position: int, cause: str) -> InvalidInput:
            row = position if codes is None else first(codes == position)
            cell, name = self.table.column(index)[row], self.table.names[index]
            return self.upload.refusal(self.table.rows[row], f"{quoted(cell)} under {quoted(name)} {cause}")

        return refuse

    def _split(self, index: int, texts: tuple[str, ...], codes: Ints) -> Stamps:
        dates, clocks = (_coded(part) for part in zip(*map(split_stamp, texts), strict=True))
        return self._parsed(index, (dates[0], dates[1][codes]), (clocks[0], clocks[1][codes]))

    def _parsed(self, index: int, dates: Coded, clocks: Coded) -> Stamps:
        refuse = self.refuser(index, clocks[1])
        parts = np.array([self._clock(text, position, refuse) for position, text in enumerate(clocks[0])])
        clock, offsets, repeats = (part[clocks[1]] for part in np.ascontiguousarray(parts.T))
        suffixes = {text.rpartition(" ")[2].strip("()").upper() for text in clocks[0]}
        if self.zone_column is not None:
            stated, names = self.stated_offsets(self.zone_column)
            offsets, suffixes = np.where(offsets == NO_OFFSET, stated, offsets), suffixes | names
        evidence = self._evidence(dates[1], clock, offsets, suffixes)
        days = read_days(dates[0], self.upload, evidence, self.refuser(index, dates[1]))
        return Stamps(days[dates[1]], clock, offsets, repeats.astype(bool))

    def _clock(self, text: str, position: int, refuse: Refuse) -> tuple[int, int, int]:
        seconds, suffix = parse_clock(text) or (NO_CLOCK, text)
        mark = suffix.strip("()[] ").upper()
        if mark in ("", "A") or mark in REPEAT_MARKS:
            return seconds, NO_OFFSET, mark in REPEAT_MARKS
        offset = zones.offset_named(suffix, self.upload.timezone)
        if offset is None and zones.is_same_zone(zones.zone_in(suffix), self.upload.timezone):
            return seconds, NO_OFFSET, False  # such as CET/CEST
        if offset is None:
            raise refuse(position, NOT_A_TIME)
        return seconds, offset if offset != NO_OFFSET else offset - 1, False

    def stated_offsets(self, index: int) -> tuple[Ints, set[str]]:
        """Offsets from a column of abbreviations or numbers. A zone's full name is left to the caller."""
        texts, codes = distinct(self.table.column(index))
        offsets, said = [], self.table.headers[index].words
        size = 1 if "seconds" in said else 60 if "minutes" in said else None
        for position, text in enumerate(map(str.strip, texts)):
            offset = zones.offset_named(re.sub(r"^(?=[0-9])", "+", text), self.upload.timezone)
            if size and re.fullmatch(r"[-+]?[0-9]{1,6}", text):
                offset = size * int(text)
            if offset is None and text and not (len(texts) == 1 and zones.zone_in(text)):
                cause = "is not a known time zone. Set `timezone`, and name the column in `ignore_column`."
                raise self.refuser(index, codes)(position, cause)
            offsets.append(NO_OFFSET if offset is None else offset)
        return np.array(offsets)[codes], {text.strip().upper() for text in texts}

    def _evidence(self, codes: Ints, clock: Ints, offsets: Ints, suffixes: set[str]) -> Evidence:
        def fits_offsets(days: Ints) -> bool:
            known = (offsets != NO_OFFSET) & (days[codes] != NO_DAY)
            instants = (days[codes] * DAY + np.maximum(clock, 0) - offsets)[known]
            return bool((zones.offsets_at(instants, self.upload.timezone) == offsets[known]).all())

        def runs_on(days: Ints) -> bool:
            """Whether most days follow the one before, as the hours pass midnight."""
            steps = np.diff(np.unique(days[days != NO_DAY]))
            return bool(2 * (steps == 1).sum() > len(steps))

        def follows_stored(days: Ints) -> bool:
            last_end = self.upload.destination.last_end
            return last_end is not None and abs(int(days[days != NO_DAY].min()) - last_end // DAY) <= 1

        def evidence(day_first: Ints, month_first: Ints) -> Clue | None:
            if fits_offsets(day_first) != fits_offsets(month_first):
                return Clue(fits_offsets(day_first), f"only so do the offsets fit {self.upload.timezone}")
            is_within_days = self.upload.is_load or len(np.unique(clock)) > 2 or self.has_hours
            is_long = len(self.table) >= _ROWS_OF_PROOF
            if (
                is_within_days
                and (is_long or len(self.table.names) > _HOURS)
                and runs_on(day_first) != runs_on(month_first)
            ):
                is_proof = is_long or len(day_first) > 2
                return Clue(runs_on(day_first), "only so do the days follow each other", is_proof)
            if follows_stored(day_first) != follows_stored(month_first):
                return Clue(follows_stored(day_first), "only so does it follow the stored readings")
            if suffixes & zones.AMERICAN.keys():
                return Clue(False, "the file names an American time zone")
            if suffixes & {"CET", "CEST"} or any(map(_is_continental, self.table.headers)):
                return Clue(True, "the file's language or time zone has it so")
            return None

        return evidence


def _is_continental(name: Header) -> bool:
    """`Data` and `Data Hora` are Portuguese, but `Data Date` is English."""
    return name.says_only(TIME) and name.says(DAY_FIRST_LANGUAGES) and not name.says(_ENGLISH)


def _coded(texts: tuple[str, ...]) -> Coded:
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(text, len(seen)) for text in texts])
    return list(seen), codes


def _ranged(starts: Stamps, ends: Stamps) -> Stamps:
    """In `00:00 - 01:00 (UTC)`, the zone is that of both edges."""
    is_shared = (starts.offsets == NO_OFFSET).all() and np.ptp(ends.offsets) == 0
    return replace(starts, ends=ends, offsets=ends.offsets if is_shared else starts.offsets)


def _dash_as_range(stamps: Stamps) -> Stamps:
    """In `2024-01-01 00:00-00:15`, what looks like an offset is the end, and keeps step with the clock."""
    if (
        stamps.offsets[0] == NO_OFFSET
        or (stamps.offsets > 0).any()
        or len(set(stamps.offsets[:50].tolist())) < 3
    ):
        return stamps
    ends = np.minimum(-stamps.offsets, DAY)
    if np.median((ends - stamps.clock) % DAY) > HOUR:
        return stamps
    return replace(Stamps.of(stamps.days, stamps.clock), ends=Stamps.of(np.full(len(ends), NO_DAY), ends))
