"""A run without Prefect."""

import time
from datetime import date
from pathlib import Path
from typing import Any

from reprep.plant.errors import SourceUnavailableError
from reprep.plant.settings.config import Config
from reprep.running.notify.webhook import reporting_failure
from reprep.running.progress import Progress
from reprep.running.run import Stages


def run_direct(
    config: Config,
    *,
    out: Path | None = None,
    as_of: date | None = None,
    frame: Any = None,
    register: Any = None,
    progress: Progress | None = None,
) -> Path:
    """Read the log, analyse it and publish the results. Returns the new run's folder.

    ``out`` overrides ``output.dir``. ``frame`` and ``register`` are DataFrames that stand in for
    the files of ``[log]`` and ``[assets]``.
    """
    run = Stages(config, out=out, as_of=as_of, frame=frame, register=register, progress=progress)
    with reporting_failure(config.notify):
        _read_patiently(run)
        with run.turn() as overtaken:
            if overtaken:
                _read_patiently(run)
            run.find_changed()
            run.fit()
            run.pool()
            run.advise()
            run.plan()
            run.compare()
            run.publish()
    run.notify()
    return run.folder


def _read_patiently(run: Stages) -> None:
    for delay in run.config.execution.retry_delays:
        try:
            return run.read()
        except SourceUnavailableError as error:
            run.progress(f"Trying again in {delay:g} s. {error}")
            time.sleep(delay)
    run.read()
