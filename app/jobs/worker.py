"""A worker: hands queued jobs to DBOS, fires schedules, and takes over from dead workers."""

import logging
import os
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from dbos import DBOS, SetWorkflowID

from app import logs
from app.errors import Unavailable
from app.forecasting.methods import method_named
from app.jobs import execution, parts, process
from app.jobs.liveness import Watch, host_identity
from app.services import attempts, jobs, schedules, workers
from app.services.backend import Backend
from app.storage.tables import Worker

log = logging.getLogger(__name__)
# Workflows take ids alone and have no steps to replay, so every release can run every other's.
WORKFLOW_VERSION = "1"
DISPATCH_SECONDS = 0.1
TIDY_SECONDS = 10


def work_until(stop: threading.Event) -> None:
    backend = process.backend()
    backend.migrate()
    me = Worker(id=uuid.uuid4().hex, host=host_identity(), pid=os.getpid())
    method_named("auto")  # import it now rather than in the first job
    _launch_engine(backend, me.id)
    duties = _Duties(backend, me)
    beat_seconds = min(backend.settings.worker_timeout_seconds / 5, 2)
    for duty, seconds in (
        (duties.beat, beat_seconds),
        (duties.dispatch, DISPATCH_SECONDS),
        (duties.fire_schedules, 1),
        (duties.tidy_queue, TIDY_SECONDS),
        (duties.tidy_storage, 3600),
    ):
        threading.Thread(target=_repeat, args=(duty, seconds, stop), daemon=True).start()
    log.info("Worker started", extra={"fields": {"worker_id": me.id, "pid": me.pid}})
    stop.wait()
    with suppress(Unavailable):
        workers.remove(backend, me.id, crashed=False)


def _launch_engine(backend: Backend, worker_id: str) -> None:
    url = backend.database.url
    if backend.database.is_sqlite:  # a file of its own, so that a long upload never blocks the queue
        url = url.set(database=f"{url.database}-queue")
    DBOS(
        config={
            "name": "nodalcast",
            "system_database_url": url.render_as_string(hide_password=False),
            "application_version": WORKFLOW_VERSION,
            "executor_id": worker_id,
            "sys_db_pool_size": 5,
            "use_listen_notify": False,
            "log_level": "WARNING",
        }
    )
    logs.configure(backend.settings.log_level)
    DBOS.launch()
    for kind in jobs.KINDS:  # a queue each, so that a long backtest never delays tomorrow's forecast
        DBOS.register_queue(kind, worker_concurrency=1, polling_interval_sec=0.5)
    DBOS.register_queue(
        parts.QUEUE, worker_concurrency=backend.settings.worker_threads, polling_interval_sec=0.2
    )


def _repeat(duty: Callable[[], None], seconds: float, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            duty()
        except Exception as error:
            log.warning("%s failed: %s", duty.__name__, error, exc_info=not isinstance(error, Unavailable))
            stop.wait(1)
        stop.wait(seconds)


class _Duties:
    def __init__(self, backend: Backend, me: Worker) -> None:
        self._backend, self._me = backend, me
        self._watch = Watch(me.host, backend.settings.worker_timeout_seconds)
        self._handed_over: set[str] = set()

    def beat(self) -> None:
        try:
            others = workers.beat(self._backend, self._me, execution.running)
        except Unavailable:
            self._watch.start_over()
            raise
        for worker_id in self._watch.dead_among(others):
            log.warning("Taking over from dead worker %s", worker_id)
            workers.remove(self._backend, worker_id, crashed=True)

    def dispatch(self) -> None:
        """The workflow id makes this idempotent, so every worker may do it."""
        for job_id, kind, attempts_so_far in attempts.waiting(self._backend):
            workflow_id = f"job-{job_id}-{attempts_so_far}"
            if workflow_id not in self._handed_over:
                with SetWorkflowID(workflow_id):
                    DBOS.enqueue_workflow(kind, execution.run_job, job_id, attempts_so_far)
                self._handed_over.add(workflow_id)
                DBOS.wake_queue(kind)

    def fire_schedules(self) -> None:
        schedules.fire_due(self._backend, int(time.time()))

    def tidy_queue(self) -> None:
        """Recover dead workers' workflows, and let a job that lost its workflow get another."""
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {workflow.executor_id for workflow in pending if workflow.executor_id}
        if gone := owners - workers.ids(self._backend) - {self._me.id}:
            DBOS.recover_workflows(sorted(gone))
        ended = DBOS.list_workflows(
            status=["SUCCESS", "ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
            workflow_id_prefix="job-",
            load_input=False,
            load_output=False,
        )
        if ended:
            DBOS.delete_workflows([workflow.workflow_id for workflow in ended])
        self._handed_over = set()

    def tidy_storage(self) -> None:
        workers.forget_old_jobs(self._backend)
        self._backend.files.sweep()
