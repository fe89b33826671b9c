"""Sending batches to a Dask cluster through prefect-dask."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from reprep.running.workers.batches import Batch, BatchResult, analyse_batch


@task(name="analyse a batch", cache_policy=NO_CACHE, persist_result=False, retries=0)
def analyse_as_task(batch: Batch) -> BatchResult:
    return analyse_batch(batch)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a Dask client that can run Prefect tasks as well as plain functions."""
    from prefect_dask.client import PrefectDaskClient

    with PrefectDaskClient(address, set_as_default=False) as client:
        yield client


def workers_can_report() -> bool:
    """Return whether a cluster can reach Prefect's server, as it cannot on our loopback."""
    host = urlsplit(get_current_settings().api.url or "").hostname
    return host not in (None, "127.0.0.1", "localhost", "::1")
