"""Each refusal names an option, and with it the file gives the right values."""

import pytest

from tests.meterfiles.helpers import lines, load, plain, refusal, values, warned, zipped

T0, T1 = "2024-01-13T00:00Z", "2024-01-13T01:00Z"
TWO = lines("time,node,value", f"{T0},a,1", f"{T1},a,2", f"{T0},b,3")
WANTED = {"a": [1, 2]}

ADVICE = {
    "repeated header": (plain([0, 60], [1, 2], [3, 4], header="time,a,a"), {}, {"value_column": "column 2"}),
    "repeated header, named": (
        plain([0, 60], [3, 4], [1, 2], header="time,a,a"),
        {"value_column": "a"},
        {"value_column": "column 3"},
    ),
    "two loads": (
        plain([0, 60], [1, 2], [3, 4], header="time,kW,kWh"),
        {"node": "a"},
        {"value_column": "kW"},
    ),
    "two times": (
        lines("x,x,a", f"{T1[:-1]},{T0[:-1]},1", f"{T0[:-1]},{T1[:-1]},2"),
        {},
        {"time_column": "column 2"},
    ),
    "no date": (lines("Time,a", "00:00,1", "01:00,2"), {}, {"date": "2024-01-13"}),
    "day order": (lines("time,a", "01/02/2024 00:00,1", "01/02/2024 01:00,2"), {}, {"day_first": True}),
    "decimal mark": (lines("Datum;a", f"{T0};1.000", f"{T1};2.000"), {}, {"decimal": "point"}),
    "stray word": (plain([0, 60, 120], [1, 2, "off"]), {}, {"missing": ["off"]}),
    "no name": (plain([0, 60], [1, 2], header="time,value"), {}, {"node": "a"}),
    "several nodes": (TWO, {"node": "a"}, {"ignore_node": ["b"]}),
    "number past the header": (
        lines("time,a", f"{T0},1,5", f"{T1},2,5"),
        {},
        {"ignore_column": ["column 3"]},
    ),
    "hours from nought or one": (
        lines("date,hour,a", "2024-01-13,5,1", "2024-01-13,6,2"),
        {},
        {"stamp": "end"},
    ),
    "code page": (plain([0, 60], [1, 2], header="Время,a").encode("cp1251"), {}, {"encoding": "cp1251"}),
    "two reports at once": (plain([0, 0, 60], [0, 2, 2]), {}, {"samples": True}),
    "no autumn hour in the grid's zone": (
        lines("time,a", "2024-10-27 02:00,1", "2024-10-27 02:00,2"),
        {},
        {"timezone": "Europe/Berlin"},
    ),
}


@pytest.mark.parametrize("name", ADVICE)
def test_following_the_advice_of_a_refusal_gives_the_right_values(name):
    data, tried, remedy = ADVICE[name]
    ((option, value),) = remedy.items()
    message = refusal(data, **tried)
    assert f"`{option}`" in message
    assert "column " not in str(value) or str(value).strip("[]'") in message
    assert values(load(data, **tried | remedy)) == WANTED


@pytest.mark.parametrize(
    "header", ["timestamp,temperature,humidity", "time,Temp (°C),Wind (m/s)", "Date,temp,wind"]
)
def test_weather_sent_as_readings_is_told_to_go_to_the_drivers(header):
    text = plain([0], [5], [6], header=header)
    assert "/drivers" in refusal(text)
    assert list(values(load(text, kind="driver")).values()) == [[5], [6]]


def test_any_series_can_be_named_as_the_total():
    assert values(load(TWO, total="b")) == {"a": [1, 2], "total": [3]}
    assert "'a', 'b'" in refusal(TWO, total="c")


def test_table_that_was_left_out_can_be_named():
    text = lines("time,a", f"{T0},1", f"{T1},2", "", "time,a forecast", f"{T0},3", f"{T1},4")
    assert (values(load(text)), warned(load(text), "'table 2'")) == (WANTED, True)
    assert values(load(text, sheet="table 2")) == {"a forecast": [3, 4]}


def test_broken_file_of_readings_still_sinks_its_zip():
    files = {"a.csv": plain([0, 60]), "b.csv": plain([0, 60], [1, "oops"], header="timestamp,b")}
    assert "'oops'" in refusal(zipped(files))
