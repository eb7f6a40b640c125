import gzip
import random
import tracemalloc
import zipfile
from io import BytesIO

import polars as pl
import pytest

from app.errors import InvalidInput, TooLarge
from app.meterfiles import limits
from tests.meterfiles.helpers import lines, load, plain, refusal, workbook, zipped
from tests.meterfiles.test_containers import FORMS
from tests.meterfiles.test_standards import day, feed, meter, nem12, stream


def edited_workbook(part, old, new):
    with zipfile.ZipFile(BytesIO(workbook(S=[["time", "a"], ["2024-01-01 00:00", 1]]))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert old in files[part]
    return zipped(files | {part: files[part].replace(old, new)})


def test_gzip_bomb_is_refused_without_being_kept():
    bomb = gzip.compress(b"0" * limits.MEBIBYTE) * 100
    load(plain([0]))  # so that imports are not counted
    tracemalloc.start()
    try:
        assert "times its size" in refusal(bomb, TooLarge)
        assert tracemalloc.get_traced_memory()[1] < 8 * limits.MEBIBYTE
    finally:
        tracemalloc.stop()


def test_zip_bomb_is_refused():
    assert "times its size" in refusal(zipped({"a.csv": b"0" * 40 * limits.MEBIBYTE}), TooLarge)


def test_archives_nested_too_deep_are_refused():
    data = plain([0]).encode()
    for _ in range(limits.MAX_ARCHIVE_DEPTH):
        data = gzip.compress(data)
    assert load(data).series
    assert "nested" in refusal(gzip.compress(data), TooLarge)


@pytest.mark.parametrize("cell", [b'r="XFD1048576"', b"r = 'ZZ900000'"])
def test_workbook_with_one_far_cell_is_refused(cell):
    assert "cells" in refusal(edited_workbook("xl/worksheets/sheet1.xml", b'r="B2"', cell), TooLarge)


def test_workbook_that_claims_a_billion_texts_is_refused():
    assert refusal(
        edited_workbook("xl/sharedStrings.xml", b'uniqueCount="3"', b'uniqueCount="9999999999"'), TooLarge
    )


@pytest.mark.parametrize(
    "column", [pl.repeat(0, 9_000_000, dtype=pl.Int8), pl.lit("0" * 40_000_000)], ids=["rows", "text"]
)
def test_parquet_bomb_is_refused(column):
    buffer = BytesIO()
    pl.select(column).write_parquet(buffer, statistics=False)
    assert refusal(buffer.getvalue(), TooLarge)


@pytest.mark.parametrize(
    "text",
    ["[" * 100_000, "[" * 50 + "]" * 50, '{"a":' * 50 + "1" + "}" * 50, "<feed>" + "<a>" * 50],
    ids=lambda text: text[:6],
)
def test_deep_nesting_is_refused(text):
    assert "nested" in refusal(text, TooLarge)


def test_xml_entities_are_refused():
    assert "entities" in refusal('<!DOCTYPE feed [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><feed>&b;</feed>')


def test_very_wide_file_is_refused():
    assert "columns" in refusal("timestamp" + ",a" * (limits.MAX_COLUMNS + 1), TooLarge)


def test_wide_header_over_many_short_rows_is_refused():
    header = "timestamp," + ",".join(f"n{number}" for number in range(2000))
    assert "cells" in refusal(lines(header, "2024-01-01T00:00Z,1") + "\n" * 100_000, TooLarge)


def test_flood_of_blank_rows_is_refused():
    assert "blank" in refusal(gzip.compress(plain([0]).encode() + b"\n" * 1_000_000), TooLarge)


def test_span_of_a_lifetime_is_refused():
    assert "years" in refusal(lines("timestamp,a", "1970-01-01T00:00Z,1", "2024-01-01T00:00Z,1"), TooLarge)


@pytest.mark.parametrize(
    "option",
    [
        {"timezone": "Mars/Olympus"},
        {"timezone": "../etc"},
        {"interval": "P1D"},
        {"interval": "15"},
        {"unit": "kVA"},
        {"encoding": "zip"},
    ],
    ids=str,
)
def test_bad_option_is_refused_by_name(option):
    assert f"`{next(iter(option))}`" in refusal(plain([0]), **option)


def test_damaged_files_are_read_or_refused_but_never_crash(caplog):
    rng = random.Random(0)
    texts = [
        plain([0, 15, 30]),
        "Datum;Stunde;Wert\n27.10.2024;1;1,5\n27.10.2024;24;2\n",
        nem12(stream(), day()),
        feed(meter(1, [1, 2])),
    ]
    read = 0
    for original in [*texts, FORMS["api"], FORMS["by meter"], FORMS["gzip"]] * 40:
        data = bytearray(original.encode() if isinstance(original, str) else original)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 3)] = rng.choices(b'09,;"\n-:. e{[\xff', k=rng.randint(0, 2))
        try:
            read += bool(load(bytes(data), node="a").series)
        except (InvalidInput, TooLarge):
            continue
    assert read > 10
    assert not caplog.records  # the last-resort handler logs
