import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.errors import InvalidInput, NotFound, TooLittleHistory
from app.forecasting.reports.studies import study
from tests.synthetic import load_grid, price_grid


def studied(grid, nodes=("n0",), **options):
    result = study(grid.cut(len(grid.edges) - 1), nodes, **options)
    json.dumps(result.model_dump(), allow_nan=False, default=str)
    return result


def test_profiles_are_the_mean_and_range_by_local_time_of_day():
    grid = load_grid(days=28, timezone="Asia/Kolkata")
    result, days = studied(grid), grid.load["n0"].reshape(28, 24)
    monday = result.by_weekday[0]
    assert (monday.label, monday.days, result.times_of_day[13]) == ("Monday", 4, "13:00")
    assert monday.mean == pytest.approx(days[::7].mean(axis=0))
    assert (monday.low, monday.high) == (days[::7].min(axis=0).tolist(), days[::7].max(axis=0).tolist())
    assert result.by_month[3].level == pytest.approx(days.mean())


def test_kinds_of_day_with_no_readings_are_null():
    january = studied(load_grid(days=14)).by_month[0]
    assert (january.days, january.level, set(january.mean)) == (0, None, {None})


def test_a_class_is_summed_or_averaged():
    grid = load_grid(days=14)
    summed, averaged = (studied(grid, ["n0", "n2", "n0"], mean=mean) for mean in (False, True))
    assert summed.by_month[3].level == pytest.approx((grid.load["n0"] + grid.load["n2"]).mean())
    assert averaged.by_month[3].level == pytest.approx(summed.by_month[3].level / 2)
    assert averaged.share == summed.share


def test_summer_time_splits_the_days_at_the_clock_change():
    result = studied(load_grid(days=28, timezone="Europe/Berlin", start=date(2024, 3, 18)))
    assert [profile.days for profile in result.summer_time] == [14, 16]  # the day of the change is in both
    assert result.day_before.pairs == 27


def test_each_weekday_is_shown_under_standard_time_and_under_summer_time():
    grid = load_grid(days=27, timezone="Europe/Berlin", start=date(2024, 3, 18))
    monday, load = studied(grid).summer_time_by_weekday[0], grid.load["n0"]
    assert (monday.label, monday.standard_time.days, monday.summer_time.days) == ("Monday", 2, 2)
    assert monday.standard_time.mean[12] == pytest.approx(load[[12, 7 * 24 + 12]].mean())
    assert monday.summer_time.mean[12] == pytest.approx(load[[14 * 24 + 11, 21 * 24 + 11]].mean())


def test_a_sunday_that_is_worked_is_a_working_day_and_no_sunday():
    grid = load_grid(days=14, timezone="Asia/Shanghai")  # China worked on Sunday 7 April 2024
    grid.calendar = replace(grid.calendar, holidays="CN")
    result = studied(grid)
    assert (result.by_weekday[6].days, result.holidays[1].days) == (1, 3)


def test_holidays_are_kept_apart_from_their_weekday():
    grid = load_grid(days=28)
    grid.calendar = replace(grid.calendar, special_days=(date(2024, 4, 10),))
    grid.load["n0"][9 * 24 : 10 * 24] *= 0.8
    result = studied(grid)
    assert [profile.days for profile in result.holidays] == [19, 8, 1]
    assert result.holidays[2].mean == pytest.approx(grid.load["n0"][9 * 24 : 10 * 24])
    assert result.by_weekday[2].days == 3


def test_the_correlation_pairs_only_consecutive_complete_days():
    grid = load_grid(days=28, weather=True)
    peaks = grid.load["n0"].reshape(28, 24).max(axis=1)
    grid.load["n0"][10 * 24 + 8 : 10 * 24 + 20] = np.nan
    later = np.setdiff1d(np.arange(1, 28), [10, 11])
    found = studied(grid).day_before
    assert (found.pairs, found.maximum) == (
        25,
        pytest.approx(np.corrcoef(peaks[later - 1], peaks[later])[0, 1]),
    )


def test_a_missing_node_is_not_counted_as_zero():
    grid = load_grid(days=28)
    whole = studied(grid, ["n0", "n2"])
    grid.load["n2"][: 14 * 24] = np.nan
    gapped = studied(grid, ["n0", "n2"])
    assert gapped.first_day == date(2024, 4, 15)
    assert gapped.by_month[3].level == pytest.approx(whole.by_month[3].level, rel=0.01)


def test_a_large_class_is_studied_although_some_meter_is_always_missing():
    grid = load_grid(days=14, nodes=40)
    level = sum(grid.load.values()).mean()
    for node, load in enumerate(grid.load.values()):
        load[node::40] = np.nan
    assert studied(grid, list(grid.load)).by_month[3].level == pytest.approx(level, rel=0.005)


def test_a_retired_node_adds_nothing_after_its_last_reading():
    grid = load_grid(days=14, nodes=2)
    grid.load["n1"][7 * 24 :], grid.retired = np.nan, {"n1": int(grid.edges[7 * 24])}
    assert studied(grid, ["n0", "n1"]).daily[-1].mean == pytest.approx(grid.load["n0"][-24:].mean())


def test_a_corrupt_spike_decides_no_mean():
    grid = load_grid(days=28)
    level = grid.load["n0"].mean()
    grid.load["n0"][300] = 1e7
    result = studied(grid)
    assert (result.left_out, result.by_month[3].level) == (1, pytest.approx(level, rel=0.001))


def test_shares_add_up_to_one_and_use_a_metered_total():
    grid = load_grid(days=14)
    shares = [node.share for node in studied(grid, list(grid.load)).node_shares]
    assert np.sum(shares, axis=0) == pytest.approx(np.ones(24))
    grid.total = 2 * sum(grid.load.values())
    assert studied(grid).share[0].share == pytest.approx(np.array(shares[0]) / 2)


def test_a_total_near_zero_gives_no_share():
    grid = load_grid(days=14, nodes=2)
    grid.load["n1"] = 0.01 - grid.load["n0"]
    assert set(studied(grid).share[0].share) == {None}


def test_what_cannot_be_studied_is_refused():
    with pytest.raises(NotFound):
        studied(load_grid(days=3), ["nowhere"])
    with pytest.raises(InvalidInput, match="prices"):
        studied(price_grid(), ["p0"])
    with pytest.raises(TooLittleHistory):
        study(load_grid(days=3).cut(0), ["n0"])


def test_total_means_the_meter_where_there_is_one_and_else_all_nodes():
    grid = load_grid(days=14)
    summed = sum(grid.load.values())
    assert studied(grid, ["total"]).by_month[3].level == pytest.approx(summed.mean())
    grid.load, grid.total = {}, 2 * summed
    assert studied(grid, ["total"]).by_month[3].level == pytest.approx(2 * summed.mean())


def test_load_before_a_lasting_transfer_is_shown_as_it_was():
    grid = load_grid(days=61)
    grid.load["n0"][30 * 24 :] *= 3
    assert studied(grid).by_month[3].level == pytest.approx(grid.load["n0"][: 30 * 24].mean())


def test_the_remainder_is_what_the_nodes_leave_of_a_metered_total():
    grid = load_grid(days=14)
    grid.total, unmetered = sum(grid.load.values()), grid.load.pop("n1")
    assert studied(grid, ["remainder"]).by_month[3].level == pytest.approx(unmetered.mean())
