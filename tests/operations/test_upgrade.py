"""Every release's database and models must open in this one, and forecast as they did."""

import json
from zipfile import ZipFile

import joblib
import numpy as np
import pytest

from app.services import backup
from app.storage import archive, schema
from tests.clients import ok
from tests.operations.faults import opened, served
from tests.operations.releases import RELEASES, assert_answers_as_recorded, assert_holds, copy_of, recorded

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_database_and_models_open_in_place(release, tmp_path):
    with copy_of(release, tmp_path / "old") as backend:
        assert_answers_as_recorded(backend, release)


@each_release
def test_backup_that_the_release_wrote_restores_to_either_database(release, database_url, tmp_path):
    with opened(database_url, tmp_path) as new:
        backup.restore(new, backup_by(release))
        assert_answers_as_recorded(new, release)


@each_release
def test_database_of_either_kind_migrates_in_place_and_its_readings_can_be_replaced_and_had_back(
    release, database_url, tmp_path
):
    with opened(database_url, tmp_path) as backend:
        with ZipFile(backup_by(release)) as source, backend.database.write() as session:
            schema.upgrade(session, json.loads(source.read(backup.MANIFEST))["revision"])
            archive.load(session, source)
        with served(backend, authorization=f"Bearer {recorded(release)['key']}") as client:
            before = recorded(release)["replies"][route := "/v1/grids/loads/nodes/n0/readings"]
            wrong = [reading | {"value": 1000 * reading["value"]} for reading in before["readings"][-2:]]
            receipt = ok(client.post(route, json={"readings": wrong}))
            assert receipt["doubts"]
            ok(client.post(f"/v1/grids/loads/uploads/{receipt['id']}/undo"))
            for route, reply in recorded(release)["replies"].items():
                assert_holds(ok(client.get(route)), reply)


def backup_by(release):
    """What that release's `nodalcast backup` made of its folder."""
    return release.parent / "backups" / f"{release.name}.zip"


def kinds_in(state):
    if isinstance(state, dict | list | tuple):
        parts = [*state, *state.values()] if isinstance(state, dict) else state
        return {type(state)}.union(*map(kinds_in, parts))
    return {object if isinstance(state, np.ndarray) and state.dtype.hasobject else type(state)}


def test_every_methods_state_is_plain_values_and_arrays():
    files = list(RELEASES[-1].glob("models/*"))
    kinds = set().union(*(kinds_in(joblib.load(file)) for file in files))
    assert np.ndarray in kinds
    assert {kind.__module__ for kind in kinds} <= {"builtins", "numpy"}
    assert object not in kinds
