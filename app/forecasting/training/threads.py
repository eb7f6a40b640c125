"""A runner that works on a training's parts side by side, in this process."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from app.forecasting.arrays import State
from app.forecasting.contract import Runner

REPORT_SECONDS = 0.25


class ThreadedRunner(Runner):
    """While it waits for parts it reports a progress of 0, so that it can be cancelled."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        """Takes parts only as fast as they are done, so that few are in memory at once."""
        pool, futures, running = ThreadPoolExecutor(self.threads), [], set[Future[State]]()
        try:
            for part in parts:
                futures.append(pool.submit(task, part))
                running = self._wait_until_at_most(self.threads, running | {futures[-1]})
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
