"""Backup and restore."""

import itertools
import os
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.errors import Conflict, InvalidInput, NotFound, Unavailable
from app.services import backup, grids, models, readings
from app.storage.schema import revision_of
from tests.clients import DAY, START, Grid, daily_load
from tests.conftest import empty
from tests.operations.faults import opened
from tests.operations.releases import RELEASES, copy_of
from tests.servers import NODALCAST, Server, environment


def run(*command, url, home):
    arguments = {"env": environment(database_url=url), "cwd": home, "capture_output": True, "text": True}
    return subprocess.run([NODALCAST, *command], **arguments)


@pytest.fixture
def stored(tmp_path):
    with copy_of(RELEASES[-1], tmp_path / "stored") as backend:
        backend.migrate()
        yield backend


@pytest.fixture
def file(tmp_path):
    return tmp_path / "backup.zip"


def test_backup_of_a_busy_service_is_one_moment_and_restores_whole(database_kind, tmp_path, file):
    with empty(database_kind, tmp_path) as url, Server(tmp_path, database_url=url, keep_models=1) as server:
        grid, done = Grid(server.client).fill(), threading.Event()
        grid.train(method="naive-day")

        def keep_changing():
            for day in itertools.takewhile(lambda _: not done.is_set(), itertools.count(14)):
                grid.upload({"north": daily_load(1), "south": daily_load(1, 50)}, START + day * DAY)
                grid.train(method="naive-day")

        with ThreadPoolExecutor(1) as background:
            changing = background.submit(keep_changing)
            saved = run("backup", file, url=url, home=tmp_path)
            done.set()
        changing.result()
        north = grid.values("north")
    assert saved.returncode == 0, saved.stderr
    assert file.stat().st_mode & 0o077 == 0

    (home := tmp_path / "new").mkdir()
    with empty(database_kind, home) as url, opened(url, home) as restored:
        assert run("restore", file, url=url, home=home).stdout == saved.stdout.replace("Saved", "Restored")
        kept = [readings.of_node(restored, grid.name, node, None, None).values for node in ("north", "south")]
        assert len(kept[0]) == len(kept[1]) >= 14 * 24
        assert kept[0].tolist() == north[: len(kept[0])]
        assert (
            models.state_of(restored, models.get(restored, grid.name, "active")[1])["method"] == "naive-day"
        )
        assert grids.put(restored, "another", {"timezone": "UTC"})[1]


def test_models_that_go_during_a_backup_leave_no_version_without_its_file(
    stored, file, database_url, tmp_path
):
    *_, oldest = versions = models.listing(stored, "loads")[1]
    active = stored.files.path(versions[0].id)
    active.unlink()
    os.mkfifo(active)  # holds the backup between its snapshot and its copy of this file
    with ThreadPoolExecutor(1) as background:
        writing = background.submit(backup.write, stored, file)
        with active.open("wb"):
            models.change(stored, "loads", oldest.id, activate=True, pinned=None)
            for version in versions[:2]:
                models.delete(stored, "loads", version.id)
    assert writing.result().warnings == []
    with opened(database_url, tmp_path) as restored:
        backup.restore(restored, file)
        grid, kept = models.listing(restored, "loads")
        assert (grid.active_model_id, [v.id for v in kept]) == (oldest.id, [v.id for v in versions[2:]])


def test_damaged_model_is_named_and_everything_else_is_saved(stored, file):
    _, model = models.get(stored, "loads", "active")
    stored.files.path(model.id).write_bytes(b"damaged")
    saved = run("backup", file, url=stored.settings.database_url, home=stored.files.folder.parent)
    assert (saved.returncode, model.id in saved.stderr) == (6, True)
    with zipfile.ZipFile(file) as archive:
        names = archive.namelist()
    assert sum(name.startswith("models/") for name in names) == len(list(stored.files.folder.iterdir())) - 1


def test_nothing_is_overwritten(stored, file):
    backup.write(stored, file)
    with pytest.raises(Conflict, match="exists already"):
        backup.write(stored, file)
    with pytest.raises(Conflict, match="overwrites nothing"):
        backup.restore(stored, file)


def test_damaged_backup_restores_nothing_and_a_sound_one_can_follow(stored, file, database_url, tmp_path):
    contents = backup.write(stored, file)
    with zipfile.ZipFile(file) as archive:
        readings_at = archive.getinfo("readings.bin").header_offset
    content = bytearray(file.read_bytes())
    content[readings_at + 2000] ^= 1
    with opened(database_url, tmp_path) as target:
        for damaged in (content, content[:-1000], b"timestamp,north"):
            (tmp_path / "damaged.zip").write_bytes(damaged)
            with pytest.raises(InvalidInput, match="damaged"):
                backup.restore(target, tmp_path / "damaged.zip")
            with target.database.read() as session:
                assert revision_of(session) is None
        assert backup.restore(target, file) == contents


def test_wrong_database_or_folder_gives_no_backup(stored, database_url, tmp_path, file):
    with opened(database_url, tmp_path) as unused, pytest.raises(NotFound, match="NODALCAST_DATABASE_URL"):
        backup.write(unused, file)
    with pytest.raises(Unavailable, match="cannot be written"):
        backup.write(stored, tmp_path / "no such folder" / "backup.zip")
    assert [path.name for path in tmp_path.iterdir()] == ["stored"]
