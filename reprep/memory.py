"""When a large run keeps the memory that it has freed, and when it hands it back.

Memory that goes back to the system is slow to get again. Memory that is kept crowds the workers.
"""

import ctypes
import os
import sys
from typing import Any

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's numbers for its settings


def _glibc() -> Any:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    return libc if hasattr(libc, "malloc_trim") else None


def keep_freed_memory() -> None:
    """In one heap, which Arrow, NumPy and all threads share. Call it before Arrow is imported.

    It holds for the whole process, so it is only for those that are reprep's own.
    """
    if libc := _glibc():
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        libc.mallopt(_ARENA_MAX, 1)
        for threshold in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            libc.mallopt(threshold, 1 << 30)


def release_freed_memory() -> None:
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    if libc := _glibc():
        libc.malloc_trim(0)
