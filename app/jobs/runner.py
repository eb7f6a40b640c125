"""The forecasting core's view of a job: progress out, cancellation in, and parts on threads or workers."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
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
        pool, futures, running = ThreadPoolExecutor(width), [], set[Future[State]]()
        try:
            for part in parts:
                futures.append(pool.submit(task, part))
                running = self._wait_until_at_most(width, running | {futures[-1]})
            self._wait_until_at_most(0, running)
            return [future.result() for future in futures]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _wait_until_at_most(self, count: int, running: set[Future[State]]) -> set[Future[State]]:
        """For whichever parts end first, so that one long part leaves no thread idle."""
        while len(running) > count:
            done, running = wait(running, REPORT_SECONDS, FIRST_COMPLETED)
            for future in done:
                future.result()  # a failure ends the job at once
            self.progress(0)
        return running
