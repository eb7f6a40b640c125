from functools import cache

import numpy as np
import pytest

from app.errors import InvalidInput
from tests.forecasting.serving import band, forecast, trained, width
from tests.synthetic import load_grid, price_grid, solar_output

DAY = 24
TRAINED_AT = 100 * DAY


@cache
def mixed():
    """A calm node, a noisy one, one that wanders, and a solar site."""
    grid = load_grid(days=150, nodes=3)
    random = np.random.default_rng(3)
    grid.load["n1"] *= random.lognormal(0, 0.15, 150 * DAY)
    grid.load["n2"] += np.convolve(random.normal(0, 6, 150 * DAY), 0.97 ** np.arange(200))[: 150 * DAY]
    grid.load["solar"] = solar_output(grid, 100)
    return grid, trained(grid, TRAINED_AT)


def coverage(state, grid, origins, steps, levels):
    """Percent of readings within the band (node and then the total, step)."""
    load, inside = grid.inputs().load, []
    actual = np.vstack([load, load.sum(axis=0)])
    for origin in origins:
        result = forecast(state, grid, origin, steps, levels)
        bands = (
            np.concatenate([result.quantiles, result.total.quantiles[None]])
            if result.total
            else result.quantiles
        )
        read = actual[: len(bands), origin : origin + steps]
        inside.append((bands[:, 0] <= read) & (read <= bands[:, 1]))
    return 100 * np.mean(inside, axis=0)


@pytest.mark.parametrize(("levels", "least", "most"), [((0.1, 0.9), 72, 88), ((0.01, 0.99), 95, 100)])
def test_bands_hold_their_share_of_outcomes_for_each_node_and_the_total(levels, least, most):
    grid, state = mixed()
    inside = coverage(state, grid, range(TRAINED_AT, 148 * DAY, DAY), DAY, levels)
    shares = [*inside[[0, 1, 2, 4]].mean(axis=1), inside[3, 8:17].mean()]
    assert all(least <= share <= most for share in shares), shares


def test_bands_with_no_model_are_honest_too():
    grid = load_grid(days=60, weather=True)
    assert 70 < coverage(None, grid, range(28 * DAY, 59 * DAY, DAY), DAY, (0.1, 0.9)).mean() < 92


def test_price_bands_hold_their_share_and_widen_with_lead():
    grid = price_grid(steps=240)
    state = trained(grid, 180, "naive-last")
    assert 70 < coverage(state, grid, range(180, 236), 4, (0.1, 0.9)).mean() < 90
    widths = np.ptp(band(forecast(state, grid, 200, 12), "p0"), axis=0)
    assert widths[0] < widths[3] < widths[11]


def test_bands_widen_with_lead_time_where_errors_do():
    grid, state = mixed()
    widths = np.ptp(band(forecast(state, grid, TRAINED_AT, 7 * DAY), "n2"), axis=0)
    assert 1.5 * widths[0] < widths[DAY] < widths[6 * DAY]


def test_bands_follow_errors_that_grew_after_training():
    grid, state = mixed()
    noisy = grid.copy()
    noisy.load["n0"][135 * DAY :] *= np.random.default_rng(0).normal(1, 0.08, 15 * DAY)
    calm, stormy = (forecast(state, g, 140 * DAY) for g in (grid, noisy))
    assert width(stormy, "n0") > 2 * width(calm, "n0")
    assert width(stormy, "n1") == pytest.approx(width(calm, "n1"), rel=0.1)


def test_any_levels_in_any_order_are_finite_and_never_cross():
    grid, state = mixed()
    quantiles = band(forecast(state, grid, TRAINED_AT, levels=(0.9, 1e-12, 0.5, 0.5001, 1 - 1e-12)), "n0")
    assert (np.diff(quantiles[[1, 2, 3, 0, 4]], axis=0) > 0).all()
    with pytest.raises(InvalidInput, match="between 0 and 1"):
        forecast(state, grid, TRAINED_AT, levels=(1,))


def test_a_group_has_the_sum_of_its_nodes_and_a_band_narrower_than_theirs_together():
    grid, state = mixed()
    result = forecast(
        state, grid, TRAINED_AT, classes={"pair": ["n1", "n2", "unknown"], "all": list(grid.load)}
    )
    pair, widths = result.classes["pair"], [width(result, node) for node in ("n1", "n2")]
    np.testing.assert_allclose(pair.value, result.values[1:3].sum(axis=0))
    assert 0.8 * max(widths) < np.ptp(pair.quantiles, axis=0).mean() < sum(widths)
    np.testing.assert_allclose(result.classes["all"].quantiles, result.total.quantiles)
