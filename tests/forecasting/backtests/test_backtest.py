import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.backtests import backtest
from app.forecasting.backtests.plan import Plan
from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import Driver
from app.forecasting.methods.naive import last as naive_last
from tests.synthetic import load_grid, price_grid

DAY = 24


def run(grid, **plan):
    report = backtest.run(grid.dataset(), Plan(**{"methods": ["naive-day"]} | plan), Runner())
    json.dumps(report.model_dump(), allow_nan=False, default=str)
    return report


def test_an_empty_plan_sets_auto_beside_the_baselines_on_a_short_grid():
    report = backtest.run(load_grid(days=16).dataset(), Plan(), Runner())
    assert (report.start, report.end, report.origins) == (date(2024, 4, 13), date(2024, 4, 17), 4)
    auto, day, week = report.methods
    assert [(m.method, m.baseline) for m in (auto, day, week)] == [
        ("auto", False),
        ("naive-day", True),
        ("naive-week", True),
    ]
    assert auto.total.mape < day.total.mape
    assert None not in auto.total.model_dump().values()
    assert auto.training_seconds > 0


def test_an_empty_plan_works_on_weekly_prices():
    grid = price_grid(steps=80)
    report = backtest.run(grid.dataset(), Plan(), Runner())
    last, prices = report.methods[1], grid.load["p0"]
    assert (last.method, last.total, report.origins) == ("naive-last", None, 20)
    assert last.nodes["p0"].mape == pytest.approx(100 * np.abs(prices[59:-1] / prices[60:] - 1).mean())


def test_errors_by_node_lead_and_day_are_those_worked_out_directly():
    grid = load_grid(days=16)
    outcome = run(grid, start="2024-04-10", end="2024-04-15", refit_days=2).methods[0]
    days = grid.inputs().load.reshape(3, 16, DAY)
    actual, value = days[:, 9:14], days[:, 8:13]
    percent = 100 * np.abs(value.sum(axis=0) / actual.sum(axis=0) - 1)
    assert outcome.trainings == 3
    assert outcome.total.mape == pytest.approx(percent.mean())
    assert [s.total.mape for s in outcome.by_lead] == pytest.approx(percent.mean(axis=0))
    assert [s.total.mape for s in outcome.by_day] == pytest.approx(percent.mean(axis=1))
    assert outcome.nodes["n1"].bias == pytest.approx((value - actual)[1].mean())
    assert outcome.by_day[2].node_wape["n1"] == pytest.approx(
        100 * np.abs(value - actual)[1, 2].sum() / actual[1, 2].sum()
    )


def test_a_morning_forecast_is_scored_on_the_next_calendar_day_however_long():
    grid = load_grid(days=16, nodes=1, timezone="Europe/London", start=date(2024, 10, 14))
    outcome = run(grid, start="2024-10-26", end="2024-10-29", issue_time="10:00").methods[0]
    assert [(s.day.day, s.total.count) for s in outcome.by_day] == [(26, 24), (27, 25), (28, 24)]
    assert (outcome.by_lead[0].lead_hours, outcome.by_lead[-1].lead_hours) == (15, 39)


def test_each_origin_uses_the_driver_values_issued_by_then(monkeypatch):
    def echo(state, inputs, origins, steps):
        return np.array([inputs.drivers[:, origin : origin + steps] for origin in origins])

    monkeypatch.setattr(naive_last, "METHOD", replace(naive_last.METHOD, predict=echo))
    grid = load_grid(days=12, nodes=1)
    truth, versions = grid.readings(grid.load["n0"]), []
    for day in range(12):
        ahead, past = truth[day * DAY : (day + 1) * DAY], truth[: (day + 1) * DAY]
        issued = int(grid.edges[day * DAY])
        versions += [(issued, replace(ahead, values=ahead.values + 3)), (issued + 1, past)]
    dataset = replace(grid.dataset(), drivers={"hint": Driver(True, versions)})
    total = backtest.run(dataset, Plan(methods=["naive-last"]), Runner()).methods[0].total
    assert (total.bias, total.max_error) == pytest.approx((3, 3), abs=0.01)


def test_a_failing_method_is_reported_without_losing_the_others(monkeypatch):
    monkeypatch.setattr(naive_last, "METHOD", replace(naive_last.METHOD, fit=lambda *_: 1 / 0))
    failed, day, _ = run(load_grid(days=12, nodes=1), methods=["naive-last"]).methods
    assert "ZeroDivisionError" in failed.error
    assert (failed.total, day.error, day.total.count) == (None, None, 3 * DAY)


def test_missing_corrupt_and_zero_readings_are_left_out_and_counted():
    grid = load_grid(days=16, nodes=2)
    grid.load["n0"][[-30, -5]] = np.nan, 1e9
    grid.load["idle"] = np.zeros(16 * DAY)
    report = run(grid)
    outcome = report.methods[0]
    assert (outcome.nodes["n0"].count, outcome.partial_intervals) == (4 * DAY - 2, 2)
    assert outcome.total.max_ape < 30
    assert (outcome.nodes["idle"].near_zero, outcome.nodes["idle"].mape) == (4 * DAY, None)
    assert "1 reading" in report.warnings[0]


def test_the_total_is_scored_on_the_nodes_that_reported_when_one_is_always_missing():
    grid = load_grid(days=20, nodes=4, noise=0, start=date(2024, 3, 31))
    for node, load in enumerate(grid.load.values()):
        load[17 * DAY : 18 * DAY] *= 1.25
        load[17 * DAY + node :: 4] = np.nan
    outcome = run(grid, start="2024-04-17", end="2024-04-18").methods[0]
    assert (outcome.total.count, outcome.partial_intervals) == (DAY, DAY)
    assert outcome.total.mape == pytest.approx(20)


def test_a_metered_total_is_what_the_total_is_scored_against():
    grid = load_grid(days=12, nodes=2)
    whole = run(grid).methods[0]
    grid.total = grid.load["n0"] + grid.load.pop("n1")
    partial = run(grid).methods[0]
    assert partial.total.rmse == pytest.approx(whole.total.rmse)
    assert partial.nodes["remainder"].rmse == pytest.approx(whole.nodes["n1"].rmse)


@pytest.mark.parametrize(
    ("plan", "error", "words"),
    [
        ({"methods": ["psychic"]}, InvalidInput, "no method 'psychic'"),
        ({"methods": [{"method": "auto", "options": {"depth": 1}}]}, InvalidInput, "depth"),
        ({"start": "2024-04-09", "end": "2024-04-09"}, InvalidInput, "not after the start"),
        ({"start": "9999-12-31"}, InvalidInput, "readings end before 2024-04-13"),
        ({"start": "0001-01-01"}, TooLittleHistory, "begin on 2024-04-01"),
        ({"start": "2024-04-03"}, TooLittleHistory, "2 days of readings before it"),
        ({"steps": 169}, InvalidInput, "at most 168"),
    ],
)
def test_a_plan_that_cannot_be_run_says_why(plan, error, words):
    with pytest.raises(error, match=words):
        run(load_grid(days=12, nodes=1), **plan)
