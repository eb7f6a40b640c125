import numpy as np
import pytest

from tests.meterfiles.helpers import doubts, load, only, plain, refusal, starts, values

MINUTES = np.cumsum(np.random.default_rng(3).integers(5, 400, 60)) / 60


def test_irregular_samples_become_time_weighted_means():
    minutes, loads = [0, *MINUTES.tolist()], np.random.default_rng(4).integers(1, 99, 61)
    by_second = np.repeat(loads[:-1], np.rint(np.diff(minutes) * 60).astype(int))
    file = load(plain(minutes, loads))
    assert only(file).values[:3] == pytest.approx(by_second[:10_800].reshape(3, -1).mean(axis=1))
    assert doubts(file) == {"samples": "true"}


def test_readings_seconds_apart_are_averaged():
    assert only(load(plain([n / 6 for n in range(60)], range(60)), step=300)).values == pytest.approx(
        [14.5, 44.5]
    )


def test_value_that_is_unavailable_ends_the_hold():
    file = load(plain([0, 20, 40, 70, 170, 200, 230], [1, 1, 4, "unavailable", 7, 7, 7]), samples=True)
    assert (starts(file), values(file)) == (["2024-01-01 00:00", "2024-01-01 03:00"], {"a": [2, 7]})


def test_logger_that_stops_leaves_a_gap():
    minutes = [n / 2 for n in (*range(120), *range(360, 480))]
    assert starts(load(plain(minutes))) == ["2024-01-01 00:00", "2024-01-01 03:00"]


def test_register_read_at_any_moment_gives_its_power():
    file = load(plain(MINUTES.tolist(), 100 + MINUTES / 10), cumulative=True, unit="kWh")
    assert only(file).values == pytest.approx([6] * len(only(file)))


def test_energy_cannot_be_samples():
    assert "`cumulative`" in refusal(plain(MINUTES.tolist()), samples=True, unit="kWh")


def test_sparse_readings_of_a_known_length_are_not_samples():
    minutes = np.cumsum(np.random.default_rng(5).integers(1, 9, 40)).tolist()
    assert (
        len(only(load(plain(minutes), interval="PT1M")))
        == len(only(load(plain(minutes), known={"a": 60})))
        == 40
    )


def test_sensor_with_few_samples_does_not_sink_the_log():
    rows = [*(f"{1704067200 + round(60 * minute)},a,5" for minute in MINUTES), "1704067307,b,1"]
    assert list(load("\n".join(["timestamp,node,value", *rows])).series) == ["a"]
