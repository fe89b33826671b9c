"""Analysing batches on a Dask cluster."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, ExitStack
from importlib.util import find_spec
from typing import Any

from reprep.plant.errors import InputError, ReprepError
from reprep.running.progress import Progress
from reprep.running.workers.batches import Batch, Done, analyse

_SECONDS_WITHOUT_WORKERS = 300

Connect = Callable[[str], AbstractContextManager[Any]]


def check_installed() -> None:
    """Refuse ``execution.dask_address`` where the extra that serves it is missing."""
    if find_spec("prefect_dask") is None:
        raise InputError(
            "execution.dask_address: Dask is not installed. Install reprep with its `dask` extra, "
            "or remove the key to use this machine's cores."
        )


def plain_client(address: str) -> Any:
    """A connection to the scheduler that leaves the caller's own Dask client the default."""
    import distributed

    return distributed.Client(address, set_as_default=False)


def analyse_on_cluster(
    batches: Sequence[Batch],
    address: str,
    progress: Progress,
    connect: Connect = plain_client,
    work: Callable[[Batch], Done] = analyse,
) -> Generator[Done, None, None]:
    """The tables of each batch as it finishes. Dask gives a lost worker's batches to the others."""
    import distributed

    with ExitStack() as stack:
        progress("Connecting to the Dask scheduler")
        try:
            client = stack.enter_context(connect(address))
        except (OSError, ValueError) as error:
            raise ReprepError(
                f"execution.dask_address: no Dask scheduler answers at {address} ({error}). "
                "Start it, or remove the key to use this machine's cores."
            ) from None
        futures = [client.submit(work, batch, pure=False) for batch in batches]
        finished = distributed.as_completed(futures, loop=client.loop)
        try:
            for _ in batches:
                _wait(finished, client, progress)
                yield next(finished).result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise ReprepError(
                f"The Dask cluster at {address} lost the work ({error}). Nothing was written. "
                "Check that its workers have enough memory and this release of reprep."
            ) from error


def _wait(finished: Any, client: Any, progress: Progress) -> None:
    """Until a batch is done. Dask alone would wait for ever on a cluster with no workers."""
    checked = staffed = time.monotonic()
    while not finished.has_ready():
        time.sleep(0.02)
        if time.monotonic() - checked < 2:
            continue
        checked = time.monotonic()
        if client.nthreads():
            staffed = checked
        elif checked - staffed > _SECONDS_WITHOUT_WORKERS:
            raise TimeoutError(f"it has had no worker for {_SECONDS_WITHOUT_WORKERS} seconds")
        else:
            progress("Waiting for a worker to join the Dask cluster")
