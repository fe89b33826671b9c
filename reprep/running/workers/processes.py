"""Analysing batches on the cores of this machine, in this process and in workers beside it."""

import logging
import os
import sys
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, wait
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any

from reprep.compiled import kernels_are_stored
from reprep.running.workers.batches import Batch, Done, analyse
from reprep.running.workers.starting import get_ready

_log = logging.getLogger(__name__)

# A worker must load scipy and the kernels first, and less work than this would be done by then.
_SECONDS_WORTH_A_WORKER = 8.0
_MOST_COMPILING = 4  # processes
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

Outcome = Callable[[], Done]


class Processes:
    """This process, and workers that start when they are worth it and serve until ``close``.

    ``most`` counts this process too. Without it, the cores and the work decide.
    """

    def __init__(self, most: int | None) -> None:
        self._most = most
        self._workers: _Workers | None = None

    def expect(self, seconds: float) -> None:
        """Let the workers for that much work get ready, while this process is still busy."""
        self._have(min(_worth_having(seconds), self._most or sys.maxsize))

    def help_to_compile(self) -> None:
        """After an installation, idle cores compile the kernels that this process will need."""
        if not (self._workers or kernels_are_stored()):
            self._have(min(self._most or _cores(), _MOST_COMPILING))

    def _have(self, processes: int) -> None:
        if processes - 1 > (self._workers.count if self._workers else 0):
            self.close()
            self._workers = _Workers(processes - 1)

    def analyse(self, batches: list[Batch]) -> Generator[Done, None, None]:
        """The tables of each batch as it finishes. The list is emptied, to free what is done."""
        wanted = self._most or _worth_having(sum(batch.seconds for batch in batches))
        self._have(min(wanted, count := len(batches)))
        waiting, outcomes = deque(batches), SimpleQueue[Outcome]()
        batches.clear()
        try:
            if self._workers:
                self._workers.take_from(waiting, outcomes)
            for _ in range(count):
                own = _next_of(waiting) if outcomes.empty() else None
                yield analyse(own) if own else outcomes.get()()
        finally:
            waiting.clear()

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        self._workers = None


class _Workers:
    """Other processes, which take no batch until they are ready, so that nothing waits for them."""

    def __init__(self, count: int) -> None:
        # Unlike multiprocessing, loky neither forks nor runs the caller's script again.
        from loky import ProcessPoolExecutor

        self.count, self._lost = count, False
        self._pool: Any = ProcessPoolExecutor(
            count, initializer=get_ready, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self.ready = self._pool.submit(int)  # loky starts them with the first task

    def take_from(self, waiting: deque[Batch], outcomes: SimpleQueue[Outcome]) -> None:
        """While plenty wait, each has its next batch sent ahead."""

        def feed(left_to_others: int) -> None:
            wait([self.ready])
            while len(waiting) > left_to_others and (batch := _next_of(waiting)):
                outcomes.put(self._outcome_of(batch))

        for left_to_others in (0, 2 * (self.count + 1)) * self.count:
            Thread(target=feed, args=(left_to_others,), daemon=True).start()

    def _outcome_of(self, batch: Batch) -> Outcome:
        try:
            done: Done = self._pool.submit(analyse, batch).result()
        except Exception as error:
            return partial(self._in_their_place, batch, error)
        return lambda: done

    def _in_their_place(self, batch: Batch, error: Exception) -> Done:
        if not isinstance(error, BrokenExecutor):
            raise error
        if not self._lost:
            _log.warning(
                "A worker process was killed, most often for lack of memory, and the run goes on "
                "in one process. If that recurs, lower workers under [execution]."
            )
        self._lost = True
        return analyse(batch)

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


def _next_of(waiting: deque[Batch]) -> Batch | None:
    """Several threads may ask at once."""
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _worth_having(seconds: float) -> int:
    if seconds < _SECONDS_WORTH_A_WORKER:
        return 1
    return min(_cores(), int(2 * seconds / _SECONDS_WORTH_A_WORKER))


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())
