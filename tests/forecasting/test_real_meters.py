"""Each fault of a node, once in the training data and once arriving after training."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from app.errors import TooLittleHistory
from tests.forecasting.serving import band, forecast, told, trained, value, wape, width
from tests.synthetic import home_load, load_grid, solar_output

DAY = 24
ORIGIN = 58 * DAY  # a Wednesday
TRAINED_AT = 22 * DAY
SOUND = load_grid(days=60, nodes=4)
TRUTH = {node: load[ORIGIN : ORIGIN + DAY] for node, load in SOUND.load.items()}


@cache
def earlier_model():
    return trained(SOUND, TRAINED_AT)


@pytest.fixture(params=["in training", "after training"])
def serve(request):
    def serve(grid, unharmed=("n2", "n3")):
        state = trained(grid, ORIGIN) if request.param == "in training" else earlier_model()
        result = forecast(state, grid, ORIGIN)
        for node in unharmed:
            assert wape(value(result, node), TRUTH[node]) < 5
            assert node not in result.fallbacks
        return result

    return serve


def spoiled(first, end, values):
    """With the steps of n0 from `first` to `end`, counted back from the origin, replaced."""
    grid = SOUND.copy()
    grid.load["n0"][ORIGIN - first : ORIGIN - end] = values
    return grid


def test_sound_readings_get_no_warning_and_no_fallback(serve):
    result = serve(SOUND, unharmed=TRUTH)
    assert (result.warnings, result.fallbacks) == ([], {})


@pytest.mark.parametrize(
    ("first", "end", "values", "word"),
    [
        (60, 10, np.nan, "Gaps"),
        (30, 29, 1e9, "Spikes"),
        (1, 0, 4294967295, "Spikes"),
        (1, 0, 1e308, "Spikes"),
        (1, 0, 250, "Spikes"),
        (1, 0, -500, "Spikes"),
        (9, 7, [1e7, -1e7], "Spikes"),
        (12, 1, 1e5 + np.arange(11), "Spikes"),
        (120, 30, 1e5 + np.arange(90), "Spikes"),
        (1, 0, 1.5 * SOUND.load["n0"][ORIGIN - 1], "small spike"),
        (1, 0, 0.5 * SOUND.load["n0"][ORIGIN - 1], "small spike"),
        (14, 4, 0.4 * SOUND.load["n0"][ORIGIN - 14 : ORIGIN - 4], "partial outage"),
        (60, 10, 93.5, "stuck"),
        (36, 26, 0, "outage"),
        (100, 2, 0, "outage"),
        (96, 24, 0.4 * SOUND.load["n0"][ORIGIN - 96 : ORIGIN - 24], "another level"),
    ],
)
def test_a_past_fault_is_mended_and_reported(serve, first, end, values, word):
    result = serve(spoiled(first, end, values))
    assert wape(value(result, "n0"), TRUTH["n0"]) < 5
    assert told(result, "n0", word)
    assert not result.fallbacks
    assert width(result, "n0") < 20


@pytest.mark.parametrize(
    ("hours", "values", "word"),
    [
        (3, np.nan, "late"),
        (6 * DAY, np.nan, "late"),
        (8, 93.5, "stuck"),
        (20 * DAY, 93.5, "stuck"),
        (2 * DAY, 4294967295, "implausible"),
        (3 * DAY, 1e5 + np.arange(3 * DAY), "implausible"),
        (7, 0, "outage"),
    ],
)
def test_a_fault_that_still_lasts_gets_the_usual_load_and_a_fallback(serve, hours, values, word):
    result = serve(spoiled(hours, 0, values))
    assert wape(value(result, "n0"), TRUTH["n0"]) < 6
    assert word in result.fallbacks["n0"]
    assert told(result, "n0", word)


@pytest.mark.parametrize("corrupt", [0, 900, 1e9])
def test_frequent_bad_readings_are_all_left_out(serve, corrupt):
    grid = SOUND.copy()
    grid.load["n0"][np.random.default_rng(1).choice(np.arange(TRAINED_AT, ORIGIN), 18)] = corrupt
    grid.load["n0"][ORIGIN - 5] = corrupt
    result = serve(grid)
    assert wape(value(result, "n0"), TRUTH["n0"]) < 5
    assert width(result, "n0") < 20


def test_a_small_node_that_sends_the_wrong_unit_for_days_does_not_swamp_the_total(serve):
    grid = SOUND.copy()
    grid.load["small"] = SOUND.load["n0"] / 50 * np.where(np.arange(60 * DAY) < ORIGIN - 2 * DAY, 1, 1000)
    result = serve(grid)
    assert wape(value(result, "small"), TRUTH["n0"] / 50) < 6
    assert "small" in result.fallbacks


@pytest.mark.parametrize("left_on", [0, 0.35])
def test_a_node_that_alone_closes_on_holidays_is_forecast_to_close_and_to_open_again(left_on):
    grid, closed = load_grid(days=100, nodes=4), (15, 30, 44, 59, 72, 86)
    grid.calendar = replace(
        grid.calendar, special_days=tuple(date(2024, 4, 1) + timedelta(d) for d in closed)
    )
    usual = grid.load["n0"].copy()
    grid.load["n0"] *= np.where(np.isin(np.arange(100 * DAY) // DAY, closed), left_on, 1)
    state = trained(grid, 80 * DAY)
    on_the_day, day_after = (forecast(state, grid, day * DAY) for day in (86, 87))
    assert value(on_the_day, "n0").mean() == pytest.approx(100 * left_on, abs=15)
    assert wape(value(day_after, "n0"), usual[87 * DAY : 88 * DAY]) < 10


@pytest.mark.parametrize("moved", [False, True])
def test_a_drop_on_a_holiday_is_for_good_only_if_another_node_took_the_load(moved):
    grid = spoiled(DAY, -DAY, 0.4 * SOUND.load["n0"][ORIGIN - DAY : ORIGIN + DAY])
    grid.load["n1"] += moved * (SOUND.load["n0"] - grid.load["n0"])
    grid.calendar = replace(grid.calendar, special_days=(date(2024, 5, 28),))
    result = forecast(earlier_model(), grid, ORIGIN)
    assert value(result, "n0").mean() / TRUTH["n0"].mean() == pytest.approx(0.4 if moved else 1, rel=0.15)
    assert told(result, "n0", "level shift" if moved else "holiday")


def test_a_late_node_has_a_wider_band():
    late, punctual = (forecast(earlier_model(), g, ORIGIN) for g in (spoiled(96, 0, np.nan), SOUND))
    assert width(late, "n0") > 1.2 * width(punctual, "n0")


def test_a_late_node_follows_the_weather_that_the_others_saw():
    grid = spoiled(3 * DAY, 0, np.nan)
    warmth = np.interp(np.arange(60), np.arange(0, 63, 3), [1, 1.1, 0.95] * 6 + [1, 1.25, 1.25]).repeat(DAY)
    for load in grid.load.values():
        load *= warmth
    result = forecast(trained(grid, TRAINED_AT, "naive-day"), grid, ORIGIN)
    assert value(result, "n0").mean() == pytest.approx(1.25 * TRUTH["n0"].mean(), rel=0.06)


def test_the_lower_band_allows_for_an_outage_that_goes_on():
    low, middle, _ = band(forecast(earlier_model(), spoiled(7, 0, 0), ORIGIN), "n0")
    assert not low.any()
    assert middle.min() > 50


@pytest.mark.parametrize("days", [2, 12, 36])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_dead_meter_is_forecast_as_zero(serve, days, noise):
    result = serve(spoiled(days * DAY, 0, np.random.default_rng(0).normal(0, noise, days * DAY)))
    assert not value(result, "n0").any()
    assert not band(result, "n0").any()
    assert "zero" in result.fallbacks["n0"]


@pytest.mark.parametrize("days", [12, 36])
def test_a_node_that_has_long_been_silent_is_taken_as_retired(serve, days):
    result = serve(spoiled(days * DAY, 0, np.nan))
    assert not value(result, "n0").any()
    assert "retired" in result.fallbacks["n0"]


def test_a_node_marked_as_retired_is_zero_at_once(serve):
    grid = SOUND.copy()
    grid.retired["n0"] = int(grid.edges[ORIGIN])
    result = serve(grid)
    assert not value(result, "n0").any()
    assert "retired" in result.fallbacks["n0"]
    assert not result.warnings


def test_a_deleted_node_leaves_the_reply_and_a_silent_one_stays():
    deleted, silent = SOUND.copy(), spoiled(ORIGIN, 0, np.nan)
    del deleted.load["n0"]
    result = forecast(earlier_model(), deleted, ORIGIN)
    assert (result.nodes, result.warnings) == (("n1", "n2", "n3"), [])
    assert wape(result.total.value, TRUTH["n1"] + TRUTH["n2"] + TRUTH["n3"]) < 4
    assert told(forecast(earlier_model(), silent, ORIGIN), "n0", "retired")


@pytest.mark.parametrize("hours", [12, 2 * DAY, 6 * DAY, 20 * DAY])
@pytest.mark.parametrize("kind", ["customers", "block"])
def test_load_moved_between_nodes_is_forecast_where_it_now_is(serve, hours, kind):
    grid = SOUND.copy()
    moved = (0.4 * grid.load["n1"] if kind == "customers" else np.full(60 * DAY, 70))[ORIGIN - hours :].copy()
    grid.load["n1"][ORIGIN - hours :] -= moved
    grid.load["n0"][ORIGIN - hours :] += moved
    result = serve(grid)
    for node in ("n0", "n1"):
        assert wape(value(result, node), grid.load[node][ORIGIN : ORIGIN + DAY]) < (9 if hours < DAY else 6)
    assert told(result, "n0 and n1", "level shift") == (hours < 14 * DAY)


@pytest.mark.parametrize(("hours", "error"), [(1, 45), (30, 6), (10 * DAY, 5)])
def test_a_new_node_is_forecast_from_what_it_has(serve, hours, error):
    grid = SOUND.copy()
    grid.load["a new one"] = np.where(np.arange(60 * DAY) >= ORIGIN - hours, grid.load["n1"] / 2, np.nan)
    result = serve(grid)
    assert wape(value(result, "a new one"), TRUTH["n1"] / 2) < error
    assert width(result, "a new one") > 0
    if hours < 3 * DAY:
        assert "not trained on it" in result.fallbacks["a new one"]


def test_an_all_zero_node_is_zero(serve):
    grid = SOUND.copy()
    grid.load["idle"] = np.zeros(60 * DAY)
    result = serve(grid)
    assert not band(result, "idle").any()
    assert "nothing but zero" in result.fallbacks["idle"]


def test_a_grid_of_nothing_but_zeros_trains_and_has_no_shares():
    grid = load_grid(days=10, nodes=1)
    grid.load["n0"][:] = 0
    result = forecast(trained(grid, 9 * DAY), grid, 9 * DAY)
    assert not result.total.quantiles.any()
    assert np.isnan(result.shares).all()


def test_solar_sites_homes_and_exports_are_no_faults():
    grid = load_grid(days=60, nodes=1)
    weekday = np.arange(60 * DAY) // DAY % 7 < 5
    grid.load |= {
        "solar": solar_output(grid, 80),
        "generator": -solar_output(grid, 80),
        "feeder": grid.load["n0"] - solar_output(grid, 900, seed=1),
        "home": home_load(grid),
        "shop": grid.load["n0"] * weekday,
        "mast": np.full(60 * DAY, 2.5),
        "coarse": np.round(grid.load["n0"] / 25),
    }
    state = trained(grid, 40 * DAY)
    for origin in range(40 * DAY, ORIGIN, 37):
        result = forecast(state, grid, origin)
        assert (result.warnings, result.fallbacks) == ([], {})
        assert min(band(result, node).min() for node in ("solar", "home", "shop")) >= 0
        assert band(result, "generator").max() <= 0
    result = forecast(state, grid, ORIGIN)
    assert value(result, "feeder")[12] < -100
    assert result.total.value[12] < 0 < result.total.value[0]
    assert band(result, "solar")[:, :4].max() < 2
    assert value(result, "mast") == pytest.approx(2.5, rel=0.03)


def test_shares_are_left_out_where_the_total_is_near_zero():
    grid = load_grid(days=10, nodes=1, noise=0)
    grid.load["export"] = np.where(np.arange(10 * DAY) % DAY == 12, -grid.load["n0"], -50)
    shares = forecast(trained(grid, 9 * DAY, "naive-day"), grid, 9 * DAY).shares
    assert np.isnan(shares[:, 12]).all()
    np.testing.assert_allclose(np.delete(shares, 12, axis=1).sum(axis=0), 1)


def test_a_grid_that_is_late_is_forecast_from_where_it_ends_with_wider_bands():
    grid = SOUND.copy()
    for load in grid.load.values():
        load[ORIGIN - 4 * DAY :] = np.nan
    result = forecast(earlier_model(), grid, ORIGIN)
    assert result.times[0] == grid.edges[ORIGIN]
    assert wape(value(result, "n0"), TRUTH["n0"]) < 7
    assert told(result, "4 days before the origin")
    assert width(result, "n0") > width(forecast(earlier_model(), grid, ORIGIN - 4 * DAY), "n0")


def test_readings_that_are_too_old_are_refused():
    grid = SOUND.copy()
    for load in grid.load.values():
        load[ORIGIN - 8 * DAY :] = np.nan
    with pytest.raises(TooLittleHistory, match="no reading in the 7 days before the origin"):
        forecast(earlier_model(), grid, ORIGIN)


def test_a_warning_that_many_nodes_share_is_given_once():
    grid = load_grid(days=10, nodes=30)
    for node in range(25):
        grid.load[f"n{node}"][8 * DAY :] = np.nan
    result = forecast(trained(grid, 8 * DAY, "naive-day"), grid, 9 * DAY)
    assert len(result.fallbacks) == 25
    assert len(result.warnings) == 1
    assert told(result, "n24, n23, n22 and 22 more")
