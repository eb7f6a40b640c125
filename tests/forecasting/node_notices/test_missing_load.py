import numpy as np
import pytest

from app.forecasting.notices import Severity
from tests.forecasting.serving import forecast, trained
from tests.synthetic import load_grid

DAY, END = 24, 70 * 24


def notices(grid, trained_on_day=70):
    return forecast(trained(grid, trained_on_day * DAY, "naive-week"), grid, END).notices


@pytest.mark.parametrize(("reads", "kind"), [(np.nan, "silent"), (0, "dead")])
@pytest.mark.parametrize("days", [11, 50])
@pytest.mark.parametrize("trained_on_day", [15, 70])
def test_a_large_load_does_not_leave_the_total_untold(reads, kind, days, trained_on_day):
    grid = load_grid(days=71)
    grid.load["n0"][END - days * DAY :] = reads
    [notice] = notices(grid, trained_on_day)
    assert (notice.kind, notice.severity, notice.dismissible) == (kind, Severity.CRITICAL, False)
    assert notice.load_at_stake == pytest.approx(97, rel=0.06)
    assert [(proposal.action, proposal.node) for proposal in notice.proposals] == [("retire", "n0")]

    grid.retired["n0"] = notice.proposals[0].instants["retired_at"]
    assert notices(grid, trained_on_day) == []


def test_a_few_small_meters_that_ended_before_the_training_are_no_news_but_many_are():
    for count, expected in ((1, 0), (5, 1)):
        grid = load_grid(days=71)
        ended = np.where(np.arange(71 * DAY) < 20 * DAY, grid.load["n0"] / 50, np.nan)
        grid.load |= {f"small {number}": ended for number in range(count)}
        assert len(notices(grid)) == expected


def test_a_load_under_a_metered_total_does_not_leave_it():
    grid = load_grid(days=71)
    grid.total = sum(grid.load.values()) + 50
    grid.load["n0"][END - 11 * DAY :] = np.nan
    [silent] = [notice for notice in notices(grid) if notice.kind == "silent"]
    assert (silent.severity, silent.dismissible) == (Severity.WARNING, True)


def test_a_retired_node_that_still_has_load_is_told():
    grid = load_grid(days=71)
    grid.retired["n0"] = int(grid.edges[END - 2 * DAY])
    assert [(notice.kind, notice.nodes) for notice in notices(grid)] == [("retired_with_load", ("n0",))]
