"""Where the jobs of a stage are done: in this process, in local workers, or on a cluster."""

from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Self

from reprep.plant.errors import ReprepError
from reprep.running.progress import Progress, silent
from reprep.running.software import source_digest
from reprep.running.workers.batches import BatchResult, Job, analyse_batch, batches_of
from reprep.running.workers.cluster import Cluster
from reprep.running.workers.processes import ProcessPool, processes_for


class Workers:
    """A context in which stages are analysed. Local workers start at need, and end with it.

    ``processes`` is ``execution.workers``. Without it, the size of the work decides.
    """

    def __init__(
        self, processes: int | None, progress: Progress = silent, cluster: Cluster | None = None
    ) -> None:
        self._processes = processes
        self._progress = progress
        self._cluster = cluster
        self._pool: ProcessPool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.release()

    def release(self) -> None:
        """End the local workers, which frees their memory."""
        if self._pool:
            self._pool.close()
        self._pool = None

    def analyse(self, title: str, jobs: Sequence[Job]) -> list[BatchResult]:
        """Return the results of the jobs by batch, in any order. Progress has this ``title``."""
        if not jobs:
            return []
        results = []
        classes_done = 0
        self._progress(title, classes_done, len(jobs))
        with closing(self._as_completed(jobs)) as completed:
            for result in completed:
                if result.source != source_digest():
                    raise ReprepError(
                        "A worker runs other code than this process. Nothing was written. Install "
                        "the same release of reprep on every worker, restart them, and run again."
                    )
                results.append(result)
                classes_done += result.classes
                self._progress(title, classes_done, len(jobs))
        return results

    def _as_completed(self, jobs: Sequence[Job]) -> Generator[BatchResult, None, None]:
        batches = batches_of(jobs)
        if self._cluster:
            return self._cluster.analyse(batches, self._progress)
        if self._pool is None:
            processes = min(self._processes or processes_for(jobs), len(batches))
            if processes == 1:
                return (analyse_batch(batch) for batch in batches)
            self._pool = ProcessPool(processes)
        return self._pool.analyse(batches)
