import json

import numpy as np
import pytest

from tests.meterfiles.helpers import doubts, lines, load, plain, refusal, starts, values, warned

ZONE = "Europe/Berlin"


def quarters(header, first=0, count=96, day=15, value=lambda n: 4 + n % 7):
    stamps = np.datetime64(f"2024-01-{day}T00:00") + 15 * np.arange(first, first + count)
    return lines(header, *(f"{stamp},{value(n)}" for n, stamp in enumerate(stamps)))


@pytest.mark.parametrize(
    "text",
    [
        quarters("timestamp,north"),
        quarters("timestamp,north,south", first=37, count=3, value=lambda n: "1,2"),
        quarters("timestamp,node,value", first=1, value=lambda n: "a,2"),
        json.dumps({"readings": [{"node": "a", "timestamp": "2024-01-01T05:00:00+01:00", "value": 1}]}),
    ],
    ids=["whole day", "a few rows", "long", "json"],
)
def test_plainest_forms_raise_no_doubt(text):
    assert doubts(load(text, zone=ZONE)) == {}


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        (quarters("Time (UTC),a (kW)"), {}),
        (quarters("Time,a (kW)"), {"timezone": ZONE}),
        (quarters("Time (UTC),a"), {"unit": "kW"}),
        (quarters("timestamp,consumption"), {"unit": "kW"}),
        (quarters("Time (UTC),a (kW)", first=30, count=20), {"stamp": "start"}),
        (quarters("Time (UTC),a (kW)", first=1, count=30), {"stamp": "end"}),
        (quarters("Time (UTC),Teho (kW),Suunnitelma (kW)", value=lambda n: "1,2"), {"ignore_column": ""}),
        (quarters("Time (UTC),a (kWh)", value=lambda n: 900 + n), {"cumulative": "false"}),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_each_choice_that_the_file_does_not_prove_is_a_doubt(text, doubted):
    assert doubts(load(text, zone=ZONE)) == doubted


def test_options_settle_the_doubts():
    text = quarters("Time,a", first=30, count=20)
    assert doubts(load(text, zone=ZONE, unit="kWh", timezone=ZONE, stamp="end")) == {}


def test_skipped_spring_hour_proves_the_zone():
    rows = (f"2024-03-31 {hour:02}:00,1" for hour in range(24) if hour != 2)
    assert doubts(load(lines("Time,a (kW)", *rows), zone=ZONE)) == {}


def test_stored_readings_confirm_a_unit_or_show_another():
    monday, tuesday = quarters("Time (UTC),a"), quarters("Time (UTC),a", day=16)
    assert doubts(load(tuesday, stored=load(monday, unit="kW"))) == {}
    file = load(tuesday, stored=load(monday, unit="kWh"))
    assert (doubts(file), values(file)) == ({"unit": "kWh"}, values(load(tuesday, unit="kWh")))


def test_plain_file_keeps_the_grids_unit_whatever_is_stored():
    text = quarters("timestamp,a")
    assert values(load(text, stored=load(text, unit="kWh"))) == values(load(text))


def test_hours_that_run_on_through_midnight_show_which_is_the_day():
    rows = (f"07/0{1 + n // 24}/2024 {n % 24}:00,1" for n in range(12, 36))
    file = load(lines("Data,a (kW)", *rows), stamp="start")
    assert (starts(file)[0], doubts(file)) == ("2024-07-01 12:00", {})


def test_english_header_with_the_word_data_is_not_day_first():
    assert "`day_first`" in refusal(lines("Data Date,a", "07/01/2024 01:00,1"))


def test_nightly_file_is_dated_to_follow_the_stored_readings():
    stored = load(plain([0, 60], start="2024-03-04T22:00Z"))
    assert starts(load(lines("time,a", "03/05/2024 00:00,1"), stored=stored)) == ["2024-03-05 00:00"]


@pytest.mark.parametrize(("warmest", "zone"), [(15, "America/Denver"), (22, "UTC")])
def test_warmest_hour_shows_that_weather_is_stamped_in_utc(warmest, zone):
    text = quarters("valid,temp", count=288, value=lambda n: np.cos((n / 4 - warmest) * np.pi / 12).round(2))
    assert doubts(load(text, kind="driver", zone="America/Denver")) == {"timezone": zone}


def test_column_of_days_shows_that_stamps_end_their_intervals():
    ends = np.datetime64("2024-01-15T20:00") + 60 * np.arange(8)
    file = load(lines("day,at,a (kW)", *(f"{(end - 1).astype('datetime64[D]')},{end}Z,1" for end in ends)))
    assert (starts(file)[0], doubts(file)) == ("2024-01-15 19:00", {})


def test_empty_and_unnamed_columns_are_named():
    file = load(quarters("Time,a,b,", value=lambda n: "1,,estimated"))
    assert file.interpretation.columns["ignored"] == ["b", "column 4"]
    assert warned(file, "Empty columns were left out: 'b'")
    assert warned(file, "'column 4'")
