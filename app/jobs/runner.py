"""The forecasting core's view of a job: progress out, cancellation in, and parts on threads or workers."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

from app.errors import DatabaseDown
from app.forecasting.arrays import State
from app.forecasting.contract import Runner
from app.jobs.parts import FanOut
from app.services import workers
from app.services.attempts import Attempt

REPORT_SECONDS = 0.25


class JobRunner(Runner):
    """Works on through a database outage, which may well be over by the time there is something to store."""

    def __init__(self, attempt: Attempt) -> None:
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
        """Takes parts only as fast as they are done, so that few are in memory at once."""
        backend, sharing = self._attempt.backend, 1
        with suppress(DatabaseDown):
            sharing = workers.to_share(backend, self._attempt.job.grid_id)
        width = sharing * backend.settings.worker_threads
        if sharing > 1:
            return FanOut(self._attempt, task, lambda: self.progress(0)).map(parts, width)
        pool, pending, results = ThreadPoolExecutor(width), deque[Future[State]](), []
        try:
            for part in parts:
                pending.append(pool.submit(task, part))
                if len(pending) > width:
                    results.append(self._result(pending.popleft()))
            return results + [self._result(future) for future in pending]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _result(self, future: Future[State]) -> State:
        while not wait([future], REPORT_SECONDS).done:
            self.progress(0)
        return future.result()
