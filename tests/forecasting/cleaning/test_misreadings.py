import numpy as np
import pytest

from app.forecasting.cleaning.grid import clean_grid
from app.forecasting.reports.quality import findings
from tests.forecasting.serving import forecast, trained, value, wape
from tests.synthetic import home_load, load_grid, solar_output

DAY, END = 24, 30 * 24


def grid_with(kind):
    grid = load_grid(days=30)
    grid.load["n0"] = {
        "steady": grid.load["n0"],
        "flat": np.random.default_rng(0).normal(100, 2, END),
        "net": grid.load["n0"] - solar_output(grid, 180),
        "generator": -solar_output(grid, 80),
        "home": home_load(grid) + 0.2,
    }[kind]
    return grid


@pytest.mark.parametrize("factor", [-1, 1000, 0.001, -1e6])
@pytest.mark.parametrize("kind", ["steady", "flat", "net", "generator"])
@pytest.mark.parametrize(("start", "stop"), [(26 * DAY + 9, END), (10 * DAY + 20, 17 * DAY + 3)])
def test_a_spell_in_another_sign_or_unit_is_converted_back(kind, factor, start, stop):
    grid = grid_with(kind)
    truth = grid.load["n0"].copy()
    grid.load["n0"][start:stop] *= factor
    result = clean_grid(grid.cut(END))
    assert [spell.factor for spell in result.misreadings] == [factor]
    assert wape(result.values[0], truth) < 1


@pytest.mark.parametrize("factor", [-1, 1000])
def test_so_is_a_homes(factor):
    grid = grid_with("home")
    grid.load["n0"][-3 * DAY :] *= factor
    assert [spell.factor for spell in clean_grid(grid.cut(END)).misreadings] == [factor]


def test_a_meter_that_was_swapped_during_a_gap_is_found_after_a_few_hours():
    grid = grid_with("steady")
    grid.load["n0"][-3 * DAY :] *= np.where(np.arange(3 * DAY) < 3 * DAY - 6, np.nan, -1)
    assert [item.kind for item in findings(grid.cut(END))] == ["gap", "reversed"]


@pytest.mark.parametrize(
    "real",
    [
        lambda load, grid: load * 0.1,
        lambda load, grid: load * 0.004,
        lambda load, grid: load * 0 + 0.1,
        lambda load, grid: np.random.default_rng(0).normal(0.1, 0.03, END),
        lambda load, grid: load - solar_output(grid, 400),
        lambda load, grid: load - 200,
    ],
    ids=["tenth", "no power of ten", "stuck", "noise", "new panels", "new generator"],
)
def test_other_great_changes_are_no_misreadings(real):
    grid = grid_with("steady")
    grid.load["n0"][-5 * DAY :] = real(grid.load["n0"], grid)[-5 * DAY :]
    assert clean_grid(grid.cut(END)).misreadings == []


def test_feeders_that_export_on_sunny_days_are_never_taken_as_reversed():
    grid = load_grid(days=30, nodes=1)
    peaks = (150, 200, 250, 400, 900) * 8
    grid.load = {f"f{n}": grid.load["n0"] - solar_output(grid, peak, n) for n, peak in enumerate(peaks)}
    for origin in range(END - 3 * DAY, END, 7):
        assert clean_grid(grid.cut(origin)).misreadings == []


@pytest.mark.parametrize(("factor", "kind"), [(-1, "reversed"), (0.001, "wrong_unit"), (1000, "wrong_unit")])
@pytest.mark.parametrize("trained_on_day", [30, 75, 80])
def test_the_conversion_and_its_notice_outlast_the_forecasts_window(factor, kind, trained_on_day):
    grid = load_grid(days=81)
    truth = grid.load["n0"][80 * DAY :].copy()
    grid.load["n0"][30 * DAY :] *= factor
    result = forecast(trained(grid, trained_on_day * DAY, "naive-week"), grid, 80 * DAY)
    assert wape(value(result, "n0"), truth) < 4
    assert [(notice.kind, notice.nodes) for notice in result.notices] == [(kind, ("n0",))]


def test_a_history_that_is_sent_again_in_another_unit_is_taken_as_it_is():
    grid = load_grid(days=31)
    model = trained(grid, END, "naive-week")
    grid.load["n0"] /= 1000
    assert value(forecast(model, grid, END), "n0").mean() == pytest.approx(0.1, rel=0.1)


def test_a_metered_total_keeps_its_remainder_when_a_node_changes_unit():
    grid = load_grid(days=30)
    grid.total = sum(grid.load.values()) + 50
    grid.load["n0"][-3 * DAY :] /= 1000
    np.testing.assert_allclose(clean_grid(grid.cut(END)).values[-1], 50, rtol=0.01)


@pytest.mark.parametrize("since_day", [30, 77])
def test_the_meter_of_the_total_is_converted_back_and_named(since_day):
    grid = load_grid(days=81)
    grid.total = 1.2 * sum(grid.load.values())
    truth = grid.total[80 * DAY :].copy()
    grid.total[since_day * DAY :] /= 1000
    result = forecast(trained(grid, 30 * DAY, "naive-week"), grid, 80 * DAY)
    [notice] = result.notices
    assert wape(result.total.value, truth) < 3
    assert (notice.kind, notice.proposals[0].fields["node"]) == ("wrong_unit", "total")
