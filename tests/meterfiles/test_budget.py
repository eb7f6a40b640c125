import gzip
import json
from io import BytesIO

import polars as pl
import pytest

from app.errors import TooLarge
from app.meterfiles import Budget
from app.meterfiles.budget import OverBudget
from app.meterfiles.limits import MEBIBYTE
from tests.meterfiles.helpers import lines, load, plain, refusal, workbook, zipped
from tests.meterfiles.test_standards import day, feed, meter, nem12, stream

TEXT = plain(range(0, 60_000, 60), [1] * 1000, [2] * 1000, header="timestamp,a,b")
ROWS = [line.split(",") for line in TEXT.splitlines()]


def parquet(frame):
    buffer = BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


PACKED = {
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"a.csv": TEXT}),
    "xlsx": workbook(S=ROWS),
    "parquet": parquet(pl.read_csv(TEXT.encode())),
}
UNPACKED = {
    "csv": TEXT,
    "json": json.dumps(ROWS),
    "nem12": nem12(*(record for n in range(40) for record in (stream().replace("E1", f"E{n}"), day()))),
    "green button": feed(meter(1, [1] * 1000)),
}


@pytest.mark.parametrize("form", PACKED)
def test_limit_on_the_body_also_bounds_what_it_unpacks_to(form):
    data = PACKED[form]
    assert "once unpacked" in refusal(data, TooLarge, budget=Budget(max_bytes=len(data) + 100))


@pytest.mark.parametrize("form", PACKED | UNPACKED)
def test_each_container_pays_for_its_cells_as_well_as_its_bytes(form):
    data = (PACKED | UNPACKED)[form]
    assert load(data, budget=Budget(memory=4 * MEBIBYTE)).series
    assert "memory" in refusal(data, OverBudget, budget=Budget(memory=2 * len(data) + 100_000))


def test_wide_table_of_short_cells_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.delattr(pl, "read_csv")
    header = "timestamp," + ",".join(f"n{number}" for number in range(100))
    text = lines(header, *["2024-01-01T00:00Z" + ",1" * 100] * 1000)
    assert "memory" in refusal(text, OverBudget, budget=Budget(memory=4 * MEBIBYTE))


@pytest.mark.parametrize(
    "data",
    [
        json.dumps({"name": "n" * 20_000, "data": [[1704067200 + 60 * n, 1] for n in range(5000)]}),
        parquet(pl.DataFrame({"node": pl.Series(["n" * 20_000] * 5000, dtype=pl.Categorical)})),
    ],
    ids=["json", "parquet"],
)
def test_long_text_that_every_row_would_copy_is_refused(data):
    assert "memory" in refusal(data, OverBudget, budget=Budget(memory=50 * MEBIBYTE))
