import numpy as np

from app.services import grids, history
from app.storage import long_reads
from app.timeseries.arrays import DAY, HOUR
from app.timeseries.readings import Readings
from tests.services.stored import store

ORIGIN = 7 * history.YEAR


def readings(first, count, seconds=HOUR):
    values = np.random.default_rng(count).uniform(10, 20, count)
    return Readings(first + seconds * np.arange(count), np.full(count, seconds), values)


def test_training_reads_in_batches_what_one_cut_of_all_readings_gives(backend, monkeypatch):
    monkeypatch.setattr(long_reads, "BATCH_READINGS", 100)
    grid = grids.put(backend, "g", {"timezone": "UTC", "resolution": "PT1H"})[0].grid
    loads = {
        "gappy": readings(ORIGIN - 3 * DAY, 90)[np.arange(90) % 7 > 0],
        "finer": readings(ORIGIN - 2 * DAY + 900, 200, 900),
        "overrunning": readings(ORIGIN - 2 * DAY + HOUR, 3, DAY),
        "returned": readings(0, 5).followed_by(readings(ORIGIN - 4 * DAY, 50)),
        "long gone": readings(0, 5),
        "yet to begin": readings(ORIGIN, 5),
        "total": readings(ORIGIN - DAY, 30),
    }
    for name, series in loads.items():
        store(backend, "g", "node", name, series)
    store(backend, "g", "driver", "temperature", readings(ORIGIN - 5 * DAY, 130))
    with backend.database.read() as session:
        whole = history.dataset(session, grid, history.oldest_useful(grid, ORIGIN), ORIGIN).cut(ORIGIN)
    batched = history.snapshot(backend, grid, ORIGIN, ORIGIN)
    assert (batched.nodes, batched.past) == (("finer", "gappy", "overrunning", "returned"), 4 * 24)
    np.testing.assert_equal(vars(batched), vars(whole))
