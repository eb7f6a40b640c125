"""Notice dead workers, which DBOS does not."""

import socket
import time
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
    """Times heartbeats on this host's own clock, so clocks that disagree kill nobody."""

    def __init__(self, host: str, timeout: float) -> None:
        self._host, self._timeout = host, timeout
        self._last_change: dict[tuple[str, float], float] = {}

    def dead_among(self, others: list[Worker]) -> list[str]:
        now = time.monotonic()
        beats = {(worker.id, worker.seen_at): worker for worker in others}
        self._last_change = {beat: self._last_change.get(beat, now) for beat in beats}
        return [
            worker.id
            for beat, worker in beats.items()
            if now - self._last_change[beat] > self._timeout or self._has_exited(worker)
        ]

    def start_over(self) -> None:
        """After a database outage, in which nobody could beat."""
        self._last_change = {}

    def _has_exited(self, worker: Worker) -> bool:
        return bool(self._host) and worker.host == self._host and not (_PROCESSES / str(worker.pid)).exists()
