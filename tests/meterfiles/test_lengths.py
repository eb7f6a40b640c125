import pytest

from tests.meterfiles.helpers import (
    is_unbroken,
    lines,
    load,
    minutes,
    only,
    plain,
    refusal,
    starts,
    values,
    warned,
)


def test_gaps_are_not_longer_readings():
    stamps = [*range(0, 300, 15), 330, 360, 390, 600, *range(900, 1200, 15)]
    assert set(minutes(load(plain(stamps)))) == {15}


def test_hours_with_every_other_reading_lost_are_gaps():
    stamps = [*range(0, 900, 15), *range(900, 1400, 30), *range(1410, 2400, 15)]
    assert set(minutes(load(plain(stamps)))) == {15}


@pytest.mark.parametrize("stamps", [[600], [600, 660], [0, 60, 120, 180], [15, 600]])
def test_sparse_corrections_take_the_stored_length(stamps):
    file = load(plain(stamps), unit="kWh", known={"a": 900})
    assert (minutes(file), values(file)) == ([15] * len(stamps), {"a": [4] * len(stamps)})


def test_interval_option_beats_the_stored_length():
    assert minutes(load(plain([0]), interval="PT30M", known={"a": 900})) == [30]


def test_one_node_route_uses_that_nodes_stored_length():
    assert minutes(load(plain([0]), node="b", known={"a": 1800, "b": 900})) == [15]


def test_long_run_beats_the_stored_length():
    file = load(plain(range(0, 1440, 60)), known={"a": 900})
    assert set(minutes(file)) == {60}
    assert warned(file, "not PT15M as stored")


def test_new_node_in_a_lone_row_takes_the_length_of_its_stored_neighbours():
    assert minutes(load(plain([0], [1], [2], header="timestamp,a,b"), known={"a": 900}), "b") == [15]


def test_lone_reading_takes_the_grids_step_and_says_so():
    file = load(plain([30]), step=1800)
    assert minutes(file) == [30]
    assert warned(file, "`interval`")


def test_lone_reading_that_fits_nothing_is_refused():
    assert "`interval`" in refusal(plain([15]))


def test_part_of_an_hour_keeps_its_short_readings():
    assert minutes(load(plain([0, 5]))) == [5, 5]


def test_empty_cells_show_the_length():
    assert minutes(load(plain([0, 15, 30, 45, 60], [1, "", "", "", 1]))) == [15, 15]


def test_nodes_in_one_file_may_differ_in_length():
    stamps = range(0, 240, 15)
    file = load(
        plain(stamps, [1] * 16, ["" if m % 60 else 1 for m in stamps], header="timestamp,a,b"), unit="kWh"
    )
    assert values(file) == {"a": [4] * 16, "b": [1] * 4}
    assert file.interpretation.interval == "PT15M, PT1H"


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize(
    "lengths", [[60] * 30 + [15] * 100, [5] * 300 + [30] * 50, [15] * 96 + [60] * 24 + [15] * 96]
)
def test_length_may_change_partway(lengths, stamp):
    edges = [sum(lengths[: n + (stamp == "end")]) for n in range(len(lengths))]
    file = load(plain(edges, lengths), unit="kWh", stamp=stamp)
    assert (minutes(file), set(values(file)["a"])) == (lengths, {60})
    assert is_unbroken(file)


def test_stamps_a_little_off_the_grid_are_set_on_it():
    file = load(plain([15 * n + (n % 3 - 1) / 6 for n in range(1, 9)]))
    assert starts(file)[:3] == ["2024-01-01 00:15", "2024-01-01 00:30", "2024-01-01 00:45"]
    assert is_unbroken(file)


def test_extra_stamps_between_regular_ones_are_counted():
    stamps = sorted([*range(0, 60, 5), 6.8, 9.4, 30.1])
    file = load(plain(stamps, stamps))
    assert values(file) == {"a": list(range(0, 60, 5))}
    assert file.interpretation.skipped == {"extra stamp off the grid": 3}


def test_few_finer_readings_among_hours_are_kept():
    file = load(plain([*range(0, 1200, 60), 1200, 1215, 1230, 1245]))
    assert minutes(file) == [60] * 20 + [15] * 4


def test_steady_offset_from_the_hour_is_kept():
    assert starts(load(plain(range(30, 300, 60))))[0] == "2024-01-01 00:30"


def test_interval_that_makes_readings_overlap_is_refused():
    assert "overlaps" in refusal(plain([0, 15, 30, 45]), interval="PT1H")


@pytest.mark.parametrize("stamps", [range(0, 30 * 1440, 1440), [n / 6 for n in range(30)]])
def test_load_readings_last_one_to_sixty_minutes(stamps):
    assert "1 to 60 minutes" in refusal(plain(stamps), samples=False)


def test_readings_coarser_than_the_grid_are_accepted_with_a_warning():
    assert warned(load(plain([0, 60, 120]), step=900), "coarser")


def test_length_can_stand_in_a_column():
    assert minutes(
        load(lines("Datetime;Resolution code;Total Load", "2024-01-01T00:00Z;PT15M;9"), node="a")
    ) == [15]


def test_daily_drivers_serve_an_hourly_grid_in_local_days():
    file = load(
        lines("date,storage", "2024-03-30,1", "2024-03-31,2", "2024-04-02,3"),
        kind="driver",
        zone="Europe/Berlin",
    )
    assert minutes(file) == [1440, 1380, 1440]
    assert starts(file)[0] == "2024-03-29 23:00"


@pytest.mark.parametrize("clock", ["", " 00:00"])
def test_day_whose_midnight_is_skipped_is_kept(clock):
    text = lines("date,p", *(f"2018-11-0{day}{clock},1" for day in (3, 4, 5)))
    file = load(text, kind="price", zone="America/Sao_Paulo", step=86400)
    assert minutes(file) == [1440, 1380, 1440]
    assert is_unbroken(file)


def test_lone_weekly_price_lasts_its_local_week():
    file = load(lines("timestamp,se", "2024-10-26,61.07"), kind="price", zone="Europe/Berlin", step=604800)
    assert only(file).seconds.tolist() == [604800 + 3600]
    assert file.interpretation.interval == "P1W"


def test_three_hourly_weather_keeps_its_length():
    assert minutes(load(plain(range(0, 1440, 180)), kind="driver", step=300)) == [180] * 8
