"""A worker: hands queued jobs to DBOS, fires schedules, and takes over from dead workers."""

import logging
import math
import os
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from app.errors import Unavailable
from app.forecasting.methods import method_named
from app.jobs import process, queue
from app.jobs.liveness import Watch, host_identity
from app.services import announcements, pruning, schedules, weather_feed, workers
from app.services.backend import Backend
from app.storage.tables import Worker

log = logging.getLogger(__name__)
DISPATCH_SECONDS = 0.1


def work_until(stop: threading.Event) -> None:
    backend = process.backend()
    backend.migrate()
    me = Worker(id=uuid.uuid4().hex, host=host_identity(), pid=os.getpid())
    method_named("auto")  # import it now rather than in the first job
    with backend.database.outages():
        queue.launch(backend, me.id)
    duties, dispatcher = _Duties(backend, me), queue.Dispatcher(backend, me.id)
    heart = _keep_up(duties.beat, duties.beat_seconds, stop)
    _keep_up(dispatcher.dispatch, DISPATCH_SECONDS, stop)
    _keep_up(dispatcher.tidy, 2 * duties.beat_seconds, stop)
    _keep_up(duties.fire_schedules, 1, stop)
    _keep_up(duties.tidy_storage, 3600, stop)
    if backend.settings.webhook_hosts:
        _keep_up(duties.announce_news, 2, stop)
        _keep_up(duties.announce_overloads, 5, stop)
    log.info("Worker started", extra={"fields": {"worker_id": me.id, "pid": me.pid}})
    heart.join()  # a last beat must not follow the farewell
    with suppress(Unavailable):
        workers.remove(backend, me.id, crashed=False)


def _keep_up(duty: Callable[[], None], seconds: float, stop: threading.Event) -> threading.Thread:
    def repeat() -> None:
        while not stop.is_set():
            try:
                duty()
            except Exception as error:
                expected = isinstance(error, Unavailable)
                log.warning("%s failed: %s", duty.__name__, error, exc_info=not expected)
                stop.wait(1)
            stop.wait(seconds)

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    return thread


class _Duties:
    def __init__(self, backend: Backend, me: Worker) -> None:
        timeout = backend.settings.worker_timeout_seconds
        self._backend, self._me = backend, me
        self.beat_seconds = min(timeout / 5, 2)
        self._watch = Watch(me.host, math.ceil(timeout / self.beat_seconds))

    def beat(self) -> None:
        for worker_id in self._watch.dead_among(workers.beat(self._backend, self._me, process.running)):
            log.warning("Taking over from dead worker %s", worker_id)
            workers.remove(self._backend, worker_id, crashed=True)

    def fire_schedules(self) -> None:
        schedules.fire_due(self._backend, int(time.time()))
        weather_feed.fire_due(self._backend, int(time.time()))

    def announce_news(self) -> None:
        announcements.queue_news(self._backend)

    def announce_overloads(self) -> None:
        announcements.queue_overloads(self._backend)

    def tidy_storage(self) -> None:
        self._backend.files.sweep()
        workers.forget_old_jobs(self._backend)
        pruning.prune(self._backend, int(time.time()))
