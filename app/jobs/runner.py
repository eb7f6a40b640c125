"""The forecasting core's view of a job: progress out, cancellation in, and parts spread over threads."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from app.forecasting.arrays import State
from app.forecasting.contract import Runner
from app.jobs import parts as shared_parts
from app.services import workers
from app.services.attempts import Attempt

REPORT_SECONDS = 0.25


class JobRunner(Runner):
    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._fraction = 0.0
        self._reported_at = time.monotonic()

    def progress(self, fraction: float) -> None:
        self._fraction = min(max(self._fraction, float(fraction)), 0.99)
        if time.monotonic() - self._reported_at >= REPORT_SECONDS:
            self._attempt.report(round(self._fraction, 3))
            self._reported_at = time.monotonic()

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        """Takes parts only as fast as they are done, so that few are in memory at once."""
        backend = self._attempt.backend
        share = workers.worth_sharing(backend, self._attempt.job.grid_id)
        width = backend.settings.worker_threads * (workers.alive(backend) if share else 1)
        abandoned = threading.Event()
        pool, pending, results = ThreadPoolExecutor(width), deque[Future[State]](), []
        try:
            for part in parts:
                pending.append(
                    pool.submit(shared_parts.run_anywhere, backend, task, part, abandoned)
                    if share
                    else pool.submit(task, part)
                )
                if len(pending) > width:
                    results.append(self._result(pending.popleft()))
            return results + [self._result(future) for future in pending]
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)

    def _result(self, future: Future[State]) -> State:
        while not wait([future], REPORT_SECONDS).done:
            self.progress(self._fraction)
        return future.result()
