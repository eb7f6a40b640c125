import pytest

from tests.meterfiles.helpers import is_unbroken, lines, load, minutes, only, refusal, starts, values, warned

BERLIN = "Europe/Berlin"


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-25T14:00:00+01:00",
        "2024-03-25T13:00:00.000Z",
        "2024-03-25 10:00:00 -0300",
        "2024-03-25T18:30+05:30",
        "2024-03-25 14:00:00+01",
        "2024-03-25T14:00:00+01:00[Europe/Paris]",
        "2024-03-25 13:00:00 UTC",
        "2024-03-25 09:00 EDT",
        "2024-03-25T14",
        "2024/3/25 14:00",
        "25/03/2024 14:00",
        "3/25/2024 2:00:00 PM",
        "3/25/24 2 p.m.",
        "25.03.24 14:00 Uhr",
        "25.3.2024 14.00",
        "25/03/2024 - 14h00",
        "14:00 25/03/2024",
        "25-MAR-2024 14:00",
        "25MAR2024:14:00:00",
        "Mon, 25 Mar 2024 13:00:00 GMT",
        "March 25th, 2024 at 2:00 pm",
        "25 de março de 2024 14:00",
        "25. März 2024 14:00",
        "lundi 25 mars 2024 14h",
        "20240325T130000Z",
        "20240325 1400",
        "2024032514",
        "202403251400",
        "1711371600",
        "1711371600000",
        "1711371600000000000",
        "45376.583333333",
        "45376,583333333",
        "25.03.2024 14:00 - 25.03.2024 15:00",
        "2024-03-25 14:00 to 14:59",
        "2024-03-25T13:00Z/2024-03-25T14:00Z",
        "25/03/2024 14:00 (CET) - 25/03/2024 15:00 (CET)",
    ],
)
def test_spellings_of_one_instant(stamp):
    file = load(lines("time;a", f"{stamp};1"), zone=BERLIN)
    assert (starts(file), minutes(file)) == (["2024-03-25 13:00"], [60])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date;Time", "2024-03-25;14:00"),
        ("Fecha;Hora", "25/03/2024;14:00-15:00"),
        ("Datum;Anfang;Ende", "25.03.2024;14:00;15:00"),
        ("Datum von;Datum bis", "25.03.2024 14:00;25.03.2024 15:00"),
        ("Date de fin;Date de début", "25/03/2024 15:00;25/03/2024 14:00"),
        ("year;month;day;hour;minute", "2024;3;25;14;0"),
        ("Ano;Mês;Dia;Horário", "2024;março;25;14:00"),
        ("OPR_DT;Hour Ending", "20240325;15"),
        ("Date;HE", "2024-03-25;HE15"),
        ("Date;Hour beginning", "2024-03-25;14"),
        ("Date;Time", "45376;0.583333333"),
        ("Date;Time", "2024-03-25;1400"),
        ("Interval End", "2024-03-25 15:00"),
        ("Time (UTC)", "2024-03-25 13:00"),
        ("Time (UTC+10)", "2024-03-25 23:00"),
        ("Time (EST)", "2024-03-25 08:00"),
        ("Time;Time Zone", "2024-03-25 09:00;America/New_York"),
        ("Time;UTC offset", "2024-03-25 09:00;-04:00"),
        ("datetime_beginning_utc;datetime_beginning_ept", "3/25/2024 1:00:00 PM;3/25/2024 9:00:00 AM"),
        ("Date;Heure;Date et Heure", "2024-03-25;14:00;2024-03-25T14:00:00+01:00"),
        ("Created;Time", "2024-04-01 08:00;2024-03-25 14:00"),
    ],
)
def test_time_in_several_columns_or_told_by_its_header(header, cells):
    file = load(lines(f"{header};a", f"{cells};1"), zone=BERLIN)
    assert (starts(file), minutes(file), values(file)) == (["2024-03-25 13:00"], [60], {"a": [1]})


def test_rival_time_columns_are_refused_until_one_is_named():
    text = lines("One,Other,a", "2024-01-01 05:00,2024-02-02 06:00,1")
    assert "`time_column`" in refusal(text)
    assert starts(load(text, time_column="other")) == ["2024-02-02 06:00"]


def test_day_or_month_first_is_refused_until_settled():
    text = lines("time,a", "01/06/2016 00:00,1", "02/06/2016 00:00,2")
    assert "`day_first`" in refusal(text)
    assert starts(load(text, day_first=True)) == ["2016-06-01 00:00", "2016-06-02 00:00"]
    assert starts(load(text, day_first=False)) == ["2016-01-06 00:00", "2016-02-06 00:00"]


def test_one_late_date_settles_the_order_of_all():
    assert starts(load(lines("time,a", "01/06/2016 00:00,1", "01/13/2016 00:00,2")))[0] == "2016-01-06 00:00"


def test_dates_in_both_orders_are_refused():
    assert "row 3" in refusal(lines("time,a", "13/01/2016 00:00,1", "01/14/2016 00:00,2"))


def test_short_year_that_may_come_first_is_refused():
    assert "year first" in refusal(lines("time,a", *(f"24-01-{day} 00:00,1" for day in (15, 16, 17))))


def test_dash_between_clock_times_is_a_range_and_no_offset():
    text = lines("time,a", *(f"2024-01-01 0{hour}:00-0{hour + 1}:00,1" for hour in range(4)))
    assert starts(load(text)) == [f"2024-01-01 0{hour}:00" for hour in range(4)]


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_day_that_runs_to_midnight_has_stamps_that_end(midnight):
    clocks = [f"{hour:02}:00" for hour in range(1, 24)] + [midnight]
    file = load(lines("Date,Time,a", *(f"2024-01-01,{clock},1" for clock in clocks)))
    assert (starts(file)[0], starts(file)[-1]) == ("2024-01-01 00:00", "2024-01-01 23:00")
    assert file.interpretation.stamp == "end"


def test_date_given_once_holds_for_the_rows_below():
    file = load(lines("Date,Time,a", "2024-01-01,00:00,1", ",01:00,2", ",02:00,3", "2024-01-02,00:00,4"))
    assert starts(file)[2:] == ["2024-01-01 02:00", "2024-01-02 00:00"]


def test_hours_that_may_count_from_zero_or_one_are_refused():
    assert "`stamp`" in refusal(lines("Date,Hour,a", "2024-01-01,7,1", "2024-01-01,8,2"))


def test_intervals_within_numbered_hours():
    rows = (f"2024-01-01,{hour},{part},1" for hour in range(1, 25) for part in range(1, 5))
    file = load(lines("Delivery Date,Delivery Hour,Delivery Interval,a", *rows))
    assert (starts(file)[:2], minutes(file)) == (["2024-01-01 00:00", "2024-01-01 00:15"], [15] * 96)


def autumn(*clocks, order=1):
    rows = [f"2024-10-27 {clock},{value}" for value, clock in enumerate(clocks)]
    return lines("time,a", *rows[::order])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("stamp", "clocks"),
    [
        ("start", "01:00 01:30 02:00 02:30 02:00 02:30 03:00 03:30"),
        ("end", "01:30 02:00 02:30 03:00 02:30 03:00 03:30 04:00"),
        ("end", "01:30 02:00 02:30 02:00 02:30 03:00 03:30 04:00"),
    ],
)
def test_repeated_autumn_hour_keeps_both_readings(stamp, clocks, order):
    file = load(autumn(*clocks.split(), order=order), zone=BERLIN, stamp=stamp)
    assert (starts(file)[0], values(file)) == ("2024-10-26 23:00", {"a": list(range(8))})
    assert is_unbroken(file)


def test_repeated_hour_sorted_by_the_clock_is_untangled():
    file = load(autumn("01:30", "02:00", "02:00", "02:30", "02:30", "03:00"), zone=BERLIN)
    assert values(file) == {"a": [0, 1, 3, 2, 4, 5]}


def test_repeated_hour_with_equal_values_keeps_both():
    text = lines("time,a", *(f"2024-10-27 0{hour}:00,0" for hour in (0, 1, 2, 2, 3)))
    assert len(only(load(text, zone=BERLIN))) == 5


@pytest.mark.parametrize("clocks", [("01:00", "02:00", "03:00"), ("01:00", "02:00", "02:00", "03:00")])
def test_file_sent_twice_over_invents_no_autumn_reading(clocks):
    assert values(load(autumn(*clocks) * 2, zone=BERLIN)) == {"a": list(range(len(clocks)))}


def test_mark_beats_row_order_in_the_repeated_hour():
    assert values(load(autumn("01:00", "02:00 DST", "02:00", "03:00"), zone=BERLIN)) == {"a": [0, 2, 1, 3]}


def test_skipped_spring_hour_is_left_out_and_reported():
    file = load(lines("time,a", *(f"2024-03-31 0{hour}:00,{hour}" for hour in range(5))), zone=BERLIN)
    assert values(file) == {"a": [0, 1, 3, 4]}
    assert file.interpretation.skipped == {"time skipped by the clock change": 1}
    assert warned(file, "2024-03-31 02:00")
    assert warned(file, "`timezone`")


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-03-31", [*range(1, 24)]),
        ("2024-03-31", [1, 2, *range(4, 25)]),
        ("2024-03-31", [1, *range(3, 25)]),
        ("2024-03-31", [0, 1, *range(3, 24)]),
        ("2024-10-27", [*range(1, 26)]),
        ("2024-10-27", [1, 2, 3, *range(3, 25)]),
        ("2024-10-27", [1, 2, 3, "03X", *range(4, 25)]),
        ("2024-10-27", [1, 2, 3, 25, *range(4, 25)]),
        ("2024-10-27", [0, 1, 2, *range(2, 24)]),
        ("2024-10-27", [*range(25)]),
    ],
)
def test_numbered_hours_fill_a_day_of_23_or_25(day, hours):
    file = load(lines("Date,Hour,a", *(f"{day},{hour},{n}" for n, hour in enumerate(hours, 1))), zone=BERLIN)
    assert values(file) == {"a": list(range(1, len(hours) + 1))}
    assert starts(file)[0] in ("2024-03-30 23:00", "2024-10-26 22:00")
    assert is_unbroken(file)


@pytest.mark.parametrize("hole", [2, 3])
@pytest.mark.parametrize("filler", ["", "0"])
def test_spring_day_padded_to_24_hours_loses_only_its_filler(hole, filler):
    cells = [filler if hour == hole else str(hour) for hour in range(1, 25)]
    file = load(
        lines("Date," + ",".join(f"HE{n}" for n in range(1, 25)), "2024-03-31," + ",".join(cells)),
        zone=BERLIN,
        node="a",
    )
    assert values(file) == {"a": [hour for hour in range(1, 25) if hour != hole]}
    assert is_unbroken(file)


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 46), ("2024-06-01", 48), ("2024-10-27", 50)])
def test_settlement_periods_count_from_local_midnight(day, count):
    file = load(
        lines("SettlementDate,SettlementPeriod,a", *(f"{day},{n},{n}" for n in range(1, count + 1))),
        zone="Europe/London",
    )
    assert (values(file), minutes(file)) == ({"a": list(range(1, count + 1))}, [30] * count)
    assert is_unbroken(file)


def test_period_that_the_day_lacks_is_refused():
    assert "row 51" in refusal(
        lines("Date,Period,a", "2024-06-02,1,1", *(f"2024-06-01,{n},1" for n in range(1, 51)))
    )


@pytest.mark.parametrize(
    ("day", "ranges"),
    [
        ("2024-10-27", "02:00-02:30 02:30-02:00 02:00-02:30 02:30-03:00 03:00-03:30"),
        ("2024-03-31", "00:30-01:00 01:00-01:30 01:30-03:00 03:00-03:30 03:30-04:00"),
    ],
)
def test_range_across_the_clock_change_keeps_its_length(day, ranges):
    file = load(
        lines("Date,Time,a", *(f"{day},{span},{n}" for n, span in enumerate(ranges.split()))), zone=BERLIN
    )
    assert (values(file), minutes(file)) == ({"a": [0, 1, 2, 3, 4]}, [30] * 5)
    assert is_unbroken(file)
