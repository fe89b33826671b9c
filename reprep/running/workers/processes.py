"""Analysing batches on the cores of this machine."""

import os
import sys
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

from reprep.compiled import kernels_are_stored
from reprep.errors import ReprepError
from reprep.running.workers.batches import Batch, Done, analyse
from reprep.running.workers.starting import get_ready

# Each worker must load scipy and the kernels first, so less work than this is done sooner without.
_SECONDS_WORTH_A_POOL = 8.0
_MOST_COMPILING = 4  # processes
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Processes:
    """Workers that start when they are worth it, and serve until ``close``.

    Without a number of ``workers``, they are as many as the cores and the work justify.
    """

    def __init__(self, workers: int | None) -> None:
        self._workers, self._running = workers, 1
        self._pool: Any = None
        self._compilers: Any = None

    def expect(self, seconds: float) -> None:
        """Let the workers for that much work get ready, while this process is still busy."""
        self._have(min(_workers_worth_starting(seconds), self._workers or sys.maxsize))

    def help_to_compile(self) -> None:
        """After an installation, idle cores compile the kernels that this process will need."""
        if self._pool or self._compilers or kernels_are_stored():
            return
        if spare := min(self._workers or _cores(), _MOST_COMPILING) - 1:
            self._compilers = _pool_of(spare)

    def _have(self, workers: int) -> None:
        if workers > self._running:
            self.close()
            self._pool, self._running = _pool_of(workers), workers

    def analyse(self, batches: list[Batch]) -> Generator[Done, None, None]:
        """The tables of each batch as it finishes. The list is emptied, to free what is done."""
        wanted = self._workers or _workers_worth_starting(sum(batch.seconds for batch in batches))
        self._have(min(wanted, len(batches)))
        waiting = (batches.pop(0) for _ in range(len(batches)))
        if self._pool is None:
            yield from map(analyse, waiting)
            return
        try:
            for future in as_completed([self._pool.submit(analyse, batch) for batch in waiting]):
                yield future.result()
        except BrokenExecutor as error:
            raise ReprepError(
                "A worker process was killed, most often for lack of memory. Nothing was written. "
                "Lower workers under [execution], and run again."
            ) from error

    def close(self) -> None:
        for pool in filter(None, (self._pool, self._compilers)):
            pool.shutdown(kill_workers=True)
        self._pool, self._compilers, self._running = None, None, 1


def _workers_worth_starting(seconds: float) -> int:
    if seconds < _SECONDS_WORTH_A_POOL:
        return 1
    return min(_cores(), int(2 * seconds / _SECONDS_WORTH_A_POOL))


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _pool_of(workers: int) -> Any:
    # Unlike multiprocessing, loky neither forks nor runs the caller's script again in each worker.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=get_ready, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    pool.submit(int)  # loky starts them with the first task
    return pool
