import sys

import numpy as np
import pytest

from app.services import grids
from app.storage import long_reads, series
from app.storage.tables import Series
from app.timeseries.readings import Readings

HOUR = 3600


def hours(first, values):
    return Readings(
        HOUR * (first + np.arange(len(values))), np.full(len(values), HOUR), np.array(values, float)
    )


@pytest.mark.parametrize(("helper_starts", "read_here"), [(True, "abcdeghi"), (False, "abcdefghi")])
def test_a_long_read_sees_its_own_snapshot_whatever_is_written_meanwhile(
    backend, monkeypatch, helper_starts, read_here
):
    grid = grids.put(backend, "g", {"timezone": "UTC"})[0].grid
    with backend.database.write() as session:
        session.add_all(Series(grid_id=grid.id, kind="node", name=name, issued_at=0) for name in "abcdefghi")
        series.store(session, [(row, hours(0, [row.id, 2])) for row in series.of_grid(session, grid, "node")])
    names, read = [], series.read

    def noted(session, rows, start, end):
        names.extend(row.name for row in rows)
        return read(session, rows, start, end)

    monkeypatch.setattr(series, "read", noted)
    monkeypatch.setattr(long_reads, "LEAST_READINGS", 1)
    monkeypatch.setattr(long_reads, "BATCH_READINGS", 2)  # a series each: the helper gets d, f and h
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr(sys, "executable", sys.executable if helper_starts else "no-such-python")
    with backend.database.read() as session:
        rows = series.of_grid(session, grid, "node")
        with backend.database.write() as later:
            *_, corrected, _, extended, _, erased, _ = series.of_grid(later, grid, "node")
            series.store(later, [(corrected, hours(1, [-1])), (extended, hours(2, [3]))])
            series.erase(later, erased, 0, HOUR)
        found = long_reads.each(session, rows, 0, 9 * HOUR)
        assert [readings.values.tolist() for readings in found] == [[row.id, 2] for row in rows]
    assert "".join(names) == read_here
