"""Files that could be misread in silence. Each raises a doubt, and its option gives the right values."""

import json
from datetime import UTC, timedelta

import numpy as np
import pytest

from tests.meterfiles.helpers import doubts, lines, load, only, refusal, starts, values, workbook
from tests.meterfiles.test_odd_exports import H, Q, kinds, slots, text

TRAPS = {
    "one area under two names": (
        text("Time,Area,kW", lambda s: kinds(f"{s.start:%F %R},{{}},{{}}", {"AT": s.a, "AT zone": s.a})),
        {"ignore_node": ["AT zone"]},
    ),
    "kinds of row under an unknown header": (
        text("Time,Suunta,kW", lambda s: kinds(f"{s.start:%F %R},{{}},{{}}", {"osto": s.a, "myynti": s.b})),
        {"ignore_node": ["myynti"]},
    ),
    "sheets of one load in two forms": (
        workbook(
            Fine=[["Time", "kW"], *([f"{s.start:%F %R}", s.a] for s in Q)],
            Coarse=[["Time", "kW"], *([f"{s.start:%F %R}", s.a] for s in H)],
        ),
        {"ignore_node": ["Coarse"]},
    ),
    "tariffs that take turns": (
        text(
            "Rate Name,Time,kW", lambda s: f"{'Day' if s.start.hour > 6 else 'Night'},{s.start:%F %R},{s.a}"
        ),
        {"ignore_column": ["Rate Name"]},
    ),
    "load that is the sum of its supplies": (
        text("Time,Home (kW),Solar (kW),Grid (kW)", lambda s: f"{s.start:%F %R},{s.a},{s.c},{s.a - s.c}"),
        {"value_column": "Home"},
    ),
    "unit of a peak in the title": (
        text("Peak demand (kW): 812\nTime,Usage", lambda s: f"{s.start:%F %R},{s.a / 4}"),
        {"unit": "kWh"},
    ),
    "zeros for the hours to come": (
        text("Time,kW", lambda s: f"{s.start:%F %R},{s.a}", foot="2024-01-18 00:00,0\n2024-01-18 00:15,0"),
        {"missing": ["0"]},
    ),
    "nines for no data": (
        text("Time,kW", lambda s: f"{s.start:%F %R},{s.a}", foot="2024-01-18 00:00,99999"),
        {"missing": ["99999"]},
    ),
    "json with no key for its stamps": (
        json.dumps({"m": [[s.start.isoformat(), s.a / 4] for s in Q], "n": []}),
        {"unit": "kWh", "node": "m"},
    ),
}


@pytest.mark.parametrize("name", TRAPS)
def test_trap_raises_a_doubt_whose_option_gives_the_right_values(name):
    data, remedy = TRAPS[name]
    option = next(iter(remedy))
    said = load(data, zone="Europe/Berlin", node=remedy.get("node")).doubts
    assert any(f"`{option}`" in doubt.why for doubt in said)
    assert only(load(data, zone="Europe/Berlin", **remedy)).values.tolist() == [s.a for s in Q]


def test_whole_local_days_with_the_least_load_at_night_show_that_stamps_are_utc():
    rows = slots(60, "America/Chicago")
    data = text("Time,kW", lambda s: f"{s.start.astimezone(UTC):%F %R},{s.a}", rows)
    file = load(data, zone="America/Chicago")
    assert (doubts(file)["timezone"], starts(file)[0]) == ("UTC", "2024-01-15 06:00")


@pytest.mark.parametrize(("hours", "is_doubted"), [(0, False), (8, True)])
def test_day_that_has_moved_against_the_stored_one_is_doubted(hours, is_doubted):
    def export(shift):
        return text("Time,kW", lambda s: f"{(s.start + shift).isoformat()},{s.a}", H)

    file = load(export(timedelta(days=3, hours=hours)), stored=load(export(timedelta())))
    assert ("timezone" in doubts(file)) == is_doubted


def test_dates_that_a_spreadsheet_has_swapped_are_refused():
    data = lines("Date,kW", "2024-11-01 00:00,1", "2024-12-01 00:00,1", "13/01/2024 00:00,1")
    assert "swapped" in refusal(data)


def test_lone_date_that_could_start_with_its_year_is_doubted():
    assert "day_first" in doubts(load(lines("Date,kW", "24-01-15 00:00,1", "24-01-15 01:00,1")))


def test_traded_volume_is_no_price():
    data = lines("Time,Price (EUR/MWh),Volume (MWh)", "2024-01-15T00:00Z,80,4000")
    assert values(load(data, kind="price")) == {"Price (EUR/MWh)": [80]}


def test_long_table_of_weather_is_named_by_station_and_parameter():
    data = text(
        "station,parameter,date,value", lambda s: kinds(f"x,{{}},{s.start},{{}}", {"t": s.a, "u": s.b}), H
    )
    assert list(load(data, kind="driver").series) == ["x/t", "x/u"]


def test_marks_under_one_header_do_not_sink_the_weather():
    file = load(text("date,ind,temp,ind", lambda s: f"{s.start},0,{s.a},1", H), kind="driver")
    np.testing.assert_array_equal(file.series["temp"].values, [s.a for s in H])


@pytest.mark.parametrize(
    ("kind", "header", "row", "start"),
    [
        ("load", "Date,Hour,Ontario Demand", "2024-07-15,1,5", "05:00"),
        ("load", "Market Day,HourEnding,N MTLF (MWh),N ActualLoad (MWh)", "07/15/2024,24,4,5", None),
        ("driver", "CD_ESTACAO,DT_MEDICAO,HR_MEDICAO,TEM_INS", "A001,2024-07-15,1200,5", "12:00"),
        ("driver", "Produkt_Code,SDO_ID,Zeitstempel,Wert,Qualitaet_Byte", "TT,433,202407151200,5,1", "12:00"),
    ],
)
def test_publishers_clock_holds_whatever_the_grids_zone(kind, header, row, start):
    file = load(lines(header, row), kind=kind, zone="America/Toronto", grid_unit="MW")
    assert starts(file) == [f"2024-07-15 {start}" if start else "2024-07-16 04:00"]
    assert only(file).values.tolist() == [5]


@pytest.mark.parametrize(
    ("kind", "header", "row", "known", "name"),
    [
        ("load", "Time,Type,kW", "2024-07-15 00:00,Load,5", "Load", "Load"),
        ("load", "Time,Consumption code,kW", "2024-07-15 00:00,R,5", "R", "R"),
        ("driver", "STATIONS_ID;MESS_DATUM;QN_7;SD_SO", "433;2024071500;3;5", "other", "433/SD_SO"),
        ("driver", "Station,Time,lat,temp", "x,2024-07-15 00:00,50,5", "x/temp", "x/temp"),
        ("driver", "STATION,NAME,DATE,TMP", '7,NY,2024-07-15T00:00,"+0050,1"', "NY/x", "NY/temperature"),
    ],
)
def test_series_keeps_the_name_that_it_is_stored_under(kind, header, row, known, name):
    assert values(load(lines(header, row), kind=kind, known={known: 3600}, samples=False)) == {name: [5]}


def test_saved_recipe_refuses_dates_that_have_changed_their_order():
    first = load(text("Time,kW", lambda s: f"{s.start:%d/%m/%Y %R},{s.a}", H))
    later = text("Time,kW", lambda s: f"{s.start + timedelta(days=17):%m/%d/%Y %R},{s.a}", H)
    assert "month first" in refusal(later, **first.interpretation.recipe.model_dump())


def test_points_between_thousands_in_a_workbooks_text_are_no_decimal_marks():
    cells = [984, "1.020", "1.031"]
    data = workbook(
        S=[["Time", "a"], *([f"{s.start:%F %R}", cell] for s, cell in zip(H, cells, strict=False))]
    )
    assert values(load(data)) == {"a": [984, 1020, 1031]}


def test_signals_that_never_share_a_stamp_are_not_mixed():
    rows = (
        f"{'ab'[n % 2]},{H[0].start + timedelta(seconds=97 * n + n * n % 41)},{1 + n % 2}" for n in range(74)
    )
    assert values(load(lines("Signal,Time,kW", *rows))) == {
        "a": pytest.approx([1, 1]),
        "b": pytest.approx([2, 2]),
    }
