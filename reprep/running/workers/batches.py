"""Batches of classes: the unit of work that goes to a process or a cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from threadpoolctl import ThreadpoolController

from reprep.inference.class_fit import Fitted
from reprep.plant.arrays import by_value
from reprep.results.store.collect import Tables, tables_of
from reprep.running.analysis import ClassResult
from reprep.running.software import source_digest

_FEWEST_BATCHES = 32  # so that the workers finish at about the same time
_MOST_CLASSES = 25  # in a batch, which bounds a worker's memory


@dataclass(frozen=True)
class Job:
    """The work on one class, with all its data, so that a worker reads no file."""

    asset_class: str
    assets: int
    work: Callable[[], ClassResult]


class Batch:
    """Jobs that travel together. It is no dataclass, which Prefect would walk field by field."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs


@dataclass(frozen=True)
class BatchResult:
    """What a worker sends back, with a hash of the source code that it runs."""

    classes: int
    tables: Tables
    fits: dict[str, Fitted]
    source: str


def batches_of(jobs: Sequence[Job]) -> list[Batch]:
    """Return the jobs in batches of equal number, the classes with most assets first.

    No result depends on how they are divided.
    """
    size = min(max(len(jobs) // _FEWEST_BATCHES, 1), _MOST_CLASSES)
    ordered = sorted(jobs, key=lambda job: -job.assets)
    return [Batch(ordered[first : first + size]) for first in range(0, len(ordered), size)]


@cache
def _thread_pools() -> ThreadpoolController:
    """Return this process's BLAS libraries. Finding them takes as long as a small class."""
    return ThreadpoolController()


@by_value
def analyse_batch(batch: Batch) -> BatchResult:
    """Do each job, and gather their rows into tables."""
    # Threaded BLAS would fight the other workers, and its sums depend on the number of threads.
    with _thread_pools().limit(limits=1):
        results = {job.asset_class: job.work() for job in batch.jobs}
    tables = tables_of({name: result.rows for name, result in results.items()})
    fits = {name: result.fitted for name, result in results.items() if result.fitted}
    return BatchResult(len(batch.jobs), tables, fits, source_digest())
