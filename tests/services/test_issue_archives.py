from datetime import UTC, datetime

import numpy as np
import pytest

from app.errors import InvalidInput
from app.forecasting.inputs import issue_times
from app.meterfiles import ReadOptions
from app.services import grids, ingest, undo
from app.storage import series

START, HOUR = 1704067200, 3600


@pytest.fixture
def backend(backend):
    grids.put(backend, "g", {"timezone": "UTC", "resolution": "PT1H"})
    return backend


def send(backend, rows, issued_at=None):
    text = "timestamp,issued_at,air\n" + "".join(f"{start},{known},{value}\n" for start, known, value in rows)
    target = ingest.Target("driver", issued_at=issued_at)
    return ingest.upload(backend, "g", text.encode(), ReadOptions(), target, ingest.Handling()).entry


def stored(backend):
    """Each value with its start and the time it became known, and how many series hold them."""
    with backend.database.read() as session:
        rows = series.of_grid(session, grids.find(session, "g"), "driver")
        found = zip(rows, series.read(session, rows, 0, 2**33), strict=True)
        tables = [
            np.c_[own.starts, issue_times.of_values(row.issued_at, own), own.values] for row, own in found
        ]
    return sorted(tuple(line) for table in tables for line in table.tolist()), len(rows)


def test_archive_of_forecasts_is_stored_issue_by_issue_and_undone_as_one(backend):
    rows = [
        (START + (12 * run + lead) * HOUR, START + 12 * run * HOUR, run + lead / 100)
        for run in range(3)
        for lead in range(24)
    ]
    entry = send(backend, rows)
    assert (entry.read, stored(backend)) == (72, (sorted(rows), 3))
    undo.undo(backend, "g", entry.id, "local")
    assert stored(backend) == ([], 0)


def test_values_that_each_came_a_day_ahead_are_one_series(backend):
    rows = [(START + hour * HOUR, START + (hour - 24) * HOUR, hour) for hour in range(50)]
    send(backend, rows)
    assert stored(backend) == (rows, 1)


def test_issue_time_in_both_a_column_and_the_option_is_refused(backend):
    with pytest.raises(InvalidInput, match="issued_at"):
        send(backend, [(START, START, 1)], datetime.fromtimestamp(START, UTC))
