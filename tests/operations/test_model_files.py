"""A model that cannot be used costs accuracy for a moment, never the forecast."""

import hashlib
import os
import pickle

import numpy as np
import pytest

from app.storage.tables import ModelVersion
from tests.clients import daily_load
from tests.operations.faults import inside, succeeded
from tests.storage.test_model_store import MakesFolder


def flip_a_bit(backend, model_id):
    content = bytearray(backend.files.path(model_id).read_bytes())
    content[len(content) // 2] ^= 1
    replace(backend, model_id, content)


def cut_short(backend, model_id):
    os.truncate(backend.files.path(model_id), 100)


def remove(backend, model_id):
    backend.files.path(model_id).unlink()


def swap_for_code(backend, model_id):
    replace(backend, model_id, pickle.dumps(MakesFolder(str(backend.files.folder / "unpickled"))))


def need_a_vanished_class(backend, model_id):
    replace(backend, model_id, content := b"cnumpy\nNoSuchClass\n.")
    record(backend, model_id, hashlib.sha256(content).hexdigest())


def lose_what_the_method_reads(backend, model_id):
    state = backend.files.load(
        model_id, hashlib.sha256(backend.files.path(model_id).read_bytes()).hexdigest()
    )
    record(backend, model_id, backend.files.save(state | {"model": {}}, model_id))


def replace(backend, model_id, content):
    with backend.files.staged_bytes(content, "spoilt") as staged:
        backend.files.publish(staged, model_id)


def record(backend, model_id, checksum):
    with backend.database.write() as session:
        session.get(ModelVersion, model_id).checksum = checksum


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (flip_a_bit, "damaged"),
        (cut_short, "damaged"),
        (remove, "missing"),
        (swap_for_code, "damaged"),
        (need_a_vanished_class, "libraries"),
        (lose_what_the_method_reads, "fails to forecast"),
    ],
)
def test_forecast_falls_back_with_a_warning_until_one_retraining_mends_it(server, grid, spoil, fault):
    model_id = grid.fill().train()["model_id"]
    sound = grid.request("GET", "/forecast")
    with inside(server) as backend:
        spoil(backend, model_id)

    simpler = grid.request("GET", "/forecast", headers={"If-None-Match": sound.headers["etag"]}).json()
    assert simpler["model"] == {"id": None, "method": "fallback"}
    assert fault in simpler["warnings"][0]
    np.testing.assert_allclose(simpler["nodes"]["north"]["value"], daily_load(1), rtol=0.1)
    grid.get("/forecast", horizon="PT1H")
    assert not (backend.files.folder / "unpickled").exists()

    [repair] = [job for job in grid.get("/jobs")["jobs"] if job["trigger"] == "repair"]
    succeeded(grid, repair)
    mended = grid.get("/forecast")
    assert (mended["model"]["id"], mended["nodes"]) == (repair["id"], sound.json()["nodes"])
