"""The grammar of one date, and of one time of day."""

import re
from typing import NamedTuple

from app.meterfiles.spelling.vocabulary import simplified
from app.timeseries.arrays import DAY, HOUR

_MONTH_NAMES = (
    "january janeiro enero janvier januar janner gennaio januari",
    "february fevereiro febrero fevrier februar febbraio februari",
    "march marco marzo mars marz maerz mrz maart mrt",
    "april abril avril aprile",
    "may maio mayo mai maggio mei maj",
    "june junho junio juin juni giugno",
    "july julho julio juillet juli luglio",
    "august agosto aout augustus",
    "september setembro septiembre setiembre septembre settembre",
    "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre dezember dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_WORD = r"[^\W\d_]{3,10}"
_YEAR = r"(?:[0-9]{4}|[0-9]{2})"
_DATE = (
    r"[0-9]{4}\.[0-9]{2}\.[0-9]{2}\.\B|[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
    rf"|[0-9]{{1,2}}[-/.][0-9]{{1,2}}[-/.]{_YEAR}"
    r"|[0-9]{1,2}\. [0-9]{1,2}\. [0-9]{4}|[0-9]{4}[年년.] ?[0-9]{1,2}[月월.] ?[0-9]{1,2}(?:[日일]|\.?)"
    rf"|[0-9]{{1,2}}(?:st|nd|rd|th|er|º)?[-/. ]{{0,2}}(?:de )?{_WORD}[-/., ]{{0,2}}(?:de )?{_YEAR}"
    rf"|{_WORD}[-/. ]{{1,2}}[0-9]{{1,2}}(?:st|nd|rd|th)?[-/, ]{{1,2}}{_YEAR}"
    rf"|[0-9]{{4}}[-/ ]{_WORD}[-/ ][0-9]{{1,2}}"
)
_WEEKDAY = r"(?:[^\W\d_]{2,14}(?:-feira)?\.?,? )??"
_TIME_FIRST = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[apAP][mM])?"
# For both Python and Polars: a cell that starts with a date and holds nothing of another cell.
DATED = (
    rf"^\s*(?:{_TIME_FIRST},? )?{_WEEKDAY}(?:{_DATE}|[0-9]{{8}}[T :_][0-9]{{2}}|[0-9]{{10}}:[0-9]{{2}})"
    r"(?:[T\s:_,+Z0-9-][^;|\t]*)?$"
)
HOUR_RANGE = re.compile(r"([0-9]{1,2})\s?[-\u2013]\s?([0-9]{1,2})")
CLOCK = r"^\s*[0-9]{1,2}(?:[AB]?[:h][0-9]{2}|h\s*$| ?[apAP]\.? ?[mM]|[0-5][0-9] ?(?:UTC|GMT|Z)\s*$)"
COUNTED = re.compile(
    r"(?i)(?:[a-z]{1,6} ?)?([0-9]{1,4})(?:\.0+|(?::00)+|[時时시])? ?(a|b|x|\*|dst)?"
)  # 7, HE 07, 02X
REPEAT_MARKS = {"DST", "*", "X", "B"}  # the second pass of an autumn hour
is_dated = re.compile(DATED).match
is_clock = re.compile(CLOCK).match

ISO = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]{5,18}(Z|[-+][0-9:]{2,5})?$"
_ISO_STAMP = re.compile(ISO)
_ANYWHERE = re.compile(rf"(?<![\w/.-])(?=({_DATE})(?![0-9]))")
_DOTTED_CLOCK = re.compile(r"[0-2]?[0-9]\.[0-5][05]")
_SPLIT = re.compile(
    rf"(?:(?P<before>{_TIME_FIRST}),? )?{_WEEKDAY}(?P<date>(?:{_DATE})(?![0-9])|[0-9]{{8}})"
    r"(?:[Tt:_]|,? (?:- |at |um |à |às |klo? |kl\. )?|-(?=[0-9:]{5,8}$)|)(?P<after>.*)"
)
_RANGE = re.compile(r" ?[\u2013\u2014~\uff5e\u301c] ?| (?:-|to|bis|à|às|a|até) |(?<=[0-9Z])/(?=[0-9]{4}-)")
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:[:h.]?(?P<minute>[0-9]{2})(?:[:.]?(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?|h)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: ?(?:uhr|hrs?|h)\b)? ?(?P<zone>.*)",
    re.IGNORECASE,
)
_LETTERED_HOUR = re.compile(r"^([0-9]{1,2})([AB])(:[0-9:]+)$")  # 2A:15 and 2B:15 in the autumn
_YEAR_MONTH = re.compile(r"^([0-9]{4})-?([0-9]{2})(?:\.0|-01(?: 00:00:00)?)?$")
_CLOCK_RANGE = re.compile(r"([0-9]{1,2}[:h][0-9:]{2,5}(?: ?[ap]m)?) ?- ?([0-9]{1,2}[:h].*)", re.IGNORECASE)


class DateText(NamedTuple):
    """Day and month are as written where `in_doubt`, and may need swapping."""

    year: int
    month: int
    day: int
    in_doubt: bool = False


def dates_within(line: str) -> list[str]:
    return [text for text in _ANYWHERE.findall(line) if parse_date(text)]


def are_dotted_clocks(texts: list[str]) -> bool:
    """Such as 07.30. Decimal hours would have 07.50 there."""
    return all(map(_DOTTED_CLOCK.fullmatch, texts)) and any(text.endswith(".30") for text in texts)


def split_stamp(text: str) -> tuple[str, str]:
    """The date's text and the time's. Either can be empty."""
    match = _SPLIT.fullmatch(text)
    if not match:
        return "", text
    return match["date"], f"{match['before'] or ''} {match['after']}".strip()


def split_range(text: str) -> tuple[str, str]:
    """The start's text and the end's, which is empty for a lone stamp."""
    if _ISO_STAMP.fullmatch(text):
        return text, ""
    text = " ".join(text.split())
    if match := _CLOCK_RANGE.fullmatch(text) or HOUR_RANGE.fullmatch(text):
        return match[1], match[2]
    for match in _RANGE.finditer(text):
        start, end = text[: match.start()], text[match.end() :]
        if split_stamp(start)[1] or split_stamp(end)[0]:  # in "1 May 2024 - 00:15" the dash joins nothing
            return start, end
    return text, ""


def parse_date(text: str) -> DateText | None:
    numbers = re.findall(r"[0-9]+", text)
    if len(numbers) == 1 and len(text) == 8:
        return DateText(int(text[:4]), int(text[4:6]), int(text[6:]))
    if len(numbers) == 3:
        first, second, third = map(int, numbers)
        if len(numbers[0]) == 4:
            return DateText(first, second, third)
        return DateText(_full_year(numbers[2]), second, first, in_doubt=True)
    month = month_named(text)
    if month is None or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return DateText(_full_year(year), month, int(day))


def parse_year_month(text: str) -> int | None:
    """202403 for 202403, 2024-03, 2024-03-01, 03/2024 or Mar 2024."""
    numbers = re.findall(r"[0-9]+", _YEAR_MONTH.sub(r"\1 \2", text.strip()))
    years = [int(number) for number in numbers if len(number) == 4]
    months = [int(number) for number in numbers if len(number) <= 2] or [month_named(text) or 0]
    is_whole = len(years) == len(months) == 1 and len(numbers) <= 2 and 1 <= months[0] <= 12
    return years[0] * 100 + months[0] if is_whole else None


def month_named(text: str) -> int | None:
    return next((_MONTHS[word] for word in re.findall("[a-z]+", simplified(text)) if word in _MONTHS), None)


def parse_clock(text: str) -> tuple[int, str] | None:
    """Seconds since midnight, up to 24:00, and whatever follows them."""
    match = _CLOCK.fullmatch(_LETTERED_HOUR.sub(r"\1\3 \2", text))
    if not match:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = hour * HOUR + minute * 60 + round(second)
    return (seconds, match["zone"]) if minute < 60 and second < 61 and seconds <= DAY else None


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)
