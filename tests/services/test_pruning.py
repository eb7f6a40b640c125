import time

import pytest

from app.meterfiles import ReadOptions
from app.services import grids, ingest, issued, pruning, retention, uploads
from app.storage import series
from app.storage.tables import IssuedForecast
from tests.clients import DAY, HOUR, START, daily_load, table

SECONDS_A_DAY = 86_400


@pytest.fixture
def backend(backend):
    for name in ("g", "other"):
        grids.put(backend, name, {"timezone": "UTC"})
    return backend


def send(backend, columns, start=START, grid="g", **driver):
    target = ingest.Target("driver", **driver) if driver else ingest.Target()
    return ingest.upload(
        backend, grid, table(columns, start).encode(), ReadOptions(), target, ingest.Handling()
    )


def prune(backend, days_on):
    pruning.prune(backend, int(time.time() + days_on * SECONDS_A_DAY))


def stored(backend, kind, grid="g"):
    with backend.database.read() as session:
        rows = series.of_grid(session, grids.find(session, grid), kind)
        return [own.values.tolist() for own in series.read(session, rows, series.EARLIEST, series.LATEST)]


def records(backend):
    return uploads.listing(backend, "g", limit=10, before=None, doubtful=False, replacing=False)[1]


def add_issued_forecast(backend, ends_at):
    fields = {"trigger": "user", "resolution": "PT1H", "origin": 0, "starts_at": 0, "reply": b""}
    with backend.database.write() as session:
        grid_id = grids.find(session, "g").id
        session.add(IssuedForecast(id=str(ends_at), grid_id=grid_id, issued_at=0, ends_at=ends_at, **fields))


def issued_ends(backend):
    return [record.ends_at for record in issued.listing(backend, "g", None, None, 10)[1]]


def test_by_default_only_the_record_of_uploads_expires(backend, monkeypatch):
    monkeypatch.setattr(pruning, "_RECORDS_AT_ONCE", 2)
    send(backend, {"a": daily_load(40)})
    for hour in range(2):
        send(backend, {"heat": [1, 2, 3]}, issued_at=START + hour * HOUR)
    add_issued_forecast(backend, 1)
    before = stored(backend, "node"), stored(backend, "driver")
    prune(backend, 29)
    assert len(records(backend)) == 3
    prune(backend, 10_000)
    assert (stored(backend, "node"), stored(backend, "driver")) == before
    assert (records(backend), issued_ends(backend)) == ([], [1])


def test_old_readings_go_a_day_after_the_limit_is_set_counted_from_the_newest(backend, monkeypatch):
    monkeypatch.setattr(pruning, "_SERIES_AT_ONCE", 1)
    load = daily_load(40).tolist()
    for grid in ("g", "other"):
        send(backend, {"a": load, "b": [1, 2] + [None] * (len(load) - 2)}, grid=grid)
    send(backend, {"heat": load}, known_ahead=True)
    send(backend, {"heat": [1, 2]}, issued_at=START)
    revision = retention.put(backend, "g", {"readings_days": 30})[0].revision
    prune(backend, 0.99)
    assert stored(backend, "node") == [load, [1, 2]]
    prune(backend, 1.01)
    assert (stored(backend, "node"), stored(backend, "driver")) == ([load[240:], []], [load[240:]])
    assert stored(backend, "node", "other") == [load, [1, 2]]
    assert grids.get(backend, "g").revision != revision


def test_old_issues_keep_the_last_word_on_each_interval_and_recent_ones_stay_whole(backend):
    send(backend, {"heat": [0] * 9}, known_ahead=True)
    for minute, hour, values in [(0, 0, [1] * 8), (1, 2, [2, 2]), (2, 2, [3, 3, 3]), (3, 4, [4, 4])]:
        send(backend, {"heat": values}, START + hour * HOUR, issued_at=START + minute * HOUR / 60)
    for days in (8, 9):
        send(backend, {"heat": [days] * 9}, issued_at=START + days * DAY)
    retention.put(backend, "g", {"driver_issues_days": 5})
    with backend.database.write() as session:
        retention.of_grid(session, grids.find(session, "g")).applies_from = 0
    for _ in range(2):
        pruning.prune(backend, int((START + 10 * DAY).timestamp()))
        assert stored(backend, "driver") == [[0] * 9, [1] * 4, [3, 3], [4, 4], [8] * 9, [9] * 9]


def test_issued_forecasts_go_once_the_time_they_cover_is_old(backend):
    old, recent = (int(time.time()) - days * SECONDS_A_DAY for days in (9, 7))
    for ends_at in (old, recent):
        add_issued_forecast(backend, ends_at)
    retention.put(backend, "g", {"issued_forecasts_days": 10})
    prune(backend, 2)
    assert issued_ends(backend) == [recent]
