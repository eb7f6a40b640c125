import numpy as np
import pytest

from tests.meterfiles.helpers import lines, load, plain, values, warned

HOURS = range(0, 200 * 60, 60)
DAILY = 1 + 0.3 * np.sin(np.arange(200) / 3.8)
A, B, C, D = np.random.default_rng(1).normal(DAILY, 0.05, (4, 200)) * [[9], [7], [4], [3]]


def wide(digits=3, **columns):
    rounded = (column.round(digits) for column in columns.values())
    return plain(HOURS, *rounded, header=",".join(["timestamp", *columns]))


@pytest.mark.parametrize("digits", [0, 1, 3])
def test_sum_is_the_total_though_every_column_is_rounded(digits):
    assert list(load(wide(digits, a=A, b=B, c=C, ACME=A + B + C)).series) == ["a", "b", "c", "total"]


def test_total_with_losses_is_known_by_its_name_or_else_reported():
    metered = 1.04 * (A + B + C)
    assert "total" in load(wide(a=A, b=B, c=C, ACME_total=metered)).series
    assert warned(load(wide(a=A, b=B, c=C, ACME=metered)), "nearly the sum")


@pytest.mark.parametrize("whole", ["total", "ACME"])
def test_subtotals_are_not_counted_beside_their_parts(whole):
    file = load(wide(a=A, b=B, east=A + B, c=C, d=D, west=C + D, **{whole: A + B + C + D}))
    assert list(file.series) == ["a", "b", "c", "d", "total"]
    assert file.interpretation.columns["ignored"] == ["east", "west"]
    assert file.interpretation.skipped == {"sum of other series": 400}


def test_sum_of_some_nodes_is_left_out_unless_stored():
    text = wide(a=A, b=B, east=A + B, c=C)
    assert list(load(text).series) == ["a", "b", "c"]
    assert list(load(text, known={"east": 3600}).series) == ["a", "b", "east", "c"]


def test_nodes_of_one_shape_are_not_sums_of_each_other():
    columns = {name: size * A for size, name in enumerate("abcdefgh", 1)}
    assert list(load(wide(1, **columns)).series) == list(columns)


def test_numbered_zone_may_equal_two_others():
    assert len(load(wide(z1=A, z2=B, z3=A + B, z4=C)).series) == 4


def test_nodes_that_exceed_the_total_are_reported():
    assert warned(
        load(plain([0], [1], [2], [3], [3], header="timestamp,a,b,east,total")), "more than the total"
    )


@pytest.mark.parametrize("name", ["total", "TOTAL", "Grand Total", "System Total", "Total SIN"])
def test_total_row_of_a_long_file_is_the_total(name):
    rows = (f"2024-01-01T00:00Z,{node},{value}" for node, value in (("a", 1), ("b", 2), (name, 3.1)))
    assert values(load(lines("timestamp,node,value", *rows))) == {"a": [1], "b": [2], "total": [3.1]}


def test_subtotal_with_one_tiny_part_is_left_out():
    assert list(load(wide(5, a=A, b=B, tiny=D / 500, east=A + B + D / 500, c=C)).series) == [
        "a",
        "b",
        "tiny",
        "c",
    ]
