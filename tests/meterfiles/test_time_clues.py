"""Clues to the zone and to the edge that a stamp marks, beyond the stamps' own header."""

import pytest

from tests.meterfiles.helpers import is_unbroken, lines, load, starts, warned


def two_days(form, first=0, header="time,a"):
    return lines(
        header, *(form.format(day=1 + n // 24, hour=n % 24) + ",1" for n in range(first, first + 48))
    )


HOURLY = "2024-07-{day:02} {hour:02}:00"


@pytest.mark.parametrize(
    ("title", "first"),
    [
        ("Load data (UTC)", "2024-07-01 00:00"),
        ("All hours are Eastern Standard Time (EST)", "2024-07-01 05:00"),
        ("Made 2024-08-01 10:00 UTC", "2024-07-01 04:00"),
        ("Converted from UTC to local time", "2024-07-01 04:00"),
        ("Hourly load by hour ending", "2024-07-01 03:00"),
        ("Billing period ending 2024-07-02", "2024-07-01 04:00"),
    ],
)
def test_title_settles_zone_and_edge_unless_it_is_about_one_moment(title, first):
    assert starts(load(two_days(HOURLY, header=f"{title}\ntime,a"), zone="America/New_York"))[0] == first


@pytest.mark.parametrize(("zone", "first"), [("UTC", "2024-07-01 00:00"), ("CET/CEST", "2024-06-30 22:00")])
def test_zone_after_a_range_holds_for_its_start(zone, first):
    text = lines("MTU,a", f"01.07.2024 00:00 - 01.07.2024 01:00 ({zone}),1")
    assert starts(load(text, zone="Europe/Berlin")) == [first]


@pytest.mark.parametrize(
    "text",
    [
        two_days(HOURLY, 1),
        two_days("2024-07-{day:02} {hour:02}:59"),
        two_days("2024-07-{day:02} {hour:02}:59:59"),
    ],
)
def test_stamps_that_close_whole_days_end_their_intervals(text):
    file = load(text)
    assert (starts(file)[0], file.interpretation.stamp) == ("2024-07-01 00:00", "end")
    assert warned(file, "`stamp`")


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        (two_days(HOURLY, 1), {"stamp": "start"}, "2024-07-01 01:00"),
        (two_days(HOURLY, 1, "timestamp,a"), {}, "2024-07-01 01:00"),
        (two_days(HOURLY + "+01:00", 1), {}, "2024-07-01 00:00"),
    ],
)
def test_such_stamps_still_start_them_if_told_or_plain_or_a_day_in_utc(text, options, first):
    assert starts(load(text, **options))[0] == first


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Mes,Dia,Hora", "2024-07-01,{day},{hour}"),
        ("Mes,Dia,Hora", "07/2024,{day},{hour}"),
        ("Data,Periodo", "{day:02}/07/2024,{count}"),
        ("Date,Valanda", "2024-07-{day:02},{hour}"),
    ],
)
def test_month_day_and_hour_in_other_arrangements(header, form):
    rows = (form.format(day=1 + n // 24, hour=n % 24, count=n + 1) + ",1.5" for n in range(744))
    file = load(lines(f"{header},a", *rows))
    assert (starts(file)[0], len(starts(file))) == ("2024-07-01 00:00", 744)
    assert is_unbroken(file)


def test_autumn_day_in_two_rows_padded_with_zeros_is_one_day():
    summer, winter = [1, 2, 3, *[0] * 21], [0, 0, *range(4, 26)]
    rows = (",".join(["2024-10-27", *map(str, row)]) for row in (summer, winter))
    header = ",".join(["Day", *(f"{hour}:00" for hour in range(24))])
    file = load(lines(header, *rows), zone="Europe/Rome", node="a")
    assert (file.series["a"].values.tolist(), is_unbroken(file)) == (list(range(1, 26)), True)


@pytest.mark.parametrize(
    ("date", "ranges"),
    [
        ("2022-11-06", "01:00,01:30 01:30,02:00 02:00,01:30 01:30,02:00 02:00,02:30"),
        ("2022-03-13", "01:00,01:30 01:30,02:00 02:00,03:30 03:30,04:00"),
    ],
)
def test_range_may_start_by_the_old_clock_and_end_by_the_new(date, ranges):
    rows = [f"{date},{pair},{n}" for n, pair in enumerate(ranges.split())]
    file = load(lines("Date,Start time,End time,a", *rows), zone="America/Chicago")
    assert (file.series["a"].values.tolist(), is_unbroken(file)) == (list(range(len(rows))), True)


def test_file_may_keep_standard_time_all_year():
    rows = (f"2024-03-10,{hour},1" for hour in range(1, 25))
    file = load(lines("Date,Hour,a", *rows), zone="America/Toronto", summer_time=False)
    assert (starts(file)[0], len(starts(file)), is_unbroken(file)) == ("2024-03-10 05:00", 24, True)


@pytest.mark.parametrize(
    ("header", "cells"), [("time", "202407010500"), ("Year,Month,Day,Hour,Minute", "2024,7,1,5,0")]
)
def test_column_of_offsets_holds_for_stamps_that_are_numbers(header, cells):
    assert starts(load(lines(f"{header},UTC offset,a", f"{cells},-05:00,1"))) == ["2024-07-01 10:00"]
