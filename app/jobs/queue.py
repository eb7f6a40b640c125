"""The DBOS queues. A job's row is the record, so a workflow that is lost can always be made again."""

from dbos import DBOS, SetWorkflowID
from sqlalchemy import Engine, event

from app import logs
from app.jobs import execution, parts, process
from app.services import attempts, jobs, workers
from app.services.backend import Backend
from app.storage import postgresql

# Workflows take ids alone and have no steps to replay, so every release can run every other's.
WORKFLOW_VERSION = "1"
CONNECTIONS = 5


def launch(backend: Backend, worker_id: str) -> None:
    url = backend.database.url
    if backend.database.is_sqlite:  # a file of its own, so that a long upload never blocks the queue
        url = url.set(database=f"{url.database}-queue")
    DBOS(
        config={
            "name": "nodalcast",
            "system_database_url": url.render_as_string(hide_password=False),
            "application_version": WORKFLOW_VERSION,
            "executor_id": worker_id,
            "system_database_engine": _engine_for_a_pooler(backend),
            "sys_db_pool_size": CONNECTIONS,
            "sys_db_idle_transaction_timeout_sec": backend.settings.worker_timeout_seconds,
            "use_listen_notify": False,
            "log_level": "WARNING",
        }
    )
    logs.configure(backend.settings.log_level)
    DBOS.launch()
    for kind in jobs.KINDS:  # a queue each, so that a long backtest never delays tomorrow's forecast
        DBOS.register_queue(kind, worker_concurrency=1, polling_interval_sec=2)
    DBOS.register_queue(
        parts.QUEUE, worker_concurrency=backend.settings.worker_threads, polling_interval_sec=0.25
    )


def _engine_for_a_pooler(backend: Backend) -> Engine | None:
    """The engine that DBOS makes by itself leaves prepared statements and a setting on each session."""
    if backend.database.is_sqlite or not postgresql.is_pooled(backend.database.engine):
        return None
    engine = postgresql.engine_for(backend.database.url, kept=CONNECTIONS, extra=0)
    seconds = backend.settings.worker_timeout_seconds
    event.listen(engine, "begin", lambda connection: postgresql.limit_stall(connection, seconds))
    return engine


class Dispatcher:
    def __init__(self, backend: Backend, worker_id: str) -> None:
        self._backend, self._worker_id = backend, worker_id
        self._handed_over: set[str] = set()
        self._idle_last_time: set[str] = set()

    def dispatch(self) -> None:
        """The workflow id makes this idempotent, so every worker may do it."""
        waiting = attempts.waiting(self._backend)
        for job_id, kind, attempts_so_far in waiting:
            workflow_id = f"job-{job_id}-{attempts_so_far}"
            if workflow_id not in self._handed_over:
                with self._backend.database.outages(), SetWorkflowID(workflow_id):
                    DBOS.enqueue_workflow(kind, execution.run_job, job_id, attempts_so_far)
                self._handed_over.add(workflow_id)
        for kind in {kind for _, kind, _ in waiting}:
            DBOS.wake_queue(kind)

    def tidy(self) -> None:
        """Delete workflows that have ended or that nobody runs. Whoever still wants one enqueues it again."""
        with self._backend.database.outages():
            found = DBOS.list_workflows(load_input=False, load_output=False)
            # Read after the workflows, or one that has only just begun would seem to have no owner.
            alive = workers.ids(self._backend) | {self._worker_id}
            wanted = tuple(map(parts.prefix_of, attempts.under_way(self._backend)))
            pending = {each.workflow_id: each.executor_id for each in found if each.status == "PENDING"}
            # A full disk can keep DBOS from recording that a workflow began or ended.
            idle = {key for key, owner in pending.items() if owner == self._worker_id} - process.running()
            lost = {key for key, owner in pending.items() if owner not in alive}
            over = {
                each.workflow_id
                for each in found
                if not each.workflow_id.startswith(wanted)
                and (each.queue_name == parts.QUEUE or each.status not in parts.UNFINISHED)
            }
            if doomed := lost | over | (idle & self._idle_last_time):
                DBOS.delete_workflows(sorted(doomed))
        self._handed_over, self._idle_last_time = set(), idle
