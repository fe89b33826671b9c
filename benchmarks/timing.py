"""What the speed benchmarks share."""

import os
import time
from collections.abc import Callable
from pathlib import Path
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


def water_mains() -> Path | None:
    """The configuration of Kitchener's public data, which are not part of this project."""
    if (config := Path(os.environ.get("REPREP_FIELD_DATA", ""), "water_mains.toml")).exists():
        return config
    print("       the water mains are left out: REPREP_FIELD_DATA does not hold water_mains.toml")
    return None


def show(work: str, figure: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {work}: {figure}", flush=True)
