import gzip
import io
import json
from datetime import UTC, datetime, time, timedelta

import polars as pl
import pytest

from tests.meterfiles.helpers import lines, load, plain, refusal, starts, values, warned, workbook, zipped

STAMPS = ["2024-01-01T00:00:00Z", "2024-01-01T01:00:00Z"]
MOMENTS = [datetime.fromisoformat(stamp[:-1]) for stamp in STAMPS]
RECORDS = [
    {"node": "007", "timestamp": stamp, "value": value}
    for stamp, value in zip(STAMPS, [1.234, 2], strict=True)
]
BARE = [{"timestamp": record["timestamp"], "value": record["value"]} for record in RECORDS]
CSV = plain([0, 60], [1.234, 2], header="timestamp,007")


def parquet(**columns):
    buffer = io.BytesIO()
    pl.DataFrame(columns).write_parquet(buffer)
    return buffer.getvalue()


FORMS = {
    "api": json.dumps({"readings": RECORDS}),
    "list": json.dumps(RECORDS, indent=2),
    "lines": lines(*map(json.dumps, RECORDS)),
    "wrapped": json.dumps({"result": {"count": 2, "records": RECORDS}}),
    "by meter": json.dumps({"meters": [{"name": "007", "readings": BARE}]}),
    "columns": json.dumps({"timestamp": STAMPS, "007": [1.234, 2]}),
    "split": json.dumps({"columns": ["time", "007"], "data": [[1704067200000, 1.234], [1704070800000, 2]]}),
    "gzip": gzip.compress(CSV.encode()),
    "zip": zipped({"__MACOSX/._a.csv": b"\0\5", "a.csv.gz": gzip.compress(CSV.encode())}),
    "xlsx": workbook(
        Notes=[["About"]], Data=[["Report"], [], ["Time", "007"], [MOMENTS[0], 1.234], [MOMENTS[1], 2]]
    ),
    "xlsx times": workbook(
        S=[["Date", "Time", "007"], [MOMENTS[0], time(0), 1.234], [MOMENTS[0], time(1), 2]]
    ),
    "parquet": parquet(
        timestamp=[m.replace(tzinfo=UTC) for m in MOMENTS], node=["007"] * 2, value=[1.234, 2.0]
    ),
    "parquet wide": parquet(**{"time": MOMENTS, "007": pl.Series([1.234, 2.0], dtype=pl.Float32)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_containers_give_the_same_readings(form):
    file = load(FORMS[form])
    assert (values(file), starts(file)) == ({"007": [1.234, 2]}, ["2024-01-01 00:00", "2024-01-01 01:00"])


@pytest.mark.parametrize("form", ["api", "gzip", "zip", "xlsx", "parquet"])
def test_file_cut_short_is_refused(form):
    assert refusal(FORMS[form][:-20])


def test_json_for_one_node_needs_no_names():
    assert values(load(json.dumps({"readings": BARE}), node="a")) == {"a": [1.234, 2]}


@pytest.mark.parametrize("key", ["node", "driver", "name"])
def test_json_drivers_take_any_of_three_keys(key):
    assert values(load(json.dumps({"readings": [{key: "temp", **BARE[0]}]}), kind="driver")) == {
        "temp": [1.234]
    }


@pytest.mark.parametrize("missing", [None, float("nan")])
def test_json_null_is_missing(missing):
    assert values(load(json.dumps([RECORDS[0], RECORDS[1] | {"value": missing}]))) == {"007": [1.234]}


@pytest.mark.parametrize(
    "change",
    [{"value": bad} for bad in (True, "x", [1], {"a": 1}, float("inf"))]
    + [{"timestamp": bad} for bad in (None, "soon", 5)]
    + [{"node": None}],
    ids=str,
)
def test_bad_json_field_is_refused_by_row(change):
    message = refusal(json.dumps({"readings": [RECORDS[0], RECORDS[1] | change]}))
    assert "row 2" in message
    assert next(iter(change)) in message


@pytest.mark.parametrize(
    "text", ["{}", "[]", '{"readings": []}', '{"readings": 5}', '{"readings": [1]}', '{"readings": [{}]}']
)
def test_json_without_readings_is_refused(text):
    assert refusal(text)


def test_long_json_is_read_in_pieces_without_loss():
    stamps = (MOMENTS[0] + timedelta(hours=n) for n in range(40_000))
    records = [{"node": "a", "timestamp": f"{stamp}Z", "value": n} for n, stamp in enumerate(stamps)]
    assert values(load(json.dumps({"readings": records, "unit": "W"}), grid_unit="W")) == {
        "a": list(range(40_000))
    }


def test_files_in_a_zip_are_one_table_so_a_later_date_settles_the_order():
    files = {f"{day}.csv": lines("time,a", f"01/{day}/2024 00:00,{day}") for day in (12, 13)}
    file = load(zipped(files | {"readme.txt": "Hello"}))
    assert starts(file) == ["2024-01-12 00:00", "2024-01-13 00:00"]
    assert warned(file, "readme.txt")


def test_bad_row_in_a_zip_names_its_file():
    assert "row 3 of 'b.csv'" in refusal(
        zipped({"a.csv": plain([0, 60]), "b.csv": plain([120, 180], [1, "x"])})
    )


def test_sheets_over_the_same_hours_are_a_node_each():
    book = workbook(ME=[["Time", "Load"], [MOMENTS[1], 1]], NH=[["Time", "Load"], [MOMENTS[1], 2]])
    assert values(load(book)) == {"ME": [1], "NH": [2]}
    assert values(load(book, sheet="NH", node="a")) == {"a": [2]}
    assert "'ME', 'NH'" in refusal(book, sheet="VT")


def test_bad_cell_in_a_workbook_names_its_row():
    rows = [[], [], [None, "Time", "a"], [None, MOMENTS[0], 1], [None, MOMENTS[1], "x"]]
    assert "row 5 of 'S'" in refusal(workbook(S=rows))


def test_workbook_with_times_of_day_as_headers():
    clocks = [time(hour) for hour in range(1, 24)] + [timedelta(days=1)]
    file = load(workbook(S=[["Date", *clocks], [MOMENTS[0], *range(24)]]), node="a")
    assert (values(file), starts(file)[0]) == ({"a": list(range(24))}, "2024-01-01 00:00")
