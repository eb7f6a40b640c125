"""Keeps a process's memory near what it uses, where the C library is glibc. Elsewhere it does nothing."""

import ctypes
import platform
from functools import cache

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # of `mallopt`, from malloc.h
_LARGEST_REUSED = 32 * 2**20  # a larger array goes back to the system as soon as it is freed
_MOST_SPARE = 128 * 2**20  # at the end of the heap


def share_among_threads() -> None:
    """Call it before any thread starts. Otherwise each keeps the most that it ever needed, for good."""
    if library := _glibc():
        library.mallopt(_ARENA_MAX, 1)
        # Fresh pages cost more than much of the arithmetic on them.
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        library.mallopt(_TRIM_THRESHOLD, _MOST_SPARE)


def give_back() -> None:
    if library := _glibc():
        library.malloc_trim(0)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
