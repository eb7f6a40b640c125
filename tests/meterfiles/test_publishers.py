import json

import pytest

from app.errors import InvalidInput
from app.meterfiles import Destination, ReadOptions, read
from app.meterfiles.publishers.catalogue import publishers_in
from tests.meterfiles.helpers import doubts, lines, load, refusal, starts, values, warned, zipped

DWD = lines(
    "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor",
    *(f" 44;202407011{n};  3;{t};eor" for n, t in enumerate((" 21.5", "-999", "23.0"))),
)
FORECAST = {"utc_offset_seconds": -18000, "timezone": "America/New_York", "generationtime_ms": 0.1}

# Each has 21.5 °C at 10:00 UTC on the first of July, no value at 11:00, and 23 at 12:00.
WEATHER = {
    "dwd": DWD,
    "dwd in its archive": zipped(
        {"a.html": "<html><br>", "b.txt": "Stations_id;Hoehe;von_datum\n44;10.0;19690101\n", "c.txt": DWD}
    ),
    "inmet": lines(
        "ESTACAO:;X",
        "Data;Hora UTC;TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);",
        *(f"2024/07/01;1{n}00 UTC;{t};" for n, t in enumerate(("21,5", "-9999", "23"))),
    ),
    "inmet's database": lines(
        "Nome: X",
        "Data Medicao;Hora Medicao;TEMPERATURA(°C);",
        *(f"2024-07-01;1{n}00;{t};" for n, t in enumerate(("21,5", "null", "23"))),
    ),
    "isd-lite": lines(
        *(
            f"2024 07 01 1{n} {t:5} -9999 10130   180 -9999     4 -9999 -9999"
            for n, t in enumerate((215, -9999, 230))
        )
    ),
    "open-meteo as csv": lines(
        "latitude,longitude,utc_offset_seconds,timezone",
        "40.7,-74.0,-18000,America/New_York",
        "",
        "time,temperature_2m (°C)",
        *(f"2024-07-01T0{5 + n}:00,{t}" for n, t in enumerate((21.5, "NaN", 23))),
        "",
        "time,temperature_2m_max (°C)",
        "2024-07-01,30",
        "2024-07-02,31",
    ),
    "open-meteo as json": json.dumps(
        FORECAST | {"hourly": {"time": [f"2024-07-01T0{h}:00" for h in (5, 6, 7)], "t": [21.5, None, 23]}}
    ),
    "open-meteo in epochs": json.dumps(
        FORECAST | {"hourly": {"time": [1719828000 + 3600 * n for n in range(3)], "t": [21.5, None, 23]}}
    ),
    "unknown, in standard time": lines(
        "Longitude (x),Date/Time (LST),Temp (°C),Rain (mm)",
        *(f"-74.1,2024-07-01 0{5 + n}:00,{t},T" for n, t in enumerate((21.5, 999.9, 23))),
    ),
}


@pytest.mark.parametrize("name", WEATHER)
def test_weather_services_file_gives_the_temperature_at_its_time(name):
    file = load(WEATHER[name], kind="driver", zone="America/New_York")
    temperature = next(iter(file.series.values()))
    assert (temperature.starts.tolist(), temperature.values.tolist()) == (
        [1719828000, 1719835200],
        [21.5, 23],
    )
    assert doubts(file) == {}


def test_open_meteo_places_keep_their_own_offsets():
    text = lines(
        "location_id,latitude,utc_offset_seconds",
        *("0,40.7,-18000", "1,52.5,3600", ""),
        "location_id,time,t",
        *("0,2024-01-01T00:00,1", "1,2024-01-01T06:00,2"),
    )
    assert [own.starts[0] for own in load(text, kind="driver").series.values()] == [1704085200] * 2


def test_isd_cells_are_decoded_and_its_bad_ones_left_out():
    reports = [
        ("00:00", "+0210,1"),
        ("00:00", "+0230,1"),
        ("00:30", "+9999,9"),
        ("00:45", "+0800,3"),
        ("01:00", "-0015,1"),
    ]
    text = lines(
        "STATION,DATE,REPORT_TYPE,TMP", *(f'7,2024-01-01T{at}:00,FM-15,"{cell}"' for at, cell in reports)
    )
    assert values(load(text, kind="driver", zone="Asia/Riyadh")) == {"7/temperature": [22, -1.5]}


def test_lcd_is_in_standard_time_and_a_trace_is_no_rain():
    rows = (f"7,2024-07-01T0{n}:00:00,{cells}" for n, cells in enumerate(("70,T,9", "99s,0.1,9", "72,0.2,9")))
    text = lines("STATION,DATE,HourlyDryBulbTemperature,HourlyPrecipitation,DailySnowDepth", *rows)
    file = load(text, kind="driver", zone="America/New_York")
    assert list(values(file).values()) == [[70, 70, 72], [0, 0.1, 0.2]]
    assert file.series["7/HourlyPrecipitation"].starts[0] == 1719810000  # 05:00 UTC


def test_weather_publishers_file_is_no_load():
    assert "/drivers" in refusal(DWD)


def eia(*kinds):
    rows = [
        {
            "period": "2024-08-19T05",
            "respondent": "X",
            "type": kind,
            "value": value,
            "value-units": "megawatthours",
        }
        for value, kind in enumerate(kinds, 1)
    ]
    return json.dumps({"response": {"data": rows}})


def test_eia_hours_are_utc_and_end_their_interval_and_only_demand_is_load():
    file = load(eia("DF", "D", "NG"), zone="America/Chicago")
    assert (values(file), starts(file)) == ({"X": [2000]}, ["2024-08-19 04:00"])
    assert file.interpretation.recipe.publisher == "eia-api"


def test_options_outweigh_a_publisher_or_turn_it_off():
    assert starts(load(eia("D"), stamp="start")) == ["2024-08-19 05:00"]
    assert starts(load(eia("D"), zone="America/Chicago", publisher="none")) == ["2024-08-19 10:00"]
    assert "'eia-api'" in refusal(eia("D"), publisher="eia")


@pytest.mark.parametrize(
    ("header", "second", "expected"),
    [("DA_Demand,RT_Demand", 70, 20), ("x,RT_Demand", 15, 20), ("x,RT_Demand", 70, 70)],
    ids=["by its publisher", "by lying midway", "unknown"],
)
def test_spring_filler_is_left_out(header, second, expected):
    rows = (f"2023-03-12,{hour},0,{value}" for hour, value in enumerate((10, second, 20, *[30] * 21), 1))
    text = lines(f"Date,Hr_End,{header}", *rows)
    file = load(text, zone="America/New_York", grid_unit="MW", value_column="RT_Demand")
    assert values(file) == {"RT_Demand": [10, expected, *[30] * 21]}
    assert ("filler" in doubts(file)) == (expected == 70)


def test_user_can_add_a_publisher(tmp_path):
    (tmp_path / "ours.toml").write_text(
        'title = "Ours"\nmatch = [{ headers = ["Zeit", "Z*"] }]\n'
        '[recipe]\nunit = "kWh"\nstamp = "end"\n[columns.Z1]\nname = "mill"\nscale = 40\n'
    )
    text = lines("Zeit,Z1", *(f"2024-01-01T05:{minute}Z,0.5" for minute in (15, 30, 45)))
    grid = Destination("load", "UTC", 900, "kW")
    file = read(text.encode(), ReadOptions(), grid, publishers=publishers_in(tmp_path))
    assert (values(file), starts(file)[0]) == ({"mill": [80] * 3}, "2024-01-01 05:00")
    assert not warned(file, "`")


@pytest.mark.parametrize("text", ["title = ", 'title = "x"\nmatch = [{}]', 'title = "x"\nzone = "UTC"'])
def test_faulty_publisher_is_named(tmp_path, text):
    (tmp_path / "ours.toml").write_text(text)
    with pytest.raises(InvalidInput, match=r"ours\.toml"):
        publishers_in(tmp_path)
