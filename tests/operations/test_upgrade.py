"""Every release's database and models must open in this one, and forecast as they did."""

import joblib
import numpy as np
import pytest

from app.services import backup
from tests.operations.faults import opened
from tests.operations.releases import RELEASES, assert_answers_as_recorded, copy_of

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_database_and_models_open_in_place(release, tmp_path):
    with copy_of(release, tmp_path / "old") as backend:
        assert_answers_as_recorded(backend, release)


@each_release
def test_backup_taken_before_the_upgrade_restores_to_either_database(release, database_url, tmp_path):
    with copy_of(release, tmp_path / "old") as old, opened(database_url, tmp_path) as new:
        backup.write(old, tmp_path / "backup.zip")
        backup.restore(new, tmp_path / "backup.zip")
        assert_answers_as_recorded(new, release)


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
