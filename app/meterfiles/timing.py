"""Join a table's date, clock, period and end columns into one time for each reading."""

import re
from dataclasses import dataclass, replace

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import DAY, HOUR, Floats, Ints, Mask
from app.meterfiles import periods, zones
from app.meterfiles import vocabulary as words
from app.meterfiles.dates import NO_DAY, NOT_A_DATE, day_number
from app.meterfiles.datetext import month_named
from app.meterfiles.day_rows import DayRow
from app.meterfiles.stamps import REPEAT_MARKS, StampReader
from app.meterfiles.table import Table, distinct, first
from app.meterfiles.time_columns import COUNTED, TimeColumns
from app.meterfiles.times import NO_CLOCK, NOT_A_TIME, Stamps, Times
from app.meterfiles.units import seconds_in
from app.meterfiles.upload import Refuse, Upload, quoted
from app.meterfiles.zones import NO_OFFSET

_ZONE_TITLE = re.compile(r"(?i)time ?zone|zeitzone|fuseau|fuso|zona horaria|\btimes? (?:are |is )?in\b")


@dataclass(frozen=True)
class Timing:
    table: Table
    columns: TimeColumns
    upload: Upload

    @property
    def _reader(self) -> StampReader:
        return StampReader(self.table, self.upload, self.columns.roles.get("zone"))

    @property
    def _labels(self) -> list[words.Header]:
        roles = self.columns.roles
        return [
            self.table.headers[roles[role]] for role in ("hour", "clock", "period", "date") if role in roles
        ]

    @property
    def timezone(self) -> str:
        """The zone of stamps without an offset."""
        labels = [name.text for name in self._labels] + [
            line for line in self.table.titles if _ZONE_TITLE.search(line)
        ]
        if self.table.units and "date" in self.columns.roles:
            labels.append(self.table.units[self.columns.roles["date"]])
        if "zone" in self.columns.roles:
            labels += self.table.examples(self.columns.roles["zone"])[:1] if self._zone_is_named() else []
        stated = next(filter(None, map(zones.zone_in, labels)), None)
        if stated == "UTC" and self.columns.spare - set(self.columns.used):
            return stated  # the option is about the local column beside this one
        return self.upload.options.timezone or stated or self.upload.destination.timezone

    def _zone_is_named(self) -> bool:
        examples = self.table.examples(self.columns.roles["zone"])
        return all(zones.offset_named(text, "UTC") is None for text in set(examples))

    def read(self, values: Floats, day_row: DayRow | None) -> tuple[Times, Mask | None]:
        """A time for each column of `values` (series, reading), and which of them a numbered day has."""
        roles = self.columns.roles
        stamps = self._dates(
            fill_down=day_row is None and len(roles.keys() & {"clock", "hour", "period"}) > 0
        )
        if day_row:
            return self._of_day_row(stamps, day_row, values)
        if "clock" in roles:
            stamps = self._with_clock(stamps, roles["clock"])
        elif "hour" in roles or "period" in roles:
            return self._counted(stamps, values)
        return self._finished(replace(stamps, ends=stamps.ends or self._ends())), None

    def _dates(self, fill_down: bool) -> Stamps:
        roles = self.columns.roles
        if "date" not in roles:
            year, month, day = (self._counts(roles[part])[0] for part in ("year", "month", "day"))
            dates, codes = np.unique(
                np.where(year < 70, year + 2000, year) * 10**8 + month * 10**4 + day, return_inverse=True
            )
            days = np.array([day_number(n // 10**8, n // 10**4 % 10**4, n % 10**4) for n in dates.tolist()])[
                codes
            ]
            if (days == NO_DAY).any():
                raise self._reader.refuser(roles["day"])(
                    first(days == NO_DAY), f"with its month and year {NOT_A_DATE}."
                )
            return Stamps.of(days, np.full(len(days), NO_CLOCK))
        stamps = self._reader.read(roles["date"])
        undated = stamps.days == NO_DAY
        if fill_down and undated.any():  # merged cells give the date once a day
            stamps = stamps[
                np.maximum.accumulate(
                    np.where(undated & (stamps.clock == NO_CLOCK), 0, np.arange(len(undated)))
                )
            ]
            undated = stamps.days == NO_DAY
        if undated.any():
            raise self._reader.refuser(roles["date"])(first(undated), NOT_A_TIME)
        return stamps

    def _with_clock(self, dates: Stamps, index: int) -> Stamps:
        times = self._reader.read(index)
        if (times.clock == NO_CLOCK).any():
            raise self._reader.refuser(index)(
                first(times.clock == NO_CLOCK), "is not a time of day. Correct it."
            )
        clock = times.clock
        # A date whose last row says 00:00 means 24:00.
        midnights = np.flatnonzero(clock[1:] == 0) + 1
        closing = (dates.days[midnights] == dates.days[midnights - 1]) & (clock[midnights - 1] >= DAY - HOUR)
        if 0 < clock[0] <= HOUR and len(midnights) and closing.all() and times.ends is None:
            clock = np.where(clock == 0, DAY, clock)
        return replace(times, days=dates.days, clock=clock)

    def _ends(self) -> Stamps | None:
        date, clock = (self.columns.roles.get(role) for role in ("end_date", "end_clock"))
        dates = None if date is None else self._reader.read(date)
        if clock is None:
            return dates if dates and self.columns.has_clock else None
        times = self._reader.read(clock)
        return replace(times, days=dates.days) if dates else times

    def _counts(self, index: int) -> tuple[Ints, Mask]:
        texts, codes = distinct(self.table.column(index))
        parsed = []
        for position, text in enumerate(texts):
            if match := COUNTED.fullmatch(text.strip()):
                parsed.append((int(match[1]), (match[2] or "").upper() in REPEAT_MARKS))
            elif index == self.columns.roles.get("month") and (month := month_named(text)):
                parsed.append((month, False))
            else:
                raise self._reader.refuser(index, codes)(position, "is not a whole number. Correct it.")
        numbers, marks = np.array(parsed).T
        return numbers[codes], marks[codes].astype(bool)

    def _counted(self, dates: Stamps, values: Floats) -> tuple[Times, Mask | None]:
        roles = self.columns.roles
        index = roles.get("hour", roles.get("period", 0))
        refuse = self._reader.refuser(index)
        if any(re.match(r"0[.,]0*[1-9]", text) for text in self.table.examples(index)):
            return self._finished(self._with_clock(dates, index)), None
        numbers, marks = self._counts(index)
        dates = replace(dates, repeats=marks)
        if "hour" in roles and (clock := self._clock_from(numbers)) is not None:
            if (clock > DAY).any():
                raise refuse(first(clock > DAY), "is not a time of day. Correct it.")
            return self._finished(replace(dates, clock=clock)), None
        if "hour" in roles and "period" in roles and (within := self._counts(roles["period"])[0]).max() > 1:
            return self._within_hours(dates, numbers, within, values)
        is_hourly = "hour" in roles and (np.median(numbers) <= 20 or numbers.max() <= 25)
        return self._numbered(
            dates, numbers, HOUR if is_hourly and not self.upload.interval else None, values, refuse
        )

    def _clock_from(self, hours: Ints) -> Ints | None:
        """From a column of minutes beside the hours, or from times written as 2345."""
        if "minute" in self.columns.roles:
            minutes = self._counts(self.columns.roles["minute"])[0]
            counts_from_one = hours.min() == 1 and (minutes[hours == 24] > 0).any()
            return np.where(minutes > 60, 2 * DAY, (hours - counts_from_one) * HOUR + minutes * 60)
        is_hhmm = hours.max() >= 100 and (hours % 100 < 60).all() and (hours % 5 == 0).all()
        return hours // 100 * HOUR + hours % 100 * 60 if is_hhmm else None

    def _within_hours(
        self, dates: Stamps, hours: Ints, within: Ints, values: Floats
    ) -> tuple[Times, Mask | None]:
        refuse = self._reader.refuser(self.columns.roles["period"])
        if within.max() > 12:  # periods of the day, which need no hours
            return self._numbered(dates, within, None, values, refuse)
        length = self.upload.interval or HOUR // int(within.max())
        if length not in (300, 600, 900, 1800) or within.min() < 1 or within.max() * length > HOUR:
            raise refuse(int(within.argmax()), "does not show how the hour is divided. Set `interval`.")
        times, exists = self._numbered(
            dates, hours, HOUR, values, self._reader.refuser(self.columns.roles["hour"])
        )
        wall = times.wall - HOUR * times.at_end + (within - 1) * length
        return replace(times, wall=wall, seconds=np.full(len(wall), length), at_end=False), exists

    def _numbered(
        self, dates: Stamps, numbers: Ints, length: int | None, values: Floats, refuse: Refuse
    ) -> tuple[Times, Mask | None]:
        from_one = (
            periods.counts_from_one(numbers, self._edge(), self.upload) if length else numbers.min() > 0
        )
        length = length or periods.period_length(numbers, self.upload)
        if length == HOUR and not from_one and self._edge() == "end":
            times = self._finished(replace(dates, clock=numbers * HOUR))
            return replace(times, seconds=np.full(len(numbers), HOUR)), None
        present = ~np.isnan(values)
        nonzero = (present & (values != 0)).any(axis=0)
        times, exists = periods.numbered(
            dates, numbers + (not from_one), length, present.any(axis=0), nonzero, self.timezone, refuse
        )
        if times.at_end and not from_one:
            times = replace(times, wall=times.wall - HOUR, at_end=False)
        return times, exists

    def _of_day_row(self, dates: Stamps, day_row: DayRow, values: Floats) -> tuple[Times, Mask | None]:
        width = len(day_row.columns)
        row, column = np.divmod(np.arange(len(dates.days) * width), width)
        stamps = replace(day_row.times[column], days=dates.days[row], offsets=dates.offsets[row])
        if day_row.numbers is None:
            return self._finished(stamps), None

        def refuse(position: int, cause: str) -> InvalidInput:
            name = self.table.names[day_row.columns[column[position]]]
            return self.upload.refusal(
                self.table.rows[row[position]], f"{quoted(name)} has a value but {cause}"
            )

        return self._numbered(stamps, day_row.numbers[column], None, values, refuse)

    def _edge(self) -> str | None:
        for name in self._labels:
            if name.says(words.END) != name.says(words.START) or "hourending" in name.plain:
                return self.upload.options.stamp or ("start" if name.says(words.START) else "end")
        return self.upload.options.stamp

    def _finished(self, stamps: Stamps) -> Times:
        is_midnight = not (stamps.clock > 0).any()
        dates_only = bool((stamps.clock == NO_CLOCK).all())
        times = Times(
            stamps.wall, stamps.offsets, stamps.repeats, self._stated_lengths(), dates_only=dates_only
        )
        if stamps.ends and not (is_midnight and not (stamps.ends.clock > 0).any()):
            return replace(times, seconds=_lengths_between(stamps, stamps.ends, self.timezone))
        edge = self._edge()
        if edge is None and (stamps.clock == DAY).any() and not (stamps.clock == 0).any():
            edge = "end"
        if (
            edge is None
            and len(times.wall) >= 24
            and 0 < times.wall.min() % DAY <= HOUR
            and times.wall.max() % DAY == 0
        ):
            self.upload.warn(
                "The stamps run from just after one midnight to another. If they end their intervals, set `stamp`."
            )
        return replace(times, at_end=edge == "end")

    def _stated_lengths(self) -> Ints | None:
        if "length" not in self.columns.roles:
            return None
        texts, codes = distinct(self.table.column(self.columns.roles["length"]))
        counts = [int(text) if re.fullmatch("[0-9]{1,6}", text.strip()) else 0 for text in texts]
        seconds = [
            seconds_in(text) or count * (60 if count <= 60 else 1)
            for text, count in zip(texts, counts, strict=True)
        ]
        return np.array(seconds)[codes]


def _lengths_between(starts: Stamps, ends: Stamps, timezone: str) -> Ints:
    seconds = np.where(
        ends.days == NO_DAY, (ends.clock - starts.clock - 1) % DAY + 1, ends.wall - starts.wall
    )
    seconds += seconds % 60 == 59  # 00:00:00 to 00:14:59
    seconds += 60 * (seconds % 300 == 240)  # 00:00 to 00:14
    is_exact = (starts.offsets != NO_OFFSET) & (ends.offsets != NO_OFFSET) & (ends.days != NO_DAY)
    seconds += np.where(is_exact, starts.offsets - ends.offsets, 0)
    # As the clocks change, 02:45 to 02:00 and 01:45 to 03:00 are both a quarter of an hour.
    odd = np.flatnonzero(~is_exact & ((seconds <= 0) | (seconds > HOUR)))
    changing = zones.offsets_at(starts.wall[odd] - DAY, timezone) != zones.offsets_at(
        starts.wall[odd] + DAY, timezone
    )
    if np.median(seconds) <= HOUR:
        seconds[odd[changing]] = (seconds[odd[changing]] - 1) % HOUR + 1
    return np.where((ends.days == NO_DAY) & (ends.clock == NO_CLOCK), 0, seconds)
