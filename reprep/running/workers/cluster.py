"""Analysing batches on a Dask cluster."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from reprep.plant.errors import InputError, ReprepError
from reprep.running.progress import Progress
from reprep.running.workers.batches import Batch, BatchResult, analyse_batch

_SECONDS_WITHOUT_WORKERS = 300
_SECONDS_BETWEEN_CHECKS = 2


def check_installed() -> None:
    """Refuse ``execution.dask_address`` where the extra that serves it is missing."""
    if find_spec("prefect_dask") is None:
        raise InputError(
            "execution.dask_address: Dask is not installed. Install reprep with its `dask` extra, "
            "or remove the key to use this machine's cores."
        )


def _plain_client(address: str) -> Any:
    """Return a connection to the scheduler that leaves the caller's own Dask client the default."""
    import distributed

    return distributed.Client(address, set_as_default=False)


@dataclass(frozen=True)
class Cluster:
    """A Dask scheduler. The Prefect flow brings its own client, and a task to run on each batch."""

    address: str
    connect: Callable[[str], AbstractContextManager[Any]] = _plain_client
    work: Callable[[Batch], BatchResult] = analyse_batch

    def analyse(
        self, batches: Sequence[Batch], progress: Progress
    ) -> Generator[BatchResult, None, None]:
        """Yield each batch's result as it finishes. Dask gives a lost worker's to the others."""
        import distributed

        with ExitStack() as stack:
            progress("Connecting to the Dask scheduler")
            try:
                client = stack.enter_context(self.connect(self.address))
            except (OSError, ValueError) as error:
                raise ReprepError(
                    f"execution.dask_address: no Dask scheduler answers at {self.address} "
                    f"({error}). Start it, or remove the key to use this machine's cores."
                ) from None
            futures = [client.submit(self.work, batch, pure=False) for batch in batches]
            completed = distributed.as_completed(futures, loop=client.loop)
            try:
                for _ in batches:
                    _wait_for_a_result(completed, client, progress)
                    yield next(completed).result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise ReprepError(
                    f"The Dask cluster at {self.address} lost the work ({error}). Nothing was "
                    "written. Check that its workers have enough memory and this release of reprep."
                ) from error


def _wait_for_a_result(completed: Any, client: Any, progress: Progress) -> None:
    """Wait until a batch is done. Dask alone would wait for ever on a cluster with no workers."""
    last_check = time.monotonic()
    last_had_workers = last_check
    while not completed.has_ready():
        time.sleep(0.02)
        if time.monotonic() - last_check < _SECONDS_BETWEEN_CHECKS:
            continue
        last_check = time.monotonic()
        if client.nthreads():
            last_had_workers = last_check
        elif last_check - last_had_workers > _SECONDS_WITHOUT_WORKERS:
            raise TimeoutError(f"it has had no worker for {_SECONDS_WITHOUT_WORKERS} seconds")
        else:
            progress("Waiting for a worker to join the Dask cluster")
