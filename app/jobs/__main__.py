"""A worker process. With `--attached` it ends when whoever holds its standard input does."""

import logging
import os
import signal
import sys
import threading
import time
from typing import NoReturn

from app import heap
from app.errors import Problem
from app.threads import cap_library_threads

FAREWELL_SECONDS = 8


def main(*, attached: bool = False) -> NoReturn:
    cap_library_threads()
    heap.share_among_threads()
    stop = threading.Event()
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: stop.set())
    threading.Thread(target=_exit_soon_after, args=(stop,), daemon=True).start()
    if attached:
        threading.Thread(target=_stop_at_end_of_input, args=(_take_input(), stop), daemon=True).start()

    from threadpoolctl import threadpool_limits

    from app.jobs.worker import work_until

    threadpool_limits(1)  # for a library that was loaded before the caps were set
    try:
        work_until(stop)
    except Exception as error:
        logging.getLogger("app.jobs").error(
            "The worker stopped: %s", error, exc_info=not isinstance(error, Problem)
        )
        os._exit(1)
    os._exit(0)  # a fit cannot be interrupted, and its job is already back in the queue


def _exit_soon_after(stop: threading.Event) -> None:
    """Even if the database keeps the worker waiting. Another worker then finds it dead."""
    stop.wait()
    time.sleep(FAREWELL_SECONDS)
    os._exit(1)


def _take_input() -> int:
    """Move standard input to a descriptor that only we know.

    On Windows, NumPy and SciPy look at standard input as they load, and would wait behind our read of it.
    """
    ours, nothing = os.dup(sys.stdin.fileno()), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    return ours


def _stop_at_end_of_input(descriptor: int, stop: threading.Event) -> None:
    os.read(descriptor, 1)
    stop.set()


if __name__ == "__main__":
    main(attached="--attached" in sys.argv)
