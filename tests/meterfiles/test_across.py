from datetime import datetime

import pytest

from tests.meterfiles.helpers import is_unbroken, lines, load, only, starts, values, workbook
from tests.meterfiles.years import days, year

STAMPS = "2024-01-01 00:00,2024-01-01 01:00,2024-01-01 02:00"
READ = {"north": [1, 2, 3], "south": [4, 6]}


@pytest.mark.parametrize(
    "rows",
    [
        *([f"{corner},{STAMPS}", "north,1,2,3", "south,4,,6"] for corner in ("node", "", "timestamp", "kW")),
        [
            "Load report,2024-02-01",
            "",
            f"Feeder,{STAMPS},Sum",
            "north,1,2,3,6",
            "south,4,,6,10",
            "",
            "A note",
        ],
        [f"ID,Name,Unit,{STAMPS}", "7,north,kW,1,2,3", "8,south,W,4000,,6000"],
        ["Date,2024-01-01,,,2024-01-02", "Hour,0,1,2,0", "north,1,2,3,", "south,4,,6,"],
        [",2024-01-01,2024-01-01,2024-01-01", ",00:00,01:00,02:00", "north,1,2,3", "south,4,,6"],
    ],
)
def test_nodes_down_the_side_and_time_across_the_top(rows):
    file = load(lines(*rows))
    assert values(file) == READ
    assert file.series["south"].starts.tolist() == [1704067200, 1704074400]


def test_workbook_with_time_across_the_top():
    top = ["Load (MW)", *(datetime.fromisoformat(stamp) for stamp in STAMPS.split(","))]
    file = load(workbook(load=[top, ["north", 1, 2, 3]]))
    assert (values(file), starts(file)[0]) == ({"north": [1000, 2000, 3000]}, "2024-01-01 00:00")


def test_year_across_the_top_keeps_both_autumn_hours():
    slots = year("Europe/Berlin", 60)
    top = ";".join(["Station", *(f"{slot.start:%d.%m.%Y %H:%M}" for slot in slots)])
    file = load(lines(top, ";".join(["x", *(str(slot.a) for slot in slots)])), zone="Europe/Berlin")
    assert values(file) == {"x": [slot.a for slot in slots]}
    assert is_unbroken(file)


@pytest.mark.parametrize(
    ("corner", "zone", "label"),
    [
        ("Period", "Europe/London", lambda n: n + 1),
        ("Period Ending Time", "Asia/Singapore", lambda n: f"{(n + 1) // 2:02}:{(n + 1) % 2 * 30:02}"),
        ("", "Asia/Singapore", lambda n: f"{n // 2:02}:{n % 2 * 30:02}"),
    ],
)
def test_a_day_per_column(corner, zone, label):
    columns = days(year(zone, 30))
    rows = (
        ",".join([str(label(n)), *(str(day[n].a) if n < len(day) else "" for day in columns)])
        for n in range(max(map(len, columns)))
    )
    top = ",".join([corner, *(f"{day[0].start:%d/%m/%Y}" for day in columns)])
    readings = only(load(lines(top, *rows, "Total" + ",9" * 365), zone=zone, node="x"))
    assert readings.values.tolist() == [slot.a for slot in year(zone, 30)]
    assert readings.starts.tolist() == [slot.start.timestamp() for slot in year(zone, 30)]
