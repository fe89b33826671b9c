"""A run without Prefect."""

import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from reprep.plant.errors import SourceUnavailableError
from reprep.plant.settings.config import Config
from reprep.running.progress import Progress, silent
from reprep.running.run import Step, run_stages
from reprep.running.stages.read import Request, with_output_folder
from reprep.running.workers.cluster import Cluster

T = TypeVar("T")


def run_direct(
    config: Config,
    *,
    out: Path | None = None,
    as_of: date | None = None,
    frame: Any = None,
    register: Any = None,
    progress: Progress | None = None,
) -> Path:
    """Read the log, analyse it and publish the results. Return the new run's folder.

    ``out`` overrides ``output.dir``. ``Request`` explains the other arguments.
    """
    request = Request(with_output_folder(config, out), as_of, frame, register, progress or silent)

    def perform(step: Step, work: Callable[[], T]) -> T:
        delays = config.execution.retry_delays if step is Step.READ else []
        for delay in delays:
            try:
                return work()
            except SourceUnavailableError as error:
                request.progress(f"Trying again in {delay:g} s. {error}")
                time.sleep(delay)
        return work()

    address = config.execution.dask_address
    return run_stages(request, perform, Cluster(address) if address else None).folder
