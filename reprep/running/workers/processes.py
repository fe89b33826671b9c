"""Analysing batches on the cores of this machine, with loky's process pool."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress

import psutil

from reprep.running.workers.batches import Batch, BatchResult, Job, analyse_batch
from reprep.running.workers.capacity import free_memory, usable_cores

_log = logging.getLogger(__name__)

# A worker takes seconds to import its libraries. Less work than this would be done by then.
_CLASSES_A_WORKER = 40
_ASSETS_A_WORKER = 5000
# A worker takes 400 MB, and loky lets it grow by 300 MB before replacing it.
_BYTES_A_WORKER = 700_000_000
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def processes_for(jobs: Sequence[Job]) -> int:
    """Return how many processes these jobs are worth: at least 1, and no more than have room."""
    assets = sum(job.assets for job in jobs)
    worth_having = max(len(jobs) // _CLASSES_A_WORKER, assets // _ASSETS_A_WORKER)
    if worth_having <= 1:
        return 1
    return max(1, min(worth_having, usable_cores(), free_memory() // _BYTES_A_WORKER))


class ProcessPool:
    """Worker processes that serve until ``close``. If one is killed, this process does the rest."""

    def __init__(self, processes: int) -> None:
        # Unlike multiprocessing, loky neither forks nor runs the caller's script again.
        from loky import ProcessPoolExecutor

        # loky replaces a worker whose memory has grown. That loses no work, and is no news.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", UserWarning, "loky")
        self._executor = ProcessPoolExecutor(
            processes, initializer=_end_with_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self._broken = False

    def analyse(self, batches: Sequence[Batch]) -> Generator[BatchResult, None, None]:
        """Yield the result of each batch as it finishes."""
        unfinished = list(batches)
        try:
            batch_of = {self._executor.submit(analyse_batch, batch): batch for batch in batches}
            for future in as_completed(batch_of):
                yield future.result()
                unfinished.remove(batch_of[future])
        except BrokenExecutor:
            if not self._broken:
                _log.warning(
                    "A worker process was killed, most often for lack of memory, and the run goes "
                    "on in one process. If that recurs, lower workers under [execution]."
                )
            self._broken = True
        yield from map(analyse_batch, unfinished)

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _end_with_parent(parent_id: int) -> None:
    """Have this worker exit once its parent is gone. loky's workers would outlive a killed one."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
