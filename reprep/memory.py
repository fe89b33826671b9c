"""Keeping the memory that a run has freed, which is slow to get again from the system."""

import ctypes
import os
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's numbers for its settings


def keep_freed_memory() -> None:
    """In one heap, which Arrow, NumPy and all threads share. Call it before Arrow is imported.

    It holds for the whole process, so it is only for those that are reprep's own. It needs glibc.
    """
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version"):
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        libc.mallopt(_ARENA_MAX, 1)
        for threshold in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            libc.mallopt(threshold, 1 << 30)
