"""Model files: written whole or not at all, and unpickled only when their recorded checksum matches."""

import hashlib
import io
import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import joblib

from app.errors import Unavailable
from app.forecasting.arrays import State
from app.timeseries.arrays import DAY

FORMAT = 1


class UnusableModel(Exception):
    """The message says what is wrong with the file."""


@dataclass(frozen=True)
class Staged:
    path: Path
    checksum: str


class ModelStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.joblib"

    def staged(self, state: State, label: str = "model") -> AbstractContextManager[Staged]:
        """The state on disk under a temporary name, which is gone afterwards unless it is published."""
        buffer = io.BytesIO()
        joblib.dump({"format": FORMAT, "state": state}, buffer)
        return self.staged_bytes(buffer.getvalue(), label)

    @contextmanager
    def staged_bytes(self, content: bytes, label: str) -> Iterator[Staged]:
        path = self.folder / f"{label}-{uuid.uuid4().hex}.tmp"
        try:
            with self._writing(), path.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            yield Staged(path, hashlib.sha256(content).hexdigest())
        finally:
            with suppress(OSError):
                path.unlink()

    def publish(self, staged: Staged, name: str) -> None:
        with self._writing():
            staged.path.replace(self.path(name))
            if os.name == "posix":  # the new name must outlive a power cut, as the row that names it will
                folder = os.open(self.folder, os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)

    def save(self, state: State, name: str) -> str:
        with self.staged(state, name) as staged:
            self.publish(staged, name)
            return staged.checksum

    def content(self, name: str, checksum: str) -> bytes:
        try:
            content = self.path(name).read_bytes()
        except OSError as error:
            raise UnusableModel("its file is missing or unreadable") from error
        if hashlib.sha256(content).hexdigest() != checksum:
            raise UnusableModel("its file is damaged")
        return content

    def load(self, name: str, checksum: str) -> State:
        content = self.content(name, checksum)
        try:
            saved = joblib.load(io.BytesIO(content))
            written_as, state = saved["format"], saved["state"]
        except Exception as error:  # unpickling can raise anything
            raise UnusableModel("the installed libraries cannot load its file") from error
        if written_as > FORMAT:
            raise UnusableModel("a newer Nodalcast wrote its file")
        return dict(state)

    def stamp(self, name: str) -> tuple[int, int] | None:
        """Changes when the file does."""
        try:
            status = self.path(name).stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def delete(self, name: str) -> None:
        with suppress(OSError):
            self.path(name).unlink()

    def discard(self, label: str) -> None:
        """Remove the temporary files that bear a label."""
        for path in self.folder.glob(f"*{label}-*"):
            with suppress(OSError):
                path.unlink()

    def check_writable(self) -> None:
        with self._writing(), tempfile.TemporaryFile(dir=self.folder, buffering=0) as probe:
            probe.write(b"ready")

    def sweep(self) -> None:
        """Remove what crashed jobs left behind."""
        for path in (*self.folder.glob("*.tmp"), *self.folder.glob("part-*.joblib")):
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - DAY:
                    path.unlink()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            yield
        except OSError as error:
            raise Unavailable(
                f"The model folder cannot be written ({error.strerror}). "
                "Free some disk space, or check NODALCAST_MODEL_DIR, and try again."
            ) from error
