"""What the speed benchmarks share."""

import time
from collections.abc import Callable
from typing import Any

ASSETS, FAILURES = 60, 500 / 60
PEER_SAMPLE = 40  # classes on which the peers are timed


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def show(work: str, figure: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {work}: {figure}", flush=True)
