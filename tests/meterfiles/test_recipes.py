import pytest

from app.meterfiles.upload import Misfit
from tests.meterfiles.helpers import doubts, lines, load, plain, refusal, replayed, starts, values
from tests.meterfiles.test_totals import A, B, C, wide

HOURS = range(0, 20 * 60, 60)


def night(date, header="Date;Time;a;b", cells="1,5;2"):
    return lines(header, *(f"{date};{hour}:00;{cells}" for hour in range(24)))


def test_what_one_night_proved_holds_for_the_next():
    first = load(night("31/01/2024"))
    file = replayed(night("01/02/2024", cells="1,500;2"), first)
    assert (starts(load(night("01/02/2024"), day_first=True, value_column="a"))[0], doubts(file)) == (
        "2024-02-01 00:00",
        {},
    )
    assert (file.series["a"].starts[0], values(file)["a"][0]) == (first.series["a"].ends[-1], 1.5)


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("Date;Time;a;b;c", "1;2;3", "has gained 'c'"),
        ("Date;Time;a", "1", "has lost 'b'"),
        ("Date;Time;a (MW);b", "1;2", "has gained 'a (MW)' and has lost 'a'"),
    ],
)
def test_file_with_other_columns_does_not_fit(header, cells, said):
    recipe = load(night("31/01/2024")).interpretation.recipe.model_dump()
    assert said in refusal(night("01/02/2024", header, cells), Misfit, **recipe)


def test_columns_may_change_places():
    file = replayed(night("01/02/2024", "Date;Time;b;a", "7;8"), load(night("31/01/2024")))
    assert (values(file)["a"][0], values(file)["b"][0]) == (8, 7)


def test_longer_intervals_do_not_fit_as_their_energy_would_be_misread():
    recipe = load(plain(range(0, 300, 15)), unit="kWh").interpretation.recipe.model_dump()
    assert "PT1H apart" in refusal(plain(HOURS), Misfit, **recipe)


def test_sums_that_a_long_file_proved_are_known_in_one_row():
    first = load(wide(a=A, b=B, east=A + B, c=C, ACME=A + B + C))
    file = replayed(plain([0], [1], [2], [3], [4], [7], header="timestamp,a,b,east,c,ACME"), first)
    assert values(file) == {"a": [1], "b": [2], "c": [4], "total": [7]}


def test_node_that_was_empty_on_the_first_night_is_read_when_it_has_values():
    first = load(night("31/01/2024", cells="1;"))
    assert list(replayed(night("01/02/2024"), first).series) == ["a", "b"]


def test_day_per_row_fits_with_one_more_hour_in_autumn():
    def day(date, count):
        return lines(",".join(["date", *(f"h{n}" for n in range(1, count + 1))]), date + ",1" * count)

    first = load(day("2024-10-26", 24), zone="Europe/Berlin", node="a")
    assert len(starts(replayed(day("2024-10-27", 25), first, zone="Europe/Berlin"))) == 25


def test_option_amends_the_layout():
    recipe = load(night("31/01/2024")).interpretation.recipe.model_dump()
    assert list(load(night("01/02/2024"), **recipe | {"ignore_column": ["a"]}).series) == ["b"]
