"""Reuse of the memory that a bond update frees."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3  # The numbers of glibc's settings.
KEPT_BYTES = 2**29
# Left to itself, glibc raises the second setting up to this, and the first to twice as much.
USUAL_BYTES = 2**25

_runs: set[object] = set()
_lock = threading.Lock()


@contextmanager
def keeping_freed_memory() -> Iterator[None]:
    """Have glibc keep large blocks for the next update, and not hand them back to the system.

    Otherwise all temporaries are fresh pages, whose faults take a sixth of the time. The setting
    holds for the whole process, so it ends with the last run that needs it.
    """
    run = object()
    with _lock:
        _runs.add(run)
        _set_thresholds(KEPT_BYTES, KEPT_BYTES)
    try:
        yield
    finally:
        with _lock:
            _runs.remove(run)
            if not _runs:
                _set_thresholds(2 * USUAL_BYTES, USUAL_BYTES)
                with suppress(AttributeError):
                    ctypes.CDLL(None).malloc_trim(ctypes.c_size_t(0))


def _set_thresholds(trim: int, mmap: int) -> None:
    with suppress(AttributeError):  # Other C libraries have no such settings.
        set_option = ctypes.CDLL(None).mallopt
        set_option(TRIM_THRESHOLD, trim)
        if not set_option(MMAP_THRESHOLD, mmap):
            set_option(MMAP_THRESHOLD, USUAL_BYTES)  # the most that older releases allow
