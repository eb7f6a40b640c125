"""Events through the whole engine, on grids whose true load is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from app.forecasting import engine
from app.forecasting.backtests import backtest
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from app.forecasting.events import taking_out
from app.forecasting.events.known import cut_for_forecast
from app.forecasting.inputs.events import FOR_GOOD, Event, EventIssue
from app.forecasting.prediction.scenario import Scenario
from app.forecasting.reports.explanation import explain
from app.forecasting.reports.quality import findings
from tests.forecasting.serving import LEVELS, band, forecast, told, trained, value, wape, width
from tests.synthetic import load_grid, price_grid

DAY = 24
ORIGIN = 70 * DAY
TOMORROW = slice(ORIGIN, ORIGIN + DAY)
NORMAL = load_grid(72)


@pytest.fixture(scope="module")
def model():
    return trained(NORMAL, 35 * DAY)


@pytest.fixture
def grid():
    return NORMAL.copy()


def tell(grid, kind, node, start, end=None, **fields):
    """Records an event over some steps, and returns them."""
    until = FOR_GOOD if end is None else int(grid.edges[end])
    grid.events += (Event(str(len(grid.events)), kind, node, int(grid.edges[start]), until, **fields),)
    return slice(start, end)


def transfer(grid, fraction, start, end=None):
    steps = tell(grid, "transfer", "n0", start, end, to="n1", fraction=fraction)
    grid.load["n1"][steps] += fraction * grid.load["n0"][steps]
    grid.load["n0"][steps] *= 1 - fraction


def assert_right(result, grid, within=4):
    for node, load in grid.load.items():
        assert (
            np.abs(value(result, node) - load[TOMORROW]).mean() < within / 100 * NORMAL.load[node].mean()
        ), node
    assert (result.warnings, result.fallbacks) == ([], {})


def test_planned_shutdown_reaches_the_node_the_total_the_shares_and_the_bands(model, grid):
    before = forecast(model, grid, ORIGIN)
    tell(grid, "scale", "n2", ORIGIN + 6, ORIGIN + 18, factor=0)
    after, shut = forecast(model, grid, ORIGIN), np.isin(np.arange(DAY), range(6, 18))
    assert not band(after, "n2")[:, shut].any()
    assert not after.shares[2, shut].any()
    np.testing.assert_allclose(after.total.value, before.total.value - shut * value(before, "n2"))
    np.testing.assert_allclose(after.quantiles[..., ~shut], before.quantiles[..., ~shut])
    np.testing.assert_allclose(after.total.quantiles[:, ~shut], before.total.quantiles[:, ~shut])
    assert (np.ptp(after.total.quantiles, axis=0) < np.ptp(before.total.quantiles, axis=0))[shut].all()
    np.testing.assert_array_equal(after.before_events, before.values)
    assert [(one.to_history, one.to_forecast) for one in after.events] == [(False, True)]


def test_planned_transfer_leaves_the_total_and_its_band_as_they_were(model, grid):
    before = forecast(model, grid, ORIGIN)
    transfer(grid, 0.4, ORIGIN)
    after = forecast(model, grid, ORIGIN)
    np.testing.assert_allclose(after.total.quantiles, before.total.quantiles, rtol=0.002)
    assert width(after, "n0") == pytest.approx(0.6 * width(before, "n0"))


@pytest.mark.parametrize(("method", "fraction"), [("naive-week", 0.4), ("auto", 1)])
def test_running_transfer_is_not_counted_twice_and_ends_on_time(grid, method, fraction):
    transfer(grid, fraction, ORIGIN - 12 * DAY, ORIGIN + 12)
    recent = grid.cut(ORIGIN, past=35 * DAY)
    result = forecast(engine.train(recent, method, {}, Runner()).state, grid, ORIGIN)
    assert_right(result, grid, within=5)


@pytest.mark.parametrize("reads", [0, np.nan])
def test_load_returns_after_a_long_shutdown_that_nothing_reports_as_a_fault(model, grid, reads):
    grid.load["n0"][tell(grid, "scale", "n0", ORIGIN - 20 * DAY, ORIGIN + 6, factor=0)] = reads
    result = forecast(model, grid, ORIGIN)
    assert findings(grid.cut(ORIGIN)) == []
    grid.load["n0"] = np.nan_to_num(grid.load["n0"])
    assert_right(result, grid)


@pytest.mark.parametrize("days", [3, 34, 68])
@pytest.mark.parametrize("meter", ["zero", "silent", "retired"])
def test_load_that_moved_for_good_is_counted_once(model, grid, days, meter):
    transfer(grid, 1, ORIGIN - days * DAY)
    truth = grid.copy()
    if meter != "zero":
        grid.load["n0"][ORIGIN - days * DAY :] = np.nan
    if meter == "retired":
        grid.retired["n0"] = int(grid.edges[ORIGIN - days * DAY])
    assert_right(replace(forecast(model, grid, ORIGIN), fallbacks={}), truth, within=5)


@pytest.mark.parametrize("kind", ["scale", "exclude", "days_off"])
@pytest.mark.parametrize("days", [3, 30])
def test_quality_report_of_any_period_lists_only_what_no_event_explains(grid, kind, days):
    grid.load["n0"][tell(grid, kind, "n0", ORIGIN - 5 * DAY, ORIGIN, factor=0)] = 0
    grid.load["n1"][ORIGIN - 30 : ORIGIN - 25] = np.nan
    found = findings(grid.cut(ORIGIN, DAY, days * DAY))
    assert [(finding.node, finding.kind) for finding in found] == [("n1", "gap")]


def test_new_node_with_no_readings_takes_the_load_that_is_moved_to_it(model, grid):
    total = forecast(model, grid, ORIGIN).total.value
    tell(grid, "transfer", "n0", ORIGIN, to="new", fraction=0.25)
    result = forecast(model, grid, ORIGIN)
    np.testing.assert_allclose(3 * value(result, "new"), value(result, "n0"))
    np.testing.assert_allclose(result.total.value, total)
    assert (result.warnings, result.fallbacks) == ([], {})
    assert width(result, "new") > 0


def test_excluded_weeks_teach_nothing_even_if_they_outlast_the_usual_readings(grid):
    steps = tell(grid, "exclude", None, ORIGIN - 50 * DAY, ORIGIN)
    for load in grid.load.values():
        load[steps] *= 0.6
    state = trained(grid, ORIGIN)
    lookback = engine.lookback(state, grid.calendar.clock)
    result = engine.forecast(
        state, cut_for_forecast(grid.dataset(), grid.edges[ORIGIN], DAY, lookback), LEVELS
    )
    assert_right(result, grid, within=5)


@pytest.mark.parametrize("factor", [-1, 1000])
def test_corrected_meter_gives_the_true_load_and_leaves_the_metered_total_alone(model, grid, factor):
    grid.total = sum(grid.load.values()) + 50
    sound = forecast(model, grid, ORIGIN)
    grid.load["n0"][tell(grid, "correct", "n0", ORIGIN - 5 * DAY, factor=factor)] /= factor
    np.testing.assert_allclose(forecast(model, grid, ORIGIN).values, sound.values, rtol=1e-6)


@pytest.mark.parametrize("kind", ["shutdown", "add", "transfer", "strike", "meter test", "remainder"])
def test_meters_above_a_node_count_its_event_once(grid, kind):
    unmetered, running = load_grid(72, nodes=1, seed=3).load["n0"], (ORIGIN - 9 * DAY, ORIGIN + 12)
    grid.parents, bogus = {"n0": "north", "n2": "north"}, 1
    if kind == "shutdown":
        grid.load["n0"][tell(grid, "scale", "n0", *running, factor=0)] = 0
    elif kind == "add":
        grid.load["n0"][tell(grid, "add", "n0", *running, amount=60)] += 60
    elif kind == "transfer":
        transfer(grid, 0.5, *running)
    elif kind == "remainder":
        unmetered[tell(grid, "add", "north", *running, amount=60)] += 60
    elif kind == "strike":
        grid.load["n0"][tell(grid, "exclude", "n0", running[0], ORIGIN)] *= 0.5
    else:
        bogus = np.ones(len(unmetered))
        bogus[tell(grid, "exclude", "n0", running[0], ORIGIN)] = 0.5
    grid.meters = {"north": grid.load["n0"] + grid.load["n2"] + unmetered}
    grid.total = grid.meters["north"] + grid.load["n1"] + 0.5 * NORMAL.load["n1"][::-1]
    grid.load["n0"] *= bogus
    result = forecast(trained(grid, 35 * DAY, "naive-week"), grid, ORIGIN)
    assert wape(value(result, "north/remainder"), unmetered[TOMORROW]) < 5
    assert wape(result.total.value, grid.total[TOMORROW]) < 3
    assert result.warnings == []


def test_override_sets_the_forecast_and_leaves_the_history_alone(model, grid):
    before = forecast(model, grid, ORIGIN)
    tell(grid, "override", "total", ORIGIN - DAY, ORIGIN + 2, values=(1000,))
    after = forecast(model, grid, ORIGIN)
    np.testing.assert_allclose(after.total.value, [1000, 1000, *before.total.value[2:]])
    np.testing.assert_allclose(after.shares, before.shares)
    assert after.total.quantiles[0, 0] < 1000 < after.total.quantiles[-1, 0]


def test_given_total_goes_to_the_nodes_that_are_neither_shut_down_nor_overridden(model, grid):
    tell(grid, "scale", "n0", ORIGIN, factor=0)
    tell(grid, "override", "n1", ORIGIN, ORIGIN + DAY, values=(150,))
    result = forecast(model, grid, ORIGIN, scenario=Scenario(total=(460.0,) * DAY))
    np.testing.assert_allclose(result.values, np.outer([0, 150, 310], np.ones(DAY)))


def test_explanation_has_a_part_for_events_and_still_adds_up(model, grid):
    grid.load["n1"][tell(grid, "add", "n1", ORIGIN - 3 * DAY, amount=80)] += 80
    parts = explain(model, grid.cut(ORIGIN, DAY, engine.lookback(model, grid.calendar.clock)))
    np.testing.assert_allclose(parts.events, np.outer([0, 80, 0], np.ones(DAY)), atol=1e-9)
    whole = parts.recent_level + parts.calendar + parts.weather + parts.events
    np.testing.assert_allclose(whole, forecast(model, grid, ORIGIN).values)


def test_backtest_uses_an_event_only_from_its_issue_time_and_leaves_exclusions_unscored(grid):
    grid.load["n0"][tell(grid, "scale", "n0", 68 * DAY, factor=0.5)] *= 0.5
    grid.load["n1"][tell(grid, "exclude", "n1", 68 * DAY, 69 * DAY)] *= 0.5
    issues = [EventIssue(int(grid.edges[68 * DAY + 1]), event) for event in grid.events]
    plan = Plan(methods=["naive-week"], start=date(2024, 4, 1) + timedelta(68))
    days = backtest.run(replace(grid.dataset(), events=issues), plan, Runner()).methods[0].by_day
    assert [day.node_wape["n0"] > 50 for day in days] == [True, False, False, False]
    assert [day.node_wape["n1"] is None for day in days] == [True, False, False, False]


def test_price_grid_takes_events_too():
    grid = price_grid()
    state = trained(grid, 150, "naive-last")
    grid.load["p0"][tell(grid, "add", "p0", 145, 151, amount=500)] += 500
    result = forecast(state, grid, 150, steps=2)
    assert value(result, "p0") == pytest.approx(grid.load["p0"][149] - np.array([0, 500]))


@pytest.mark.parametrize("former_names", [{"n0": "x"}, {"n0": "x", "never trained": "x"}])
def test_stored_model_serves_a_renamed_node(model, grid, former_names):
    before = forecast(model, grid, ORIGIN)
    grid.load["x"], grid.former_names = grid.load.pop("n0"), former_names
    after = forecast(model, grid, ORIGIN)
    np.testing.assert_allclose(band(after, "x"), band(before, "n0"))
    assert (set(after.nodes), after.fallbacks) == ({"x", "n1", "n2"}, {})


def test_model_that_knew_both_names_of_a_merged_node_counts_it_once(grid):
    both = grid.copy()
    both.load["x"] = both.load["n0"].copy()
    both.load["n0"][30 * DAY :] = both.load["x"][: 30 * DAY] = np.nan
    grid.load["x"], grid.former_names = grid.load.pop("n0"), {"n0": "x"}
    result = forecast(trained(both, 35 * DAY, "naive-week"), grid, ORIGIN)
    assert wape(result.total.value, sum(grid.load.values())[TOMORROW]) < 3
    assert not told(result, "n0")


def test_history_too_large_for_one_block_is_put_back_node_by_node(grid, monkeypatch):
    hidden = tell(grid, "scale", None, 40 * DAY, 42 * DAY, factor=0)
    for load in grid.load.values():
        load[hidden] = 0
    monkeypatch.setattr(taking_out, "_MOST_CELLS", 1)
    normal = taking_out.without_events(grid.cut(ORIGIN)).snapshot
    for node, load in zip(normal.nodes, normal.load, strict=True):
        assert wape(load[hidden], NORMAL.load[node][hidden]) < 8
