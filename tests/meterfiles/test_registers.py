import pytest

from tests.meterfiles.helpers import load, minutes, plain, refusal, starts, values, warned


def register(*counts, **options):
    return load(plain(range(0, 30 * len(counts), 30), counts), cumulative=True, unit="kWh", **options)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_differences_become_power_between_the_stamps(stamp):
    file = register(100, 101, 103, 103, stamp=stamp)
    assert (values(file), starts(file)[0], minutes(file)) == ({"a": [2, 4, 0]}, "2024-01-01 00:00", [30] * 3)


def test_rollover_is_counted_through():
    assert values(register(99_990, 99_997, 4, 10)) == {"a": [14, 14, 12]}
    assert values(register(65_520, 65_530, 4, 14, rollover=65_536)) == {"a": [20, 20, 20]}


@pytest.mark.parametrize(
    "counts",
    [
        (500, 501, 0, 1),
        (9500, 9501, 0, 1),
        (500, 501, 0, 503, 504),
        (500, 501, 0, 0, 504, 505),
        (500, 501, 7e8, 503, 504),
    ],
)
def test_reset_or_glitch_is_left_out_and_never_a_spike(counts):
    file = register(*counts)
    assert [value for value in values(file)["a"] if value] == [2, 2]
    assert file.interpretation.skipped["register reset"] >= 1


def test_energy_over_a_long_gap_is_not_put_in_one_interval():
    file = register(1, 2, 3, "", "", "", 7, 8)
    assert values(file) == {"a": [2, 2, 2]}


def test_register_of_power_is_refused():
    assert "`unit`" in refusal(plain([0, 60], [1, 2]), cumulative=True, unit="kW")


def test_register_sent_without_the_option_is_pointed_out():
    assert warned(load(plain(range(0, 1800, 60), range(500, 530)), unit="kWh"), "`cumulative`")
