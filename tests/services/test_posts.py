import json
import struct
import subprocess
from datetime import timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import event, text

from app import meterfiles
from app.meterfiles import Destination, ReadOptions
from app.services import grids, ingest, plain_json, posts, readings, undo
from app.services.stored_lengths import StoredLengths
from app.timeseries.clock import Clock
from tests.clients import DAY, HOUR, START, daily_load, table
from tests.servers import eventually

STORED = {"a": 3600, "b": 900, "c": 900, " d": 300, "NA": 60, "1": 1800, "odd": 2700, "export (kW)": 3600}
STORED |= {"total": 3600, "Total": 3600, "remainder": 3600, "変電所\u30001": 900}
END = START + 2 * DAY


def made_up_post(random):
    """Mostly plain, and now and then with one of the things that the file reader has a rule for."""

    def pick(usual, *rare):
        return rare[random.integers(len(rare))] if random.random() < 0.08 else usual

    zone = timezone(timedelta(minutes=int(random.choice([0, 60, -180, 330]))))
    first = (START + int(random.integers(9000)) * HOUR / 2).astimezone(zone)
    records = []
    for name in random.choice(list(STORED), random.integers(1, 4), replace=False).tolist():
        stamp = (first + pick(0, 0.25, 0.01, 1, 24) * HOUR).isoformat()
        stamp = pick(stamp, stamp[:19], stamp[:19] + "Z", stamp[:19] + ".000Z", stamp[:10], 1704067200)
        value = pick(round(random.normal(50, 40), 3), None, None, 0, 7, -9999, 1e31, 1e-7, "5", True, [1])
        record = {"node": pick(name, "a", "new", "", 1, "a\n"), "timestamp": stamp, "value": value}
        records.append(record | pick({}, {"unit": "kWh"}))
    options = {
        "unit": [None, None, "kW", "kWh", "W", "MWh", "furlong"][random.integers(7)],
        "interval": pick(None, "PT15M", "PT1H", "soon"),
        "node": None,
    }
    if random.random() < 0.2:
        options["node"] = str(records[0].pop("node"))
    return json.dumps({"readings": records} | pick({}, {"unit": "MW"})).encode(), options


def test_whatever_is_taken_for_plain_is_read_exactly_as_the_file_reader_reads_it():
    random, taken = np.random.default_rng(0), 0
    for _ in range(900):
        body, options = made_up_post(random)
        clock = Clock(
            str(random.choice(["UTC", "Europe/Berlin", "Asia/Kolkata"])), int(random.choice([900, 3600]))
        )
        if not (plain := plain_json.parse(body, **options)):
            continue
        if not (
            found := plain.readings(clock, "kW", np.array([STORED.get(name, 0) for name in plain.names]))
        ):
            continue
        taken += 1
        destination = Destination("load", clock.timezone, clock.step, "kW", STORED)
        file = meterfiles.read(body, ReadOptions(**options), destination)
        by_name = {name: vars(found[at : at + 1]) for at, name in enumerate(plain.names)}
        np.testing.assert_equal(by_name, {name: vars(own) for name, own in file.series.items()}, str(body))
        assert (file.warnings, file.doubts, list(file.series)) == ([], [], plain.names), body
        ours, theirs = plain.interpretation("kW", found.seconds), file.interpretation
        assert ours.model_dump(exclude={"recipe"}) == theirs.model_dump(exclude={"recipe"}), body
    assert taken > 60


@pytest.fixture
def backend(backend):
    grids.put(backend, "g", {"timezone": "UTC"})
    body = table({name: daily_load(2, seed=ord(name)) for name in "abc"}).encode()
    ingest.upload(backend, "g", body, ReadOptions(), ingest.Target(), ingest.Handling())
    return backend


def post(values, hours_on=0, **handling):
    stamp = (END + hours_on * HOUR).isoformat()
    body = json.dumps(
        {"readings": [{"node": name, "timestamp": stamp, "value": values[name]} for name in values]}
    )
    return posts.Post(
        plain_json.parse(body.encode(), node=None, unit=None, interval=None), ingest.Handling(**handling)
    )


def new_values(backend):
    return [readings.of_node(backend, "g", name, END, None).values.tolist() for name in "abc"]


def test_posts_share_one_commit_keep_their_order_and_are_undone_one_by_one(backend):
    commits = []
    event.listen(backend.reserved.engine, "commit", commits.append)
    sent = [post({"a": 91}), post({"b": 92}), post({"a": 93, "c": 94}), post({"a": 95}, 1), post({"b": 92})]
    entries = [receipt.entry for receipt in posts.store(backend, "g", sent)]
    assert (len(commits), new_values(backend)) == (1, [[93, 95], [92], [94]])
    assert [(entry.changed, entry.replaced) for entry in entries] == [(1, 0), (1, 0), (2, 1), (1, 0), (0, 0)]
    undo.undo(backend, "g", entries[2].id, "local")
    assert new_values(backend) == [[91, 95], [92], []]


def test_post_that_needs_a_decision_is_handed_back_whole_and_the_others_are_stored(backend):
    sent = [post({"a": 1e5}, strict=True), post({"b": 1e5}), post({"c": 90, "new": 1}), post({"c": 91}, 1)]
    refused, doubted, new_node, plain = posts.store(backend, "g", sent)
    assert (refused, new_node, plain.doubts) == (None, None, [])
    assert doubted.warnings == [doubted.doubts[0].why]
    assert new_values(backend) == [[], [1e5], [91]]


def test_changed_series_can_be_named_until_something_else_changes(backend):
    def changed_since(earlier):
        with backend.database.read() as session:
            rows = grids.changed_since(session, grids.find(session, "g"), earlier)
            return rows and sorted(row.name for row in rows)

    first = grids.get(backend, "g")
    posts.store(backend, "g", [post({"a": 90}), post({"b": 90})])
    second = grids.get(backend, "g")
    [receipt] = posts.store(backend, "g", [post({"a": 90, "c": 90})])
    third = grids.get(backend, "g")
    assert [changed_since(each) for each in (first, second, third)] == [["a", "b", "c"], ["c"], []]
    assert len({first.revision, second.revision, third.revision}) == 3
    undo.undo(backend, "g", receipt.entry.id, "local")
    assert changed_since(third) is None


def test_small_file_for_stored_nodes_never_lists_the_grids_nodes(backend, monkeypatch):
    monkeypatch.setattr(StoredLengths, "_all", property(lambda _: pytest.fail("all nodes were listed")))
    body = table({"a": [90], "b": [91]}, END).encode()
    receipt = ingest.upload(backend, "g", body, ReadOptions(), ingest.Target(), ingest.Handling())
    assert (receipt.interpretation.interval, receipt.warnings) == ("PT1H", [])


def test_sqlite_copies_its_log_after_a_large_post_and_then_goes_on_as_usual(backend, monkeypatch):
    if not backend.database.is_sqlite:
        pytest.skip("PostgreSQL does this by itself")
    monkeypatch.setattr(posts, "_MANY_NODES", 1)
    posts.store(backend, "g", [post({"a": 91.125})])
    file = Path(backend.database.url.database)
    # By another process: closing the file here would drop SQLite's locks on it.
    eventually(lambda: struct.pack(">d", 91.125) in subprocess.check_output(["cat", file]))
    with backend.database.write() as session:
        assert session.scalar(text("PRAGMA wal_autocheckpoint")) > 0
