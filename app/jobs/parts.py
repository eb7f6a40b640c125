"""A large job's parts as DBOS tasks for any worker. Data goes by the model folder, ids by the queue."""

import logging
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from itertools import islice

from dbos import DBOS, SetWorkflowID

from app.errors import Problem, Unavailable
from app.forecasting.arrays import State
from app.jobs import process
from app.services.attempts import MAX_CRASHES, Attempt
from app.storage.model_store import UnusableModel

log = logging.getLogger(__name__)
QUEUE = "parts"
UNFINISHED = ("ENQUEUED", "PENDING")
POLL_SECONDS = 0.05
BATCH_SECONDS = 2  # of work in one task, beside which its trip through the queue costs little
MOST_IN_BATCH = 64


def prefix_of(attempt_label: str) -> str:
    """Of the attempt's workflow ids and file names."""
    return f"part-{attempt_label}-"


@dataclass(frozen=True)
class _Batch:
    file: str
    checksum: str

    def workflow_id(self, crashes: int) -> str:
        return f"{self.file}-{crashes}"


class FanOut:
    """One `map`. `waiting` is called while others work, and raises to give up."""

    def __init__(self, attempt: Attempt, task: Callable[[State], State], waiting: Callable[[], None]) -> None:
        self._attempt, self._task, self._waiting = attempt, task, waiting
        self._files, self._batch_size = attempt.backend.files, 1

    def map(self, parts: Iterable[State], width: int) -> list[State]:
        """Keeps twice `width` batches out, so that no thread waits for the queue."""
        remaining, pending, results = iter(parts), deque[_Batch](), list[State]()
        try:
            while True:
                while len(pending) < 2 * width and (batch := list(islice(remaining, self._batch_size))):
                    pending.append(self._send(batch))
                if not pending:
                    return results
                results += self._receive(pending.popleft())
        except UnusableModel as fault:
            raise Unavailable(
                f"A part of the job was lost between workers: {fault}. "
                "They must all see one NODALCAST_MODEL_DIR."
            ) from None
        finally:
            self._files.discard(self._attempt.label)

    def _send(self, parts: list[State]) -> _Batch:
        file = prefix_of(self._attempt.label) + uuid.uuid4().hex
        batch = _Batch(file, self._files.save({"parts": parts}, file))
        self._enqueue(batch, 0)
        return batch

    def _enqueue(self, batch: _Batch, crashes: int) -> None:
        task = self._task.__module__, self._task.__name__
        with self._attempt.backend.database.outages(), SetWorkflowID(batch.workflow_id(crashes)):
            DBOS.enqueue_workflow(QUEUE, run_parts, *task, batch.file, batch.checksum)
        DBOS.wake_queue(QUEUE)

    def _receive(self, batch: _Batch) -> list[State]:
        file, checksum = self._outcome(batch)
        done = self._files.load(file, checksum)
        self._files.delete(file)
        self._files.delete(batch.file)
        results: list[State] = done["results"]
        fitting = int(BATCH_SECONDS * len(results) / max(done["seconds"], 1e-6))
        self._batch_size = min(max(fitting, 1), MOST_IN_BATCH)
        return results

    def _outcome(self, batch: _Batch) -> tuple[str, str]:
        """A workflow vanishes when its worker is found dead."""
        for crashes in range(MAX_CRASHES):
            if crashes:
                self._enqueue(batch, crashes)
            with self._attempt.backend.database.outages():
                while status := DBOS.get_workflow_status(batch.workflow_id(crashes)):
                    if status.status not in UNFINISHED:
                        outcome: tuple[str, str] = DBOS.retrieve_workflow(status.workflow_id).get_result()
                        return outcome
                    self._waiting()
                    time.sleep(POLL_SECONDS)
        raise Problem(
            "A part of the job kept crashing its worker. Check that the workers have enough memory."
        )


@DBOS.workflow(name="run_parts")
def run_parts(module: str, function: str, file: str, checksum: str) -> tuple[str, str]:
    if not module.startswith("app.forecasting."):
        raise ValueError(f"{module} is not part of the forecasting core")
    with process.busy_with(str(DBOS.workflow_id)):
        files, task = process.backend().files, getattr(import_module(module), function)
        parts, began = files.load(file, checksum)["parts"], time.perf_counter()
        done = {"results": [task(part) for part in parts], "seconds": time.perf_counter() - began}
        log.info("Parts done", extra={"fields": {"task": DBOS.workflow_id, "parts": len(parts)}})
        result_file = f"{DBOS.workflow_id}-done"
        return result_file, files.save(done, result_file)
