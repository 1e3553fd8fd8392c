"""Reuse of the memory that a bond update frees."""

import ctypes
from contextlib import suppress

TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3  # The numbers of glibc's settings.
KEPT_BYTES = 2**29


def keep_freed_memory() -> None:
    """Have glibc keep large blocks for the next update, and not hand them back to the system.

    Otherwise all temporaries are fresh pages, whose faults take a sixth of the time.
    """
    with suppress(AttributeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(TRIM_THRESHOLD, KEPT_BYTES)
        if not set_option(MMAP_THRESHOLD, KEPT_BYTES):
            set_option(MMAP_THRESHOLD, 2**25)  # the most that older releases allow
