"""Notice dead workers, which DBOS does not."""

import os
import socket
from pathlib import Path

from app.storage.tables import Worker

_PROCESSES = Path("/proc")


def host_identity() -> str:
    """Equal for two workers only if each can see the other's process id."""
    try:
        boot = (_PROCESSES / "sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {(_PROCESSES / 'self/ns/pid').readlink()}"
    except OSError:
        return ""


class Watch:
    """Counts others' silence in this worker's own heartbeats.

    So neither clocks that disagree, nor a stretch in which the database let nobody write, kill anybody.
    """

    def __init__(self, host: str, patience: int) -> None:
        self._host, self._patience = host, patience
        self._missed: dict[tuple[str, float], int] = {}

    def dead_among(self, others: list[Worker]) -> list[str]:
        """Call it once after each heartbeat."""
        beats = {(worker.id, worker.seen_at): worker for worker in others}
        self._missed = {beat: self._missed.get(beat, -1) + 1 for beat in beats}
        return [
            worker.id
            for beat, worker in beats.items()
            if self._missed[beat] >= self._patience or self._has_exited(worker)
        ]

    def _has_exited(self, worker: Worker) -> bool:
        if not self._host or worker.host != self._host:
            return False
        try:
            os.kill(worker.pid, 0)  # sends nothing; unlike /proc, it also knows other users' processes
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return False
