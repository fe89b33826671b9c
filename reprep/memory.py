"""Handing freed memory back to the system, between the stages of a large run.

Arrow's allocator and glibc's each keep what was freed for themselves. One stage's waste would then
add to the next one's peak, and crowd the workers.
"""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import pyarrow as pa

P = ParamSpec("P")
R = TypeVar("R")

SELDOM = 10_000  # new objects between searches for garbage


def _release() -> None:
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def releasing_memory(stage: Callable[P, R]) -> Callable[P, R]:
    """``stage``, with freed memory handed back before and after it."""

    @wraps(stage)
    def released(*args: P.args, **kwargs: P.kwargs) -> R:
        _release()
        result = stage(*args, **kwargs)
        _release()
        return result

    return released


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Python would search a large plant's many objects for garbage again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(SELDOM, usual[0]), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
