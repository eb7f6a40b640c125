"""A large job's parts as DBOS tasks for any worker. Data goes by the model folder, ids by the queue."""

import threading
import uuid
from collections.abc import Callable
from importlib import import_module

from dbos import DBOS, SetWorkflowID

from app.errors import Problem, Unavailable
from app.forecasting.arrays import State
from app.jobs import process
from app.services.attempts import MAX_CRASHES
from app.services.backend import Backend
from app.storage.model_store import UnusableModel

QUEUE = "parts"
POLL_SECONDS = 0.1


def run_anywhere(
    backend: Backend, task: Callable[[State], State], part: State, abandoned: threading.Event
) -> State:
    name = f"part-{uuid.uuid4().hex}"
    files = [name]
    try:
        checksum = backend.files.save(part, name)
        with SetWorkflowID(name):
            handle = DBOS.enqueue_workflow(QUEUE, run_part, task.__module__, task.__name__, name, checksum)
        DBOS.wake_queue(QUEUE)
        while handle.get_status().status in ("ENQUEUED", "PENDING"):
            if abandoned.wait(POLL_SECONDS):
                return {}
        if handle.get_status().status not in ("SUCCESS", "ERROR"):
            raise Problem(
                "A part of the job kept crashing its worker. Check that the workers have enough memory."
            )
        result_name, result_checksum = handle.get_result()
        files.append(result_name)
        return backend.files.load(result_name, result_checksum)
    except UnusableModel as fault:
        raise Unavailable(
            f"A part of the job was lost between workers: {fault}. They must all see one NODALCAST_MODEL_DIR."
        ) from None
    finally:
        DBOS.delete_workflow(name)
        for file in files:
            backend.files.delete(file)


@DBOS.workflow(name="run_part", max_recovery_attempts=MAX_CRASHES)
def run_part(module: str, function: str, name: str, checksum: str) -> tuple[str, str]:
    if not module.startswith("app.forecasting."):
        raise ValueError(f"{module} is not part of the forecasting core")
    files = process.backend().files
    result = getattr(import_module(module), function)(files.load(name, checksum))
    result_name = f"{name}-{uuid.uuid4().hex[:8]}"  # a worker wrongly thought dead may still write its own
    return result_name, files.save(result, result_name)
