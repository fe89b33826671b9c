"""Running the flow once, from the command line, a script or a notebook."""

from contextlib import ExitStack, suppress
from datetime import date
from pathlib import Path
from typing import Any

from reprep.plant.errors import SourceUnavailableError
from reprep.plant.settings.config import Config
from reprep.running.notify.webhook import load_reporting_failure, reporting_failure
from reprep.running.progress import Progress, silent
from reprep.running.stages.read import Request, read, with_output_folder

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
    """Do what ``run_direct`` does, as a Prefect flow. Return the new run's folder.

    With no Prefect server configured, one is started on loopback for this call. ``verbose`` shows
    Prefect's log.
    """
    if isinstance(config, Config):
        source = "(given in memory)"
    else:
        source = str(Path(config).absolute())
        config = load_reporting_failure(Path(config))
    request = Request(with_output_folder(config, out), as_of, frame, register, progress or silent)
    with reporting_failure(config.notify), ExitStack() as stack:
        # Bad input should not wait for a server. The flow keeps this reading, or tries again.
        log = None
        with suppress(SourceUnavailableError):
            log = read(request)
        request.progress("Loading Prefect")
        stack.enter_context(quiet_prefect(verbose))
        from .flow import replacement_flow
        from .server import prefect_server

        stack.enter_context(prefect_server(request.progress))
        stack.enter_context(handover.giving(request, log))
        return Path(replacement_flow(source, str(request.out), as_of))
