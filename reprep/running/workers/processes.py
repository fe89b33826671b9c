"""Analysing batches on the cores of this machine."""

import os
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress

from reprep.errors import ReprepError
from reprep.running.workers.batches import Batch, Done, analyse

# Each worker must import scipy before it helps, so less work than this is done sooner without.
_SECONDS_WORTH_A_POOL = 4.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def analyse_locally(batches: Sequence[Batch], workers: int | None) -> Generator[Done, None, None]:
    """The tables of each batch as it finishes. By default, all cores that are worth starting."""
    if workers is None:
        workers = _workers_worth_starting(sum(batch.seconds for batch in batches))
    workers = min(workers, len(batches))
    yield from _in_pool(batches, workers) if workers > 1 else map(analyse, batches)


def _workers_worth_starting(seconds: float) -> int:
    if seconds < _SECONDS_WORTH_A_POOL:
        return 1
    from loky import cpu_count

    return min(int(cpu_count()), int(2 * seconds / _SECONDS_WORTH_A_POOL))


def _in_pool(batches: Sequence[Batch], workers: int) -> Generator[Done, None, None]:
    # Unlike multiprocessing, loky neither forks nor runs the caller's script again in each worker.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=_die_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        for future in as_completed([pool.submit(analyse, batch) for batch in batches]):
            yield future.result()
    except BrokenExecutor as error:
        raise ReprepError(
            "A worker process was killed, most often for lack of memory. Nothing was written. "
            "Lower workers under [execution], and run again."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _die_with(parent_id: int) -> None:
    import psutil

    def follow() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
