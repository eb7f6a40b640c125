"""The forecasting core's view of a job: progress out, cancellation in, and parts on threads or workers."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from app.errors import DatabaseDown
from app.forecasting.arrays import State
from app.forecasting.training.threads import REPORT_SECONDS, ThreadedRunner
from app.jobs.parts import FanOut
from app.services import workers
from app.services.attempts import Attempt


class JobRunner(ThreadedRunner):
    """Works on through a database outage, which may well be over by the time there is something to store."""

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt.backend.settings.worker_threads)
        self._attempt = attempt
        self._fraction = 0.0
        self._reported_at = time.monotonic()

    def progress(self, fraction: float) -> None:
        self._fraction = min(max(self._fraction, float(fraction)), 0.99)
        if time.monotonic() - self._reported_at >= REPORT_SECONDS:
            with suppress(DatabaseDown):
                self._attempt.report(round(self._fraction, 3))
            self._reported_at = time.monotonic()

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        sharing = 1
        with suppress(DatabaseDown):
            sharing = workers.to_share(self._attempt.backend, self._attempt.job.grid_id)
        if sharing > 1:
            return FanOut(self._attempt, task, lambda: self.progress(0)).map(parts, sharing * self.threads)
        return super().map(task, parts)
