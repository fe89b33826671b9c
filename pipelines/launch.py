"""Running the flow once, from the command line, a script or a notebook."""

from contextlib import ExitStack, suppress
from datetime import date
from pathlib import Path
from typing import Any

from reprep.plant.errors import SourceUnavailableError
from reprep.plant.settings.config import Config
from reprep.running.notify.webhook import load_reporting_failure, reporting_failure
from reprep.running.progress import Progress
from reprep.running.run import Stages

from . import handover
from .quiet import quiet_prefect


def run_flow(
    config: Config | Path,
    *,
    out: Path | None = None,
    as_of: date | None = None,
    frame: Any = None,
    register: Any = None,
    progress: Progress | None = None,
    verbose: bool = False,
) -> Path:
    """Do what ``run_direct`` does, as a Prefect flow. Returns the new run's folder.

    With no Prefect server configured, one is started on loopback for this call. ``verbose`` shows
    Prefect's log.
    """
    if isinstance(config, Config):
        source, settings = "(given in memory)", config
    else:
        source, settings = str(Path(config).absolute()), load_reporting_failure(Path(config))
    run = Stages(settings, out=out, as_of=as_of, frame=frame, register=register, progress=progress)
    with reporting_failure(settings.notify), ExitStack() as stack:
        # Bad input should not wait for a server. The flow keeps this reading, or tries again.
        with suppress(SourceUnavailableError):
            run.read()
        run.progress("Loading Prefect")
        stack.enter_context(quiet_prefect(verbose))
        from .flow import replacement_flow
        from .server import prefect_server

        stack.enter_context(prefect_server(run.progress))
        stack.callback(handover.run.reset, handover.run.set(run))
        return Path(replacement_flow(source, str(run.out), as_of))
