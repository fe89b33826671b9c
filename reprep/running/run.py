"""The order of a run's stages, for ``--direct`` and for the Prefect flow alike."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Protocol, TypeVar

import psutil

from reprep.results.changes.previous import find_previous
from reprep.results.store import publishing
from reprep.running.notify.webhook import reporting_failure
from reprep.running.plant import Plant, plant_of
from reprep.running.stages.advise import AdvisedPlant, advise
from reprep.running.stages.budget import budget
from reprep.running.stages.fit import fit
from reprep.running.stages.pool import pool
from reprep.running.stages.publish import PublishedRun, compare, notify, publish
from reprep.running.stages.read import Log, Request, read
from reprep.running.workers.cluster import Cluster
from reprep.running.workers.workers import Workers

T = TypeVar("T")


class Step(StrEnum):
    """The steps of a run, by the names of their tasks in Prefect."""

    READ = "read the log"
    FIND_CHANGED = "find changed classes"
    FIT = "fit the models"
    POOL = "pool the plant"
    ADVISE = "advise"
    BUDGET = "plan within the budget"
    COMPARE = "compare with the previous run"
    PUBLISH = "write the reports"
    NOTIFY = "notify"


class Perform(Protocol):
    """Calls the work of a step, and repeats ``Step.READ`` while its source is unavailable."""

    def __call__(self, step: Step, work: Callable[[], T]) -> T: ...


def run_stages(
    request: Request, perform: Perform, cluster: Cluster | None, already_read: Log | None = None
) -> PublishedRun:
    """Take a request through every stage. Batches go to ``cluster``, or else to local processes."""
    perform = _with_a_trimmed_heap(perform)
    waiting = partial(request.progress, "Waiting for another run on the same output folder")
    with reporting_failure(request.config.notify):
        # Bad input is refused before the output folder is made or waited for.
        log = perform(Step.READ, lambda: already_read or read(request))
        with publishing.locked(request.out, waiting):
            if log.is_overtaken():
                log = perform(Step.READ, partial(read, request))
            advised = _analyse(log, perform, cluster)
            planned = perform(Step.BUDGET, partial(budget, advised, log))
            results = perform(Step.COMPARE, partial(compare, planned, log))
            published = perform(Step.PUBLISH, partial(publish, results, request))
    perform(Step.NOTIFY, partial(notify, published, request))
    return published


def _with_a_trimmed_heap(perform: Perform) -> Perform:
    """Have each step start by handing back the memory that the last one freed.

    The allocator would keep it, which adds a quarter to the peak of a large run.
    """

    def trimming(step: Step, work: Callable[[], T]) -> T:
        if hasattr(psutil, "heap_trim"):  # from psutil 7.2 on, with most C libraries
            psutil.heap_trim()
        return perform(step, work)

    return trimming


def _analyse(log: Log, perform: Perform, cluster: Cluster | None) -> AdvisedPlant:
    """Run the stages that need workers. These, and the memory of each class, end with the call."""
    request = log.request
    plant = perform(Step.FIND_CHANGED, partial(find_changed, log))
    with Workers(request.config.execution.workers, request.progress, cluster) as workers:
        fitted = perform(Step.FIT, partial(fit, plant, workers))
        pooled = perform(Step.POOL, partial(pool, fitted))
        return perform(Step.ADVISE, lambda: advise(pooled, workers).named(log.reading.names))


def find_changed(log: Log) -> Plant:
    """Return the log's classes, with the run that this one follows and its reusable results."""
    request = log.request
    previous, passed_over = find_previous(request.out, request.as_of, log.reading.observed_to)
    return plant_of(log.reading.histories, request.config, previous, passed_over, log.stores)
