import numpy as np
import pytest
from sqlalchemy import select

from app.errors import Conflict, NotFound
from app.meterfiles import ReadOptions
from app.services import drivers, grids, ingest, nodes, readings, undo
from app.storage import edits, series
from app.storage import readings as bulk
from app.storage.tables import UploadRecord
from app.timeseries.readings import mean_per_interval
from tests.clients import DAY, HOUR, START, daily_load, table

QUARTER, QUARTERS = HOUR / 4, 32


@pytest.fixture
def backend(backend):
    grids.put(backend, "g", {"timezone": "UTC", "resolution": "PT15M"})
    return backend


def send(backend, columns, start=START, step=HOUR, target=None):
    options = ReadOptions(interval=f"PT{step.seconds // 60}M")
    body = table(columns, start, step).encode()
    return ingest.upload(backend, "g", body, options, target or ingest.Target(), ingest.Handling()).entry.id


def take_back(backend, upload_id):
    return undo.undo(backend, "g", upload_id, "local")


def stored(backend, kind="node"):
    """Each series' readings by name, once its summary is seen to agree with them."""
    with backend.database.read() as session:
        rows = series.of_grid(session, grids.find(session, "g"), kind)
        found = bulk.fetch(session, [(row.id, series.EARLIEST, series.LATEST) for row in rows])
    for row, own in zip(rows, found, strict=True):
        ends = (own.starts[0], own.ends[-1], own.seconds[-1], own.values[-1]) if len(own) else (None,) * 4
        assert (row.count, row.first_start, row.last_end, row.last_seconds, row.last_value) == (
            len(own),
            *ends,
        )
        assert (own.starts[1:] >= own.ends[:-1]).all()
    return {row.name: own for row, own in zip(rows, found, strict=True)}


def rows_of(backend):
    return {name: np.array(list(vars(own).values())).tolist() for name, own in stored(backend).items()}


def test_undoing_in_any_order_leaves_what_the_other_uploads_would_have(backend, monkeypatch):
    """Seeded uploads of mixed lengths that repeat, correct and extend each other, and deletions."""
    monkeypatch.setattr(edits, "_READINGS_AT_ONCE", 5)  # so that journals have several pages
    random, live = np.random.default_rng(3), {}
    edges = int(START.timestamp()) + 900 * np.arange(QUARTERS + 1)
    for _ in range(70):
        action = random.random()
        if live and action < 0.4:
            take_back(backend, upload_id := random.choice(list(live)))
            del live[upload_id]
        elif action < 0.5 and "a" in stored(backend):
            first, before = int(random.integers(QUARTERS)), stored(backend)["a"]
            entry = readings.erase(
                backend, "g", "a", START + first * QUARTER, START + (first + 6) * QUARTER, "local"
            )
            gone = before[(before.starts >= edges[first]) & (before.starts < edges[first] + 6 * 900)]
            live[entry.id] = {"a": (np.isfinite(mean_per_interval(gone, edges)), np.nan)}
        else:
            length = int(random.choice([1, 2, 4]))
            first = length * int(random.integers(QUARTERS // length - 2))
            names = random.permutation(["a", "b", "c"])[: random.integers(1, 4)]
            columns = {str(name): random.integers(1, 4, 3) + 10 * ord(name) for name in names}
            where = slice(first, first + 3 * length)
            sent = {name: (where, np.repeat(values, length)) for name, values in columns.items()}
            live[send(backend, columns, START + first * QUARTER, length * QUARTER)] = sent

        expected = {name: np.full(QUARTERS, np.nan) for name in "abc"}
        for sent in live.values():
            for name, (where, values) in sent.items():
                expected[name][where] = values
        found = {name: mean_per_interval(own, edges) for name, own in stored(backend).items()}
        np.testing.assert_equal(
            {name: found.get(name, np.full(QUARTERS, np.nan)) for name in "abc"}, expected
        )


def test_hour_that_a_shorter_reading_split_comes_back_whole(backend):
    send(backend, {"a": [10, 20, 30]})
    before = rows_of(backend)
    done = take_back(backend, send(backend, {"a": [99]}, START + 5 * QUARTER, QUARTER))
    assert (rows_of(backend), done.restored, done.removed, done.warnings) == (before, 1, 0, [])


def test_later_upload_keeps_its_values_and_is_named(backend):
    good = send(backend, {"a": [1, 2, 3]})
    wrong, mended = send(backend, {"a": [7, 8, 9, 9]}), send(backend, {"a": [5]}, START + HOUR)
    done = take_back(backend, wrong)
    assert (stored(backend)["a"].values.tolist(), done.restored, done.removed) == ([1, 5, 3], 2, 1)
    assert mended in done.warnings[0]
    take_back(backend, mended)
    assert stored(backend)["a"].values.tolist() == [1, 2, 3]
    assert take_back(backend, good).removed_series == ["a"]


def test_node_that_the_upload_made_goes_unless_it_was_set_up_since(backend):
    nodes.change(backend, "g", "by hand", {}, may_create=True)
    upload_id = send(backend, {"by hand": [1], "misspelt": [2], "wanted": [7]})
    nodes.change(backend, "g", "wanted", {"capacity": 5}, may_create=False)
    assert take_back(backend, upload_id).removed_series == ["misspelt"]
    assert list(stored(backend)) == ["by hand", "wanted"]


def test_undone_issue_of_a_driver_leaves_the_others(backend):
    ids = [
        send(backend, {"heat": [1, 2]}, target=ingest.Target("driver", None, START - n * DAY)) for n in (2, 1)
    ]
    take_back(backend, ids[1])
    [driver] = drivers.listing(backend, "g")[1]
    assert (driver.issues, driver.latest_issue) == (1, (START - 2 * DAY).timestamp())


def test_deleted_node_does_not_come_back_or_pass_for_its_namesake(backend):
    send(backend, {"a": [1], "b": [2]})
    wrong = send(backend, {"a": [3], "b": [4]})
    nodes.delete(backend, "g", "a")
    send(backend, {"a": [5]})
    assert "deleted or merged" in take_back(backend, wrong).warnings[0]
    assert {name: own.values.tolist() for name, own in stored(backend).items()} == {"a": [5], "b": [2]}


def test_upload_is_undone_once_and_only_by_its_whole_id_on_its_own_grid(backend):
    upload_id = send(backend, {"a": [1]})
    grids.put(backend, "other", {"timezone": "UTC"})
    for grid, wrong in [("g", upload_id[:-1] + "z"), ("g", "1"), ("g", "f" * 32), ("other", upload_id)]:
        with pytest.raises(NotFound):
            undo.undo(backend, grid, wrong, "local")
    take_back(backend, upload_id)
    with pytest.raises(Conflict, match="undone already"):
        take_back(backend, upload_id)


def test_upload_that_replaces_nothing_keeps_under_a_byte_for_each_node(backend):
    columns = {f"node {number}": daily_load(2, seed=number) for number in range(500)}
    for _ in range(2):
        send(backend, columns)
    with backend.database.read() as session:
        assert max(map(len, session.scalars(select(UploadRecord.journal)))) < 500
