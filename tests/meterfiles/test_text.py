import pytest

from tests.meterfiles.helpers import lines, load, plain, refusal, starts, values, warned

ROWS = ("2024-01-01 00:00,1.5,10", "2024-01-01 01:00,2.5,20")
TABLE = lines("Time,São João,b", *ROWS)
READ = {"São João": [1.5, 2.5], "b": [10, 20]}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_give_the_same_names(encoding):
    assert values(load(TABLE.encode(encoding))) == READ


def test_other_code_page_is_refused_until_named():
    data = TABLE.replace("São João", "Север").encode("cp1251")
    assert "`encoding`" in refusal(data)
    assert "Север" in load(data, encoding="cp1251").series


@pytest.mark.parametrize(
    "text",
    [
        *(TABLE.replace(",", separator) for separator in (";", "\t", "|", ", ", " ; ")),
        *(TABLE.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n  \n", "\n,,\n")),
        "sep=,\n" + TABLE,
        "Load report\n\nCreated,2024-02-01,Rows,2\nTime zone,UTC\nAccount,1234\n" + TABLE,
        "Start date,End date\n2024-01-01,2024-01-02\n\n" + TABLE,
        TABLE + "Total,4,30\n\nSource: the control room\n",
        TABLE + "\nLargest value,2.5,20\n",
        TABLE + "2 rows\n",
        TABLE + TABLE,
        lines(",Zones,", "Time,São João,b", *ROWS),
        lines("Time,,", ",São João,b", *ROWS),
        lines(",São João,b", *ROWS),
        lines("Time,São João,b", "-,-,-", *ROWS),
        lines('"Time", "São João" , "b"', *ROWS),
        lines(",Time,São João,b", "0," + ROWS[0], "1," + ROWS[1]),
    ],
)
def test_table_is_found_in_its_surroundings(text):
    file = load(text)
    assert values(file) == READ
    assert starts(load(text, value_column="b")) == ["2024-01-01 00:00", "2024-01-01 01:00"]


@pytest.mark.parametrize(
    "row", ["2024-01-07T00:00:00Z,7,", '2024-01-07T00:00:00Z,"7" ', "2024-01-07T00:00:00Z, 7"]
)
def test_untidy_row_far_down_a_long_file_is_read(row):
    file = load("Title\n" + plain(range(0, 144 * 60, 60)) + row)
    assert values(file) == {"a": [1] * 144 + [7]}


@pytest.mark.parametrize("length", [3, 200])
def test_cells_beyond_the_header_are_refused_by_row(length):
    message = refusal(plain(range(length)) + "2024-02-01T00:00:00Z,1,5\n")
    assert f"row {length + 2}" in message
    assert "beyond the header" in message


def test_unclosed_quote_cannot_swallow_rows():
    assert "row 2" in refusal(lines("time,a,note", '2024-01-01 00:00,1,"open', "2024-01-01 01:00,2,"))


@pytest.mark.parametrize("position", [1, 2, 3])
@pytest.mark.parametrize(
    "stamp", ["yesterday", "", "2024-13-45 00:00", "9024-01-01 00:00", "2024-01-01 25:00"]
)
def test_bad_stamp_is_refused_by_row_wherever_it_stands(stamp, position):
    rows = ["timestamp,a,b", *ROWS]
    rows.insert(position, f"{stamp},1,2")
    assert f"row {position + 1}" in refusal(lines(*rows))


@pytest.mark.parametrize(
    "text", ["", "\n\n", "timestamp,a\n", "hello", "a,b\n1,2\n", "\x00" * 99, "%PDF-1.4"]
)
def test_file_without_readings_is_refused(text):
    assert "Send" in refusal(text)


def column(*cells, separator=";", date="2024-01-01"):
    return lines(
        f"time{separator}a", *(f'{date} 0{hour}:00{separator}"{cell}"' for hour, cell in enumerate(cells))
    )


@pytest.mark.parametrize(
    "cells",
    [
        ("1.234,5", "-0,25"),
        ("1,234.5", "-.25"),
        ("1 234,5", "\u22120,25"),
        ("1\xa0234,5", "0,25-"),
        ("1'234.5", "(0.25)"),
        ("1,2345E+3", " -0,25 "),
    ],
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_decimal_and_thousands_marks(cells, separator):
    assert values(load(column(*cells, separator=separator))) == {"a": [1234.5, -0.25]}


def test_point_that_may_mark_thousands_is_refused_until_settled():
    text = column("1.234", "12.345", date="25.01.2024")
    assert "`decimal`" in refusal(text)
    assert values(load(text, decimal="comma")) == {"a": [1234, 12345]}
    assert values(load(text, decimal="point")) == {"a": [1.234, 12.345]}


@pytest.mark.parametrize(
    "text",
    [
        column("14.674", "15.020"),
        column("14.674", "15.020", "-999", "1"),
        column("14,674", "15,020", date="Jan 1, 2024"),
        column("14,674", "15,020", separator=",", date="25.01.2024"),
        lines("time;a;Version", "2024-01-01 00:00;14.674;1.0"),
    ],
)
def test_number_that_could_be_off_by_a_thousand_is_refused(text):
    assert "`decimal`" in refusal(text)


@pytest.mark.parametrize(("proof", "value"), [("0.674", 14.674), ("1014.674", 14.674), ("9,5", 14674)])
def test_one_clear_number_settles_the_rest(proof, value):
    assert values(load(column("14.674", proof)))["a"][0] == value


def test_whole_numbers_beside_a_kept_zero_show_thousands():
    assert values(load(column("987", "1.020", "1.234", date="25.01.2024"))) == {"a": [987, 1020, 1234]}


def test_another_column_can_show_the_decimal_mark():
    assert values(load(lines("time;a;price", "2024-01-01 00:00;21.685;33,5"))) == {"a": [21685]}


def test_mark_read_by_convention_is_reported():
    file = load(column("1,234", "2,345"))
    assert values(file) == {"a": [1.234, 2.345]}
    assert warned(file, "`decimal`")


@pytest.mark.parametrize(
    "cell", ["", "NA", "n/a", "NaN", "null", "-", "#N/A", "#DIV/0!", "n/e", "k.A.", "?", "s/d"]
)
def test_missing_is_counted_and_never_zero(cell):
    file = load(column("0", cell, "-2"))
    assert values(file) == {"a": [0, -2]}
    assert file.interpretation.skipped == {"missing value": 1}


def test_sentinel_is_stored_with_a_warning_unless_named_as_missing():
    assert warned(load(column("1", "-9999")), "`missing`")
    assert values(load(column("1", "-9999"), missing=["-9999"])) == {"a": [1]}


@pytest.mark.parametrize(
    "cell", ["abc", "about 5", "inf", "-Infinity", "1e31", "1e999", "1,5", "1.2.3", "1 2"]
)
def test_stray_value_is_refused_by_row_and_column(cell):
    message = refusal(column("0.5", "1.5", cell))
    assert f"row 4, {cell!r} under 'a'" in message


def test_finite_spike_is_kept_as_sent():
    assert values(load(column("1", "4294967295e9"))) == {"a": [1, 4294967295e9]}
