"""A column's dates as day numbers, with day and month in the order that the file shows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.meterfiles.spelling.dates import DateText, parse_date
from app.meterfiles.spelling.times import NO_DAY, NOT_A_DATE, day_number
from app.meterfiles.upload import Misfit, Refuse, Upload, quoted
from app.timeseries.arrays import Ints


class Clue(NamedTuple):
    day_first: bool
    reason: str
    is_proof: bool = False


Evidence = Callable[[Ints, Ints], Clue | None]  # from the days, read day first and month first


def read_days(texts: list[str], upload: Upload, evidence: Evidence, refuse: Refuse) -> Ints:
    """NO_DAY for an empty text."""
    dates = [parse_date(text) or DateText(0, 0, 0) for text in texts]
    written = np.array([bool(text) for text in texts])
    day_first = np.array([day_number(*found[:3]) for found in dates])
    days = day_first
    if any(found.in_doubt for found in dates):
        _check_year_is_last(texts, dates, upload, refuse)
        month_first = np.array([day_number(y, *((d, m) if doubt else (m, d))) for y, m, d, doubt in dates])
        is_day_first = upload.recipe.day_first
        if is_day_first is None:
            is_day_first = _settle_order(texts, day_first, month_first, upload, evidence, refuse)
        elif upload.recipe.layouts and (day_first != NO_DAY).all() and (month_first != NO_DAY).all():
            clue = evidence(day_first, month_first)
            if clue and clue.is_proof and clue.day_first != is_day_first:
                raise Misfit(
                    f"Its dates now have the {'day' if clue.day_first else 'month'} first, as {clue.reason}."
                )
        days = day_first if is_day_first else month_first
        _check_none_is_swapped(dates, days, refuse)
    invalid = np.flatnonzero(written & (days == NO_DAY))
    if len(invalid):
        remedy = "Correct it, or set `day_first`." if dates[invalid[0]].in_doubt else "Correct it."
        raise refuse(int(invalid[0]), f"{NOT_A_DATE}. {remedy}")
    return days


def _settle_order(
    texts: list[str], day_first: Ints, month_first: Ints, upload: Upload, evidence: Evidence, refuse: Refuse
) -> bool:
    for_day, for_month = int((month_first == NO_DAY).sum()), int((day_first == NO_DAY).sum())
    differing = np.flatnonzero(day_first != month_first)
    if for_day != for_month or not len(differing) or ((day_first == NO_DAY) != (month_first == NO_DAY)).any():
        if for_day != for_month:
            upload.settle("day_first", for_day > for_month)
        return for_day >= for_month
    example = texts[differing[0]]
    clue = evidence(day_first, month_first)
    if "." in example and not (clue and clue.is_proof):
        clue = Clue(True, "dates with dots are written so")
    if clue is None:
        raise refuse(
            int(differing[0]), "could have the day or the month first. Set `day_first` to true or false."
        )
    if not clue.is_proof:
        order = "day" if clue.day_first else "month"
        why = f"{quoted(example)} was read {order} first, as {clue.reason}. If it is not, set `day_first`."
        upload.doubt("day_first", clue.day_first, [not clue.day_first], why)
    upload.settle("day_first", clue.day_first)
    return clue.day_first


def _check_year_is_last(texts: list[str], dates: list[DateText], upload: Upload, refuse: Refuse) -> None:
    """24-01-15 and 24-01-16 are more likely a day apart than a year."""
    if not all(found.in_doubt and len(text) <= 8 for text, found in zip(texts, dates, strict=True)):
        return
    year_first = np.array([day_number(2000 + found.day, found.month, found.year % 100) for found in dates])
    years = [found.year for found in dates]
    if len(dates) == 1:
        is_later = years[0] < 2000 + dates[0].day
        if year_first[0] != NO_DAY and is_later and "-" in texts[0] and upload.recipe.day_first is None:
            why = f"{quoted(texts[0])} was read as a day of {years[0]}. If it is, set `day_first`;"
            upload.doubt("day_first", True, [False], f"{why} if not, write the year in four digits.")
        return
    if (year_first != NO_DAY).all() and 2 * np.ptp(year_first) < 365 * (max(years) - min(years) - 1) + 3:
        raise refuse(0, "could have the year first or last. Write the years in four digits.")


def _check_none_is_swapped(dates: list[DateText], days: Ints, refuse: Refuse) -> None:
    """A spreadsheet in another locale takes 02/01 for the first of February, and leaves 13/01 as text."""
    converted = [at for at, found in enumerate(dates) if found.year and not found.in_doubt]
    swapped = days.copy()
    swapped[converted] = [day_number(dates[at].year, dates[at].day, dates[at].month) for at in converted]
    known = days != NO_DAY
    if not converted or not known.any() or (swapped[known] == NO_DAY).any():
        return
    if np.ptp(swapped[known]) < min(np.ptp(days[known]), known.sum() + 2):
        position = next(at for at in converted if swapped[at] != days[at])
        raise refuse(
            position, "seems to have had its day and month swapped by a spreadsheet. Send the original."
        )
