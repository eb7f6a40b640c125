import hashlib
import os
import pickle

import numpy as np
import pytest

from app.errors import Unavailable
from app.storage.model_store import ModelStore, UnusableModel


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_state_comes_back_and_nothing_else_is_left(tmp_path):
    store = ModelStore(tmp_path)
    checksum = store.save({"weights": np.arange(3.0)}, "m")
    assert store.load("m", checksum)["weights"].tolist() == [0, 1, 2]
    with store.staged({"never": "published"}):
        pass
    assert [file.name for file in tmp_path.iterdir()] == ["m.joblib"]


def test_file_with_another_checksum_is_never_unpickled(tmp_path):
    store = ModelStore(tmp_path)
    checksum = store.save({}, "m")
    store.path("m").write_bytes(pickle.dumps(MakesFolder(str(tmp_path / "ran"))))
    with pytest.raises(UnusableModel, match="damaged"):
        store.load("m", checksum)
    assert not (tmp_path / "ran").exists()


def test_file_that_needs_a_vanished_class_is_unusable(tmp_path):
    store, content = ModelStore(tmp_path), b"cnumpy\nNoSuchClass\n."
    store.path("m").write_bytes(content)
    with pytest.raises(UnusableModel, match="libraries"):
        store.load("m", hashlib.sha256(content).hexdigest())


def test_unwritable_folder_names_its_setting(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Unavailable, match="NODALCAST_MODEL_DIR"):
        ModelStore(tmp_path / "file" / "models").check_writable()
