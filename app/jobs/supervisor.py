"""Keep one worker running beside the API, in a process of its own so that fitting never stalls a request."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import SecretStr

from app.settings import Settings

log = logging.getLogger(__name__)
STOP_SECONDS = 10


@contextmanager
def embedded_worker(settings: Settings) -> Iterator[None]:
    stop = threading.Event()
    keeper = threading.Thread(target=_keep_running, args=(settings, stop), daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()


def _keep_running(settings: Settings, stop: threading.Event) -> None:
    # -P: a folder called `app` in the working directory must not be mistaken for this package.
    command = [sys.executable, "-P", "-m", "app.jobs", "--attached"]
    while not stop.is_set():
        try:
            worker = subprocess.Popen(command, stdin=subprocess.PIPE, env=_environment(settings))
        except OSError as error:  # as when memory is short, which is also what ends a worker
            log.error("No worker could be started: %s", error)
            stop.wait(STOP_SECONDS)
            continue
        with worker:
            while worker.poll() is None and not stop.wait(0.1):
                pass
            if stop.is_set():
                _end(worker)
                return
        if not stop.wait(1):
            log.warning("The worker ended with code %s; starting another", worker.returncode)


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.terminate()
    try:
        worker.wait(STOP_SECONDS)
    except subprocess.TimeoutExpired:
        worker.kill()


def _environment(settings: Settings) -> dict[str, str]:
    plain = {name: value for name, value in settings if not isinstance(value, SecretStr | list | None)}
    return os.environ | {f"NODALCAST_{name.upper()}": str(value) for name, value in plain.items()}
