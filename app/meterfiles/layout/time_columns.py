"""Which columns tell the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Literal

from app.errors import InvalidInput
from app.meterfiles.limits import FIRST_YEAR, LAST_YEAR
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.dates import (
    CLOCK,
    COUNTED,
    HOUR_RANGE,
    are_dotted_clocks,
    is_clock,
    parse_clock,
    parse_year_month,
    split_range,
    split_stamp,
)
from app.meterfiles.spelling.times import full_day_length
from app.meterfiles.spelling.units import seconds_in
from app.meterfiles.tables.table import UNNAMED_STAMPS, Table, distinct, matching
from app.meterfiles.upload import NoTable, Upload, listed

Kind = Literal["stamp", "date", "clock"]

_NUMERIC_STAMP = re.compile(
    r"[0-9]{8,19}(?:[.,][0-9]+)?|[1-7][0-9]{4}(?:[.,][0-9]+)?|1\.[0-9]+[eE]\+?(?:0?9|12)"
)
_PLAIN = re.compile(r"\s*[0-9]{4}(?:-[0-9]{2}-|[0-9]{6})")
_ROWS_OF_PROOF = 12
_HHMM = re.compile(r"[0-2][0-9][0-5][05]")
_DIGITS = re.compile(r"(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])[0-3][0-9](?:[0-2][0-9](?:[0-5][0-9]){0,2})?")
_EPOCH = re.compile(r"1[0-8][0-9]{8}(?:[0-9]{3}){0,3}")
_OFFSET = re.compile(r":[0-9.]+ ?(?:Z|UTC|[-+][0-9:]{4,5})$")
_MOST_TRIED = 20  # columns
_PARTS = {
    "year": words.YEAR,
    "month": words.MONTH,
    "day": words.DAY,
    "minute": words.MINUTE,
    "period": words.PERIOD,
    "hour": words.HOUR,
}
_BESIDE_PART = words.FILLER | words.START | words.END | {"utc", "gmt", "est", "cet", "ept"}
_WHOLE_DATES = (
    {"date"},
    {"year", "month", "day"},
    {"year_month", "day"},
    {"year_month", "period"},
)
_REPEAT_FLAGS = frozenset({"dst", "dstflag", "repeated"})
_YES_OR_NO = frozenset({"y", "n", "yes", "no", "true", "false", "1", "0"})


class NoDates(NoTable):
    """The date may yet stand in a title."""


@dataclass
class TimeColumns:
    """Columns by role, such as date, clock or hour."""

    roles: dict[str, int] = field(default_factory=dict)
    spare: set[int] = field(default_factory=set)  # other columns of dates and times
    has_clock: bool = False  # the date column holds the time of day too

    @property
    def used(self) -> list[int]:
        return sorted(set(self.roles.values()))

    @property
    def has_dates(self) -> bool:
        return any(parts <= self.roles.keys() for parts in _WHOLE_DATES)

    def is_plain(self, table: Table) -> bool:
        """Whether it is the service's own form: ISO stamps or epochs under `timestamp`, and no titles."""
        if self.roles.keys() - {"issued"} != {"date"} or table.titles:
            return False
        index = self.roles["date"]
        is_named = table.headers[index].plain == "timestamp" and table.names[index] != UNNAMED_STAMPS
        return is_named and bool(_PLAIN.match(table.column(index)[0] or ""))


def find_time_columns(table: Table, usable: list[int], upload: Upload) -> TimeColumns:
    is_driver = upload.destination.kind == "driver"
    issued = next((at for at in usable if is_driver and table.headers[at].plain == "issued at"), None)
    usable = [index for index in usable if index != issued]
    kinds = _kinds(table, usable, upload)
    if any(_part(table, index) == "day" for index in usable if table.headers[index].says(words.DAY)):
        kinds = {index: kind for index, kind in kinds.items() if not _holds_months(table, index)}
    found = TimeColumns({} if issued is None else {"issued": issued}, set(kinds))
    dates = [index for index, kind in kinds.items() if kind != "clock"]
    if upload.recipe.time_column is not None:
        chosen = table.find(upload.recipe.time_column, "time_column")
        if kinds.get(chosen) == "clock" and dates:
            kinds = {index: kind for index, kind in kinds.items() if kind == "date" or index == chosen}
            dates = [index for index in dates if index in kinds] or dates
        elif chosen in kinds or _part(table, chosen) is None:
            dates = [chosen]
    if dates:
        _choose(table, found, "date", dates, kinds)
        found.has_clock = kinds.get(found.roles["date"], "stamp") == "stamp"
    clocks = [index for index, kind in kinds.items() if kind == "clock"]
    if clocks and not found.has_clock:
        _choose(table, found, "clock", clocks, kinds)
    _add_ends(table, found, kinds)
    if upload.is_load and _counts_hours(table, found):
        found.roles["hour"] = found.roles.pop("clock")
    _add_details(table, found, [index for index in usable if index not in found.spare], upload)
    if not found.has_dates:
        raise NoDates(
            f"None of the columns {listed(list(table.names))} holds dates. Send a `timestamp` column, "
            "name yours in `time_column`, or give the one day in `date`."
        )
    return found


def _kinds(table: Table, usable: list[int], upload: Upload) -> dict[int, Kind]:
    width = len(table.names)
    timelike = (table.dated > 0) | (matching(table.sample, CLOCK).reshape(width, -1).sum(axis=1) > 0)
    kinds: dict[int, Kind] = {}
    for index in usable:
        name = table.headers[index]
        if (
            timelike[index]
            and not name.says_only(words.NAME)
            and (kind := _text_kind(table.examples(index)[:50], name.is_time))
        ):
            kinds[index] = kind
        elif _holds_odd_clocks(table, index, is_beside_time=index - 1 in kinds):
            kinds[index] = "clock"
        elif name.is_time and not name.says(words.KEY) and _all(table, index, _EPOCH.fullmatch):
            kinds[index] = "stamp"
    if any(kind != "clock" for kind in kinds.values()) and upload.recipe.time_column is None:
        return kinds
    chosen = table.matches(upload.recipe.time_column) if upload.recipe.time_column else []
    for index in usable:
        name = table.headers[index]
        is_likely = name.is_time or index == 0 or index in chosen
        if index not in kinds and is_likely and (kind := _numeric_kind(table, index)):
            kinds[index] = kind
    if all(kind == "clock" for kind in kinds.values()):
        kinds |= _dates_in_digits(table, [index for index in usable[:_MOST_TRIED] if index not in kinds])
    named = {index: kind for index, kind in kinds.items() if table.headers[index].is_time or timelike[index]}
    return named if any(kind != "clock" for kind in named.values()) else kinds


def _holds_odd_clocks(table: Table, index: int, is_beside_time: bool) -> bool:
    """Such as 07-08 or 07.30."""
    if table.headers[index].says(words.HOUR):
        return _all(table, index, HOUR_RANGE.fullmatch) or are_dotted_clocks(table.examples(index))
    return is_beside_time and _all(table, index, _is_one_hour)


def _is_one_hour(text: str) -> bool:
    match = HOUR_RANGE.fullmatch(text)
    return match is not None and (int(match[2]) - int(match[1])) % 24 == 1


def _dates_in_digits(table: Table, columns: list[int]) -> dict[int, Kind]:
    """Under any header, the first column of numbers such as 20240301 or 2024030105."""
    for index in columns:
        if not table.headers[index].says(words.KEY) and _all(table, index, _DIGITS.fullmatch):
            return {index: "date" if len(table.examples(index)[0]) == 8 else "stamp"}
    return {}


def _all(table: Table, index: int, test: Callable[[str], object]) -> bool:
    examples = table.examples(index)
    return bool(examples) and all(map(test, examples))


def _text_kind(examples: list[str], is_named: bool) -> Kind | None:
    parts = [split_stamp(split_range(text)[0]) for text in examples]
    clocks = [parse_clock(clock) for date, clock in parts if date]
    is_dated_once = bool(clocks and parts[0][0]) and all(date or is_clock(clock) for date, clock in parts)
    if clocks and (is_named or is_dated_once or 2 * len(clocks) >= len(parts)):
        # Spreadsheets write a bare date with a midnight.
        return "stamp" if any(clock and (clock[0] or clock[1]) for clock in clocks) else "date"
    timed = [text for text in examples if re.match(CLOCK, text)]
    return "clock" if 2 * len(timed) >= len(examples) else None


def _numeric_kind(table: Table, index: int) -> Kind | None:
    examples = table.examples(index)
    stamps = [text for text in examples if _NUMERIC_STAMP.fullmatch(text)]
    name = table.headers[index]
    if 2 * len(stamps) > len(examples) and not name.says(words.ID | words.POINT):
        return (
            "date"
            if all(re.fullmatch(r"(?:[0-9]{5}|[0-9]{8})(?:[.,]0+)?", text) for text in stamps)
            else "stamp"
        )
    return "stamp" if name.plain == "timestamp" else None


def _choose(table: Table, found: TimeColumns, role: str, indexes: list[int], kinds: dict[int, Kind]) -> None:
    def rank(index: int) -> tuple[int, ...]:
        name, example = table.headers[index], "".join(table.examples(index)[:1])
        is_absolute = bool(_OFFSET.search(example)) or _is_utc(table, index)
        return (
            not name.says(words.BOOKKEEPING) and not _is_heading(table, index, indexes),
            (kinds.get(index) == "stamp") * (2 if is_absolute else example.isdigit()),
            kinds.get(index) == "stamp",
            not name.says(words.END),
            name.plain == "timestamp" or name.says(words.START),
            "local" in name.words,
        )

    best = max(indexes, key=rank)
    rivals = [index for index in indexes if rank(index) == rank(best)]
    if not rank(best)[1] and any(table.examples(index) != table.examples(best) for index in rivals):
        if len(rivals) > 2 or (
            table.has_header and not _are_start_and_end(table, rivals[0], rivals[1], kinds)
        ):
            names = listed([table.references[index] for index in rivals])
            raise InvalidInput(f"The columns {names} all hold times. Name the readings' in `time_column`.")
        found.roles[f"end_{role}"] = rivals[1]
    found.roles[role] = best


def _are_start_and_end(table: Table, start: int, end: int, kinds: dict[int, Kind]) -> bool:
    """Under any headers: each row ends where its neighbour starts, or nearly all end on their own day."""
    rows = [(row[start], row[end]) for row in table.head(_ROWS_OF_PROOF)]
    if len(rows) < _ROWS_OF_PROOF:
        return False
    if kinds.get(start) == "date":
        return sum(kind == "clock" for kind in kinds.values()) == 2 and rows[0][0] == rows[0][1]
    rows = [row for row, _ in groupby(rows)]  # a long table repeats each interval
    return 2 * sum(one[1] == other[0] or one[0] == other[1] for one, other in pairwise(rows)) > len(rows)


def _is_heading(table: Table, index: int, rivals: list[int]) -> bool:
    """Whether every row repeats the start or end of the whole export."""
    return len(set(table.examples(index))) == 1 and any(len(set(table.examples(at))) > 2 for at in rivals)


def _counts_hours(table: Table, found: TimeColumns) -> bool:
    """01:00 to 24:00 number the day's hours, and may run to 23:00 or 25:00 when the clocks change."""
    if "clock" not in found.roles or "end_clock" in found.roles:
        return False
    if not _all(table, found.roles["clock"], COUNTED.fullmatch):
        return False
    matches = [COUNTED.fullmatch(text.strip()) for text in distinct(table.column(found.roles["clock"]))[0]]
    hours = {int(match[1]) if match else 0 for match in matches}
    return min(hours) == 1 and max(hours) in (24, 25) and len(hours) >= 23


def _add_ends(table: Table, found: TimeColumns, kinds: dict[int, Kind]) -> None:
    """The end column that is the twin of the start column, so in the same zone."""
    start = table.headers[found.roles.get("clock", found.roles.get("date", 0))]
    if start.says(words.END):
        return
    for index, kind in kinds.items():
        name = table.headers[index]
        is_twin = name.says(words.END) and zones.zone_in(name.text) == zones.zone_in(start.text)
        is_twin = is_twin and (
            kind == "clock" or not _is_heading(table, index, [found.roles.get("date", index)])
        )
        if is_twin and index not in found.used and not name.says(words.BOOKKEEPING):
            found.roles.setdefault("end_clock" if kind == "clock" else "end_date", index)


def _add_details(table: Table, found: TimeColumns, others: list[int], upload: Upload) -> None:
    has_date = "date" in found.roles
    is_plain = has_date and table.headers[found.roles["date"]].plain == "timestamp"
    is_utc = has_date and len(found.spare) > 1 and _is_utc(table, found.roles["date"])
    needs_clock = not found.has_clock and "clock" not in found.roles
    for index in others:
        name = table.headers[index]
        if name.says(_REPEAT_FLAGS) and _all(table, index, lambda text: text.lower() in _YES_OR_NO):
            found.roles.setdefault("repeat", index)
        elif table.has_header and not name.could_tell_time:
            continue
        elif not has_date and _holds_months(table, index):
            found.roles.setdefault("year_month", index)
        elif _holds_lengths(table, index):
            found.roles.setdefault("length", index)
        elif (name.names_a_zone and not is_plain) or _holds_zones(table, index):
            if is_utc:
                found.spare.add(index)  # it is about a column of local times
            elif "zone" not in found.roles or "offset" in name.words:
                found.roles["zone"] = index
        elif (part := _part(table, index)) and (
            not has_date if part in ("year", "month", "day") else needs_clock and not is_plain
        ):
            found.roles.setdefault(part, index)
    if not found.has_dates:
        _add_parts_by_content(table, found, others[:_MOST_TRIED])
    elif needs_clock and has_date and not table.has_header:
        _add_unnamed_count(table, found)
    elif needs_clock and has_date and not found.roles.keys() & {"hour", "period"}:
        hourly = [index for index in others if table.headers[index].says(words.HOUR) and not is_plain]
        if clocks := [index for index in hourly if _all(table, index, _HHMM.fullmatch)]:
            found.roles["hour"] = clocks[0]
        else:
            _add_count_by_content(table, found, others if upload.is_load else hourly)


def _is_utc(table: Table, index: int) -> bool:
    return zones.zone_in(table.names[index]) == "UTC" or _all(table, index, _EPOCH.fullmatch)


def _part(table: Table, index: int) -> str | None:
    name = words.header(re.sub(r"(?i)(?<=[a-z])(period|hour|ending|id)", r" \1", table.names[index]))
    name = words.header(re.sub(r"\(.*\)", "", name.text))
    for part, vocabulary in _PARTS.items():
        beside = _BESIDE_PART | (words.DAY | words.HOUR if part == "period" else words.DAY)
        if name.says_only(vocabulary, _BESIDE_PART if part in ("year", "month", "day") else beside):
            examples = table.examples(index)
            counted = [
                bool(COUNTED.fullmatch(text) or re.fullmatch(r"0[.,][0-9]+", text)) for text in examples
            ]
            is_tariff = part == "period" and all(re.fullmatch("P[1-6]", text) for text in examples)
            return part if (part == "month" or 2 * sum(counted) > len(counted)) and not is_tariff else None
    return None


def _holds_months(table: Table, index: int) -> bool:
    return table.headers[index].says(words.MONTH | words.PERIOD) and _all(table, index, parse_year_month)


def _holds_lengths(table: Table, index: int) -> bool:
    examples = set(table.examples(index))
    is_labelled = table.headers[index].says(words.LENGTH) and len(table.names) > 2
    return bool(examples) and all(
        seconds_in(text)
        or (is_labelled and text in ("5", "10", "15", "30", "60", "300", "600", "900", "1800", "3600"))
        for text in examples
    )


def _holds_zones(table: Table, index: int) -> bool:
    """By content, where the header is just `Zone`, or a plain file's column could be a node."""
    name = table.headers[index]
    if not (name.plain == "zone" or name.names_a_zone or not table.has_header):
        return False
    examples = set(table.examples(index)) - {"WEST", "Z"}
    known = (zones.offset_named(text, "UTC") is not None or zones.zone_in(text) == text for text in examples)
    return bool(examples) and all(known) and not any(re.fullmatch(r"[-+][0-9.]+", text) for text in examples)


def _add_parts_by_content(table: Table, found: TimeColumns, others: list[int]) -> None:
    """Under any headers or none: a year, a month and a day side by side, and perhaps then an hour."""

    def holds(index: int, least: int, most: int) -> bool:
        examples = table.examples(index) if index in others and index + 1 < len(table.names) else []
        return bool(examples) and all(
            text.isdecimal() and least <= int(text[:9]) <= most for text in examples
        )

    for at in others:
        if holds(at, FIRST_YEAR, LAST_YEAR) and holds(at + 1, 1, 12) and holds(at + 2, 1, 31):
            found.roles |= {"year": at, "month": at + 1, "day": at + 2}
            if not found.roles.keys() & {"clock", "hour", "period"} and holds(at + 3, 0, 25):
                found.roles["hour"] = at + 3
            return


def _add_unnamed_count(table: Table, found: TimeColumns) -> None:
    """Without a header, the hours are the small whole numbers right after the date."""
    index = found.roles["date"] + 1
    examples = table.examples(index) if index + 1 < len(table.names) < 20 else []
    is_count = all(text.isdigit() and text.isascii() and len(text) <= 3 for text in examples)
    if examples and is_count and len(set(table.examples(index - 1))) < len(examples):
        found.roles["hour" if max(map(int, examples)) <= 25 else "period"] = index


def _add_count_by_content(table: Table, found: TimeColumns, others: list[int]) -> None:
    """Under a header in another language, the hours or periods still run from 0 or 1 to a day's worth."""
    for index in others if len(others) < 20 else []:
        if _all(table, index, re.compile("[0-9]{1,3}").fullmatch):
            numbers = {int(text) for text in distinct(table.column(index))[0] if text.strip().isdecimal()}
            if min(numbers) <= 1 and max(numbers) <= len(numbers) and full_day_length(len(numbers)):
                found.roles["hour" if len(numbers) <= 25 else "period"] = index
                return
