import csv
import io

import pytest

from app.errors import InvalidInput
from app.meterfiles.names import checked_name
from app.meterfiles.writing import csv_text


@pytest.mark.parametrize(
    "name", ["N.Y.C.", "A/B", "007", "NA", "São João", "=1+1", "👩\u200d🔧", "北\u3000区"]
)
def test_printable_name_is_kept_exactly(name):
    assert checked_name(name) == name


@pytest.mark.parametrize(
    "name", ["", " ", "a\nb", "a\x00", "a\u202eb", "\ud800", "x" * 201, "remainder"], ids=ascii
)
def test_unusable_name_is_refused(name):
    with pytest.raises(InvalidInput):
        checked_name(name)


def test_remainder_is_reserved_only_on_load_grids():
    assert checked_name("remainder", on_load_grid=False) == "remainder"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "a;=1", '"=1', "a\r=1"])
@pytest.mark.parametrize("separator", [",", ";"])
def test_no_cell_opens_as_a_formula(name, separator):
    rows = csv.reader(io.StringIO(csv_text(["x", name], [[name, "y"]]), newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.strip('" \t').startswith(("=", "+", "-", "@"))]


def test_numbers_and_ordinary_text_are_left_alone():
    text = csv_text(["timestamp", "a,b"], [["2024-01-01T00:00:00-03:00", -1.5], [None, float("nan")]])
    assert text == 'timestamp,"a,b"\n2024-01-01T00:00:00-03:00,-1.5\n,\n'
