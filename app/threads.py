"""How many threads a training runs on. It imports no numerical library, so it can go before them."""

import os

THREAD_CAPS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_MOST_THREADS = 8


def usual_threads() -> int:
    return min(os.cpu_count() or 1, _MOST_THREADS)


def cap_library_threads() -> None:
    """For libraries not yet loaded. Their threads would fight ours, and make sums differ between hosts."""
    os.environ.update(dict.fromkeys(THREAD_CAPS, "1"))
