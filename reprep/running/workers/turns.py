"""Taking several classes through their analysis together, step by step."""

from collections.abc import Generator, Sequence
from typing import TypeVar

R = TypeVar("R")
Steps = Generator[None, None, R]  # work that pauses between its steps, and returns an ``R``

_IN_TURN = 8  # classes


def in_turns(works: Sequence[Steps[R]]) -> list[R]:
    """Their results. A few take each step in turn, while the processor's cache holds its code."""
    results: dict[int, R] = {}
    for first in range(0, len(works), _IN_TURN):
        while working := [at for at in range(len(works))[first:][:_IN_TURN] if at not in results]:
            for at in working:
                try:
                    next(works[at])
                except StopIteration as end:
                    results[at] = end.value
    return [results[at] for at in range(len(works))]
