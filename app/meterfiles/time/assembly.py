"""Join a table's date, clock, period and end columns into one time for each reading."""

import re
from dataclasses import replace

import numpy as np

from app.errors import InvalidInput
from app.meterfiles.layout.day_rows import DayRow
from app.meterfiles.layout.time_columns import TimeColumns
from app.meterfiles.spelling import zones
from app.meterfiles.spelling.times import (
    NO_CLOCK,
    NO_DAY,
    NOT_A_DATE,
    NOT_A_TIME,
    Stamps,
    Times,
    days_of_digits,
)
from app.meterfiles.tables.table import TITLE_DATE, Table, first, matching
from app.meterfiles.time import periods
from app.meterfiles.time.edges import with_edge
from app.meterfiles.time.hints import stamp_edge, stated_zone
from app.meterfiles.time.spans import by_the_new_clock, lengths_between, lengths_in
from app.meterfiles.time.stamp_columns import StampReader
from app.meterfiles.upload import Refuse, Upload, quoted
from app.timeseries.arrays import DAY, HOUR, Floats, Instants, Ints, Mask

_NOT_A_CLOCK = "is not a time of day. Correct it."

Timed = tuple[Times, Mask | None]  # with numbered periods, also which of them their day has


class Timing:
    def __init__(
        self, table: Table, columns: TimeColumns, value_columns: list[int], values: Floats, upload: Upload
    ) -> None:
        """`values` is (series, reading). Which are filled shows how a day of 23 or 25 hours is numbered."""
        self.stated_zone = stated_zone(table, columns, upload)
        self.timezone = self.stated_zone or upload.destination.timezone
        self._table, self._columns, self._values, self._upload = table, columns, values, upload
        self._roles, self._value_columns = columns.roles, value_columns
        self._reader = StampReader(
            table,
            upload,
            columns.roles.get("zone"),
            has_hours=bool(columns.roles.keys() & {"clock", "hour", "period"}),
        )
        self._edge = stamp_edge(table, columns, upload)

    def read(self, day_row: DayRow | None) -> Timed:
        if not self._roles.keys() & {"date", "day"}:
            return self._hours_of_month(), None
        stamps = self._dates() if "date" in self._roles else self._dates_from_parts()
        if "repeat" in self._roles:
            is_flagged = matching(self._table.column(self._roles["repeat"]), r"^\s*[YyTt1]")
            stamps = replace(stamps, repeats=stamps.repeats | is_flagged)
        if day_row:
            return self._of_day_row(stamps, day_row)
        if "clock" in self._roles:
            stamps = self._with_clock(stamps, self._roles["clock"])
            if "date" in self._roles and self._table.names[self._roles["date"]] == TITLE_DATE:
                stamps = _past_midnight(stamps)
        elif "hour" in self._roles or "period" in self._roles:
            return self._counted(stamps)
        stamps = replace(stamps, ends=stamps.ends or self._ends())
        return self._finished(_with_closing_midnights(stamps)), None

    def issue_times(self, per_row: int) -> Instants | None:
        """A bare date counts from its end and a repeated hour as the second, so nothing is known too soon."""
        if "issued" not in self._roles:
            return None
        stamps = self._reader.read(self._roles["issued"])
        if (undated := stamps.days == NO_DAY).any():
            raise self._refuser("issued")(first(undated), "is not a time. Give each row its issue time.")
        wall = stamps.wall + DAY * (stamps.clock == NO_CLOCK)
        local = zones.candidates(wall, self.timezone)[1]
        return np.where(stamps.offsets == zones.NO_OFFSET, local, wall - stamps.offsets).repeat(per_row)

    def _dates(self) -> Stamps:
        stamps = self._reader.read(self._roles["date"])
        is_blank = (stamps.days == NO_DAY) & (stamps.clock == NO_CLOCK)
        if is_blank.any() and self._roles.keys() & {"clock", "hour", "period"}:
            # Merged cells give the date once a day.
            stamps = stamps[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(is_blank))))]
        elif (stamps.days == NO_DAY).mean() > 0.5 and not is_blank.any() and stamps.days[0] != NO_DAY:
            stamps = replace(stamps, days=_carried_on(stamps))
        if (undated := stamps.days == NO_DAY).any():
            raise self._refuser("date")(first(undated), NOT_A_TIME)
        return stamps

    def _dates_from_parts(self) -> Stamps:
        if "year_month" in self._roles:
            months = self._reader.year_months(self._roles["year_month"])
        else:
            year = self._counts("year")
            months = np.where(year < 70, year + 2000, year) * 100 + self._counts("month").clip(max=99)
        days = days_of_digits(months * 100 + self._counts("day").clip(max=99))
        if (undated := days == NO_DAY).any():
            raise self._refuser("day")(first(undated), f"with its month and year {NOT_A_DATE}. Correct it.")
        return self._reader.in_stated_zone(Stamps.of(days, np.full(len(days), NO_CLOCK)))

    def _hours_of_month(self) -> Times:
        """Periods 1 to 744, counted from the month's first midnight."""
        months, numbers = self._reader.year_months(self._roles["year_month"]), self._counts("period")
        following = months + np.where(months % 100 == 12, 89, 1)
        opening, closing = (days_of_digits(month * 100 + 1) * DAY for month in (months, following))
        offsets = opening - zones.first_instants(opening, self.timezone)
        length = self._upload.interval or HOUR
        wall = opening + (numbers - 1) * length
        outside = (numbers < 1) | (wall - offsets >= zones.first_instants(closing, self.timezone))
        if outside.any():
            raise self._refuser("period")(first(outside), "is not a period of that month. Set `interval`.")
        if not self._upload.interval and numbers.max() < 28 * 24:
            raise InvalidInput(
                "The periods do not fill a month. If they count from its start, set `interval`."
            )
        return Times(wall, offsets, np.zeros(len(wall), dtype=bool), np.full(len(wall), length))

    def _with_clock(self, dates: Stamps, index: int) -> Stamps:
        times = self._reader.read(index)
        clock = times.clock
        if (clock == NO_CLOCK).any():
            raise self._reader.refuser(index)(first(clock == NO_CLOCK), _NOT_A_CLOCK)
        return replace(times, days=dates.days, clock=clock, repeats=times.repeats | dates.repeats)

    def _ends(self) -> Stamps | None:
        dates = self._reader.read(self._roles["end_date"]) if "end_date" in self._roles else None
        if "end_clock" not in self._roles:
            return dates if self._columns.has_clock else None
        times = self._reader.read(self._roles["end_clock"])
        return replace(times, days=dates.days) if dates else times

    def _counts(self, role: str) -> Ints:
        return self._reader.counts(self._roles[role])[0]

    def _refuser(self, role: str) -> Refuse:
        return self._reader.refuser(self._roles[role])

    def _counted(self, dates: Stamps) -> Timed:
        role = "hour" if "hour" in self._roles else "period"
        if any(re.match(r"0[.,]0*[1-9]", text) for text in self._table.examples(self._roles[role])):
            return self._finished(_with_closing_midnights(self._with_clock(dates, self._roles[role]))), None
        numbers, marks = self._reader.counts(self._roles[role])
        dates = replace(dates, repeats=marks | dates.repeats)
        if role == "period":
            return self._numbered(dates, _within_their_days(dates.days, numbers), self._refuser(role))
        if (clock := self._clock_from(numbers)) is not None:
            if (clock > DAY).any():
                raise self._refuser(role)(first(clock > DAY), _NOT_A_CLOCK)
            return self._finished(replace(dates, clock=clock)), None
        if "period" in self._roles and _divides_hours(dates.days, numbers, within := self._counts("period")):
            return self._within_hours(dates, numbers, within)
        are_hours = np.quantile(numbers, 0.8) <= 25 and self._upload.interval in (None, HOUR)
        return self._numbered(dates, numbers, self._refuser(role), HOUR if are_hours else None)

    def _clock_from(self, hours: Ints) -> Ints | None:
        """From a column of minutes beside the hours, or from times written as 2345."""
        if "minute" in self._roles:
            minutes = self._counts("minute")
            counts_from_one = hours.min() == 1 and (minutes[hours == 24] > 0).any()
            return np.where(minutes > 60, 2 * DAY, (hours - counts_from_one) * HOUR + minutes * 60)
        is_hhmm = hours.max() >= 100 and (hours % 100 < 60).all() and (hours % 5 == 0).all()
        return hours // 100 * HOUR + hours % 100 * 60 if is_hhmm else None

    def _within_hours(self, dates: Stamps, hours: Ints, within: Ints) -> Timed:
        refuse = self._refuser("period")
        if within.max() > 12:  # periods of the day, which need no hours
            return self._numbered(dates, within, refuse)
        length = self._upload.interval or HOUR // int(within.max())
        if length not in (300, 600, 900, 1800) or within.min() < 1 or within.max() * length > HOUR:
            raise refuse(int(within.argmax()), "does not show how the hour is divided. Set `interval`.")
        times, exists = self._numbered(dates, hours, self._refuser("hour"), HOUR)
        wall = times.wall - HOUR * times.at_end + (within - 1) * length
        return replace(times, wall=wall, seconds=np.full(len(wall), length), at_end=False), exists

    def _numbered(self, dates: Stamps, numbers: Ints, refuse: Refuse, length: int | None = None) -> Timed:
        from_one = periods.counts_from_one(numbers, self._edge, self._upload) if length else numbers.min() > 0
        if length and (from_one or self._edge != "end"):
            self._upload.settle("stamp", "end" if from_one else "start")
        length = length or periods.period_length(numbers, self._upload)
        if length == HOUR and not from_one and self._edge == "end":
            times = self._finished(replace(dates, clock=numbers * HOUR))
            return replace(times, seconds=np.full(len(numbers), HOUR)), None
        numbers = numbers + (not from_one)
        times, exists = periods.numbered(
            dates, numbers, length, self._values, self.timezone, self._upload, refuse
        )
        if times.at_end and not from_one:
            times = replace(times, wall=times.wall - HOUR, at_end=False)
        return times, exists

    def _of_day_row(self, dates: Stamps, day_row: DayRow) -> Timed:
        width = len(day_row.columns)
        row, column = np.divmod(np.arange(len(dates.days) * width), width)
        stamps = replace(day_row.times[column], days=dates.days[row], offsets=dates.offsets[row])
        if day_row.numbers is None:
            return self._finished(stamps), None

        def refuse(position: int, cause: str) -> InvalidInput:
            name = quoted(self._table.names[day_row.columns[column[position]]])
            return self._upload.refusal(self._table.rows[row[position]], f"{name} has a value but {cause}")

        return self._numbered(stamps, day_row.numbers[column], refuse)

    def _finished(self, stamps: Stamps) -> Times:
        dates_only = bool((stamps.clock == NO_CLOCK).all())
        times = Times(stamps.wall, stamps.offsets, stamps.repeats, dates_only=dates_only)
        if stamps.ends and max(stamps.clock.max(), stamps.ends.clock.max()) > 0:
            seconds = lengths_between(stamps, stamps.ends, self.timezone)
            is_short = np.median(seconds) <= HOUR and self._upload.recipe.summer_time is not False
            wall = by_the_new_clock(stamps, stamps.ends, self.timezone) if is_short else times.wall
            return replace(times, wall=wall, seconds=seconds)
        if "length" in self._roles:
            lengths = lengths_in(self._table.column(self._roles["length"]))
            times = replace(times, seconds=lengths.repeat(len(times.wall) // len(lengths)))
        if self._edge:
            self._upload.settle("stamp", self._edge)
            return replace(times, at_end=self._edge == "end")
        columns, zone = self._value_columns, self.timezone
        return with_edge(stamps, times, zone, self._table, self._columns, columns, self._upload)


def _with_closing_midnights(stamps: Stamps) -> Stamps:
    """A date whose latest row says 00:00 means 24:00."""
    if stamps.ends is not None or len(stamps.clock) < 3:
        return stamps
    for order in (1, -1):
        days, clock = stamps.days[::order], stamps.clock[::order]
        if clock[0] == clock[-1] == 0 and days[0] == days[-1] and clock[-2] >= DAY - HOUR:
            if (np.diff(clock[:-1]) > 0).all():  # one day from midnight to midnight
                return replace(stamps, clock=np.append(clock[:-1], DAY)[::order])
        elif 0 < clock[0] <= HOUR:
            before = np.flatnonzero((clock[1:] == 0) & (clock[:-1] != 0))
            if len(before) and ((days[before + 1] == days[before]) & (clock[before] >= DAY - HOUR)).all():
                return replace(stamps, clock=np.where(stamps.clock == 0, DAY, stamps.clock))
    return stamps


def _past_midnight(stamps: Stamps) -> Stamps:
    """A title's day may run from 06:00 to 06:00."""
    falls = np.flatnonzero(np.diff(stamps.clock) < 0)
    if len(falls) != 1 or np.ptp(stamps.days) or not 0 < stamps.clock[-1] <= stamps.clock[0]:
        return stamps
    return replace(stamps, days=stamps.days + (np.arange(len(stamps.days)) > falls[0]))


def _carried_on(stamps: Stamps) -> Ints:
    """Where only some rows have a date, it holds for those below, and moves on as they pass midnight."""
    is_dated = stamps.days != NO_DAY
    last_dated = np.maximum.accumulate(np.where(is_dated, np.arange(len(is_dated)), 0))
    midnights = np.cumsum(np.diff(stamps.clock, prepend=0) < -DAY // 2)
    days: Ints = stamps.days[last_dated] + midnights - midnights[last_dated]
    return days


def _within_their_days(days: Ints, numbers: Ints) -> Ints:
    """Hours that count on through the month, as 25 for the first of its second day."""
    if numbers.max() <= 300:
        return numbers
    dates = days.astype("datetime64[D]")
    hours: Ints = numbers - 24 * (dates - dates.astype("datetime64[M]")).astype(np.int64)
    return hours if hours.min() >= 1 and hours.max() <= 24 else numbers


def _divides_hours(days: Ints, hours: Ints, numbers: Ints) -> bool:
    """Periods beside the hours add nothing if they are all 1, or count the same hours through the month."""
    if numbers.max() <= 25:
        return bool(numbers.max() > 1)
    by_hour, by_period = (len(np.unique(days * 10_000 + count)) for count in (hours, numbers))
    return by_period > 1.2 * by_hour
