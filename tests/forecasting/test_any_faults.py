"""Faults in any mix, on any clock: the reply keeps its promises, and a sound node stays sound."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.forecasting.reports.explanation import explain
from app.forecasting.reports.quality import findings
from tests.forecasting.serving import forecast, trained, value, wape
from tests.synthetic import load_grid

SERIES = ["n0", "n1", "total", "temperature"]
SPOILERS = {
    "gap": lambda series: series * np.nan,
    "sparse": lambda series: np.where(np.arange(len(series)) % 29, np.nan, series),
    "zero": lambda series: series * 0,
    "faint": lambda series: 1e-3 * np.sin(np.arange(len(series)) ** 2),
    "stuck": lambda series: series[:1],
    "overflow": lambda series: 4.2e9,
    "largest": lambda series: -1.7e308,
    "tripled": lambda series: np.clip(series, -1e12, 1e12) * 3,
    "reversed": lambda series: -series,
}
fractions = st.sampled_from([0, 0.001, 0.02, 0.1, 0.3, 0.7, 1])
faults = st.tuples(st.sampled_from(SERIES), st.sampled_from(list(SPOILERS)), fractions, fractions)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    step=st.sampled_from([3600, 1800]),
    timezone=st.sampled_from(["Asia/Kolkata", "Europe/Berlin", "America/Havana"]),
    days=st.integers(8, 30),
    trained_before=st.integers(0, 4),
    metered=st.booleans(),
    faults=st.lists(faults, max_size=5),
)
def test_faults_never_fail_a_request_or_spoil_another_node(
    step, timezone, days, trained_before, metered, faults
):
    grid = load_grid(days + 2, step=step, timezone=timezone, start=date(2024, 10, 20))
    per_day = grid.calendar.clock.per_day
    origin = days * per_day + 7
    grid.total = 1.3 * sum(grid.load.values()) if metered else None
    grid.drivers["temperature"] = load_grid(days + 2, 1, step, weather=True).drivers["temperature"]
    for name, kind, from_end, length in faults:
        series = {**grid.load, **grid.drivers, "total": grid.total}[name]
        start = min(int(origin * (1 - from_end)), origin - 1)
        if series is not None:
            part = series[start : start + int(origin * length) + 1]
            part[:] = SPOILERS[kind](part)
    state = trained(grid, origin - trained_before * per_day, "naive-week")
    result = forecast(state, grid, origin)
    assert not result.model_failed
    assert "n2" not in result.fallbacks
    assert wape(value(result, "n2"), grid.load["n2"][origin : origin + per_day]) < 4
    parts = explain(state, grid.cut(origin, per_day))
    np.testing.assert_allclose(parts.recent_level + parts.calendar + parts.weather, result.values, atol=1e-3)
    assert "n2" not in {finding.node for finding in findings(grid.cut(origin))}
