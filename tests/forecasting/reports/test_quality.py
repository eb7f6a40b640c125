from datetime import timedelta

import numpy as np
import pytest

from app.forecasting.reports.quality import findings
from tests.synthetic import load_grid, price_grid

END = 30 * 24
SOUND = load_grid(days=31, nodes=4, timezone="America/Sao_Paulo", weather=True)


def found(grid, ahead=0):
    first, hour = grid.calendar.clock.moment(grid.edges[0]), timedelta(hours=1)
    return [
        (item.node, item.kind, (item.start - first) / hour, (item.end - first) / hour, item.readings)
        for item in findings(grid.cut(END, ahead))
    ]


def test_sound_or_absent_readings_have_no_findings():
    assert findings(SOUND.cut(END)) == findings(SOUND.cut(0)) == []


@pytest.mark.parametrize(
    ("kind", "start", "stop", "gain"),
    [
        ("gap", 100, 130, np.nan),
        ("late", 700, END, np.nan),
        ("late_start", 0, 200, np.nan),
        ("retired", 300, END, np.nan),
        ("spike", 100, 101, 1e6),
        ("outage", 100, 110, 0),
        ("dead", 600, END, 0),
        ("level_shift", 500, END, 1.6),
        ("all_zero", 0, END, 0),
        ("export", 0, END, -1),
    ],
)
def test_a_finding_names_the_node_and_the_period(kind, start, stop, gain):
    grid = SOUND.copy()
    grid.load["n0"][start:stop] *= gain
    assert found(grid) == [("n0", kind, start, stop, stop - start)]


def test_a_stuck_meter_is_reported_from_its_first_repeat_in_the_grids_zone():
    grid = SOUND.copy()
    grid.load["n0"][100:120] = grid.load["n0"][99]
    assert found(grid) == [("n0", "stuck", 100, 120, 20)]
    assert findings(grid.cut(END))[0].start.isoformat() == "2024-04-05T04:00:00-03:00"


def test_the_metered_total_and_the_drivers_are_examined_too():
    grid = SOUND.copy()
    grid.total = 1.2 * sum(grid.load.values())
    grid.total[50], grid.drivers["temperature"][60] = 1e9, -999
    grid.drivers["temperature"][END + 6 :] = np.nan
    assert found(grid, ahead=24) == [
        ("temperature", "driver_spike", 60, 61, 1),
        ("temperature", "driver_gap", END + 6, END + 24, 18),
        ("total", "spike", 50, 51, 1),
    ]


def test_a_total_that_crosses_zero_is_reported():
    grid = SOUND.copy()
    grid.load["wind"] = np.full(END + 24, -1000.0)
    assert [item[:2] for item in found(grid)] == [("total", "crosses_zero"), ("wind", "export")]


def test_prices_have_gaps_but_no_spikes():
    grid = price_grid()
    grid.load["p0"][[20, 30]] = np.nan, 1e5
    assert [(item.kind, item.end - item.start) for item in findings(grid.cut(100))] == [
        ("gap", timedelta(weeks=1))
    ]
