import numpy as np
import pytest
from sqlalchemy import insert, text

from app.services import grids
from app.storage import readings as bulk
from app.storage import series, summaries
from app.storage.tables import Series
from app.timeseries.readings import Readings, mean_per_interval

TICK, TICKS = 300, 240


def test_stored_and_cached_readings_are_the_last_ones_sent_for_each_instant(backend):
    """Seeded uploads of mixed lengths, gaps and order, against an array with one cell per five minutes."""
    random, expected = np.random.default_rng(7), np.full(TICKS + 100, np.nan)
    edges = TICK * np.arange(len(expected) + 1)
    grid = grids.put(backend, "g", {"timezone": "UTC"})[0].grid
    with backend.database.write() as session:
        session.add(Series(grid_id=grid.id, kind="node", name="a", issued_at=0))

    for upload in range(120):
        length = int(random.choice([1, 2, 3, 6, 12]))
        first = max(2 * upload + int(random.integers(-20, 3)), 0)
        ticks = first + length * np.sort(random.choice(6, 3, replace=False))
        values = random.integers(-2, 3, 3).astype(float)
        for tick, value in zip(ticks, values, strict=True):
            expected[tick : tick + length] = value
        with backend.database.write() as session:
            [row] = series.of_grid(session, grid, "node")
            series.store(session, [(row, Readings(TICK * ticks, np.full(3, TICK * length), values))])

        with backend.database.read() as session:
            [row] = series.of_grid(session, grid, "node")
            [stored] = bulk.fetch(session, [(row.id, series.EARLIEST, series.LATEST)])
            low = int(random.integers(0, 20))
            [cached] = backend.recent.fetch(session, [row], int(edges[low]), int(edges[-1]))
        assert (stored.starts[1:] >= stored.ends[:-1]).all()
        assert (row.count, row.first_start, row.last_end) == (len(stored), stored.starts[0], stored.ends[-1])
        np.testing.assert_array_equal(mean_per_interval(stored, edges), expected)
        np.testing.assert_array_equal(mean_per_interval(cached, edges[low:]), expected[low:])


@pytest.mark.parametrize(
    ("ticks", "lengths"),
    [([3, 5, 7, 9], [2, 2, 2, 2]), ([3, 5, 9, 11], [2, 2, 2, 2]), ([3, 5, 7, 9], [2, 1, 2, 2])],
    ids=["regular", "a gap", "a short reading that makes up for a gap"],
)
def test_any_range_is_read_back_as_it_was_sent(backend, ticks, lengths):
    sent = Readings(TICK * np.array(ticks), TICK * np.array(lengths), np.arange(4) / 3)
    grid = grids.put(backend, "g", {"timezone": "UTC"})[0].grid
    with backend.database.write() as session:
        session.add(row := Series(grid_id=grid.id, kind="node", name="a", issued_at=0))
        session.flush()
        series.store(session, [(row, sent)])
        for start in range(0, 14 * TICK, TICK // 2):
            [found] = series.read(session, [row], start, 9 * TICK)
            wanted = sent[(sent.starts + 2 * TICK > start) & (sent.starts < 9 * TICK)]
            np.testing.assert_equal(vars(found), vars(wanted))


def test_names_are_looked_up_by_index_even_before_postgresql_has_statistics(backend):
    """Given another index on the grid, it reads all of the grid's series for each name."""
    names = [f"node {number}" for number in range(3000)]
    grid = grids.put(backend, "g", {"timezone": "UTC"})[0].grid
    with backend.database.write() as session:
        rows = [{"grid_id": grid.id, "kind": "node", "name": name, "issued_at": 0} for name in names]
        session.connection().execute(insert(Series), rows)
        found = summaries.named(session, grid.id, "node", 0, ["none", *reversed(names)])
        assert found.ids.tolist() == [summaries.NO_SUCH_SERIES, *range(len(names), 0, -1)]
        if not backend.database.is_sqlite:
            rows_read = (
                "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'series'"
            )
            assert session.scalar(text(rows_read)) <= 2 * len(names)
