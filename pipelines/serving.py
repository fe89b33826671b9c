"""Running the flow on a configuration's schedule."""

import asyncio
import hashlib
import re
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TYPE_CHECKING

import reprep
from reprep.plant.errors import InputError, SourceUnavailableError
from reprep.plant.settings.config import Config
from reprep.plant.settings.loading import load_config
from reprep.running.progress import Progress, silent
from reprep.running.stages.read import Request, read

from .quiet import environment, quiet_prefect

if TYPE_CHECKING:
    from prefect.deployments.runner import RunnerDeployment
    from prefect.runner import Runner


def serve(
    config_path: Path,
    *,
    out: Path | None = None,
    progress: Progress | None = None,
    verbose: bool = False,
) -> None:
    """Register the flow as a deployment, and run it on schedule until SIGINT or SIGTERM.

    Each run is a process of its own, which reads the configuration and the log afresh and prints
    one line on how it ended.
    """
    progress = progress or silent
    config = load_config(config_path)
    with suppress(KeyboardInterrupt), _stop_signals_interrupt(), ExitStack() as stack:
        stack.enter_context(quiet_prefect(verbose))
        from prefect.runner import Runner

        from .server import prefect_server

        deployment = _deployment(config_path, config, out)
        _try_reading(config, progress)
        address = stack.enter_context(prefect_server(progress, schedules=True))
        if not verbose:
            stack.enter_context(environment({"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}))

        async def run_until_stopped() -> None:
            runner = Runner(name=deployment.name, limit=1)
            await runner.aadd_deployment(deployment)
            progress(f"Prefect's UI is at {address}")
            schedule = f'"{config.schedule.cron}" ({config.schedule.timezone})'
            progress(f"Running reprep/{deployment.name} on {schedule}. Ctrl-C stops it.")
            _on_interrupt(runner)
            await runner.start()

        asyncio.run(run_until_stopped())


def _deployment(path: Path, config: Config, out: Path | None) -> "RunnerDeployment":
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.deployments.runner import RunnerDeployment
    from prefect.runner.storage import LocalStorage
    from prefect.types.entrypoint import EntrypointType

    from .flow import replacement_flow

    cron = config.schedule.cron
    example = 'cron = "0 5 * * *" under [schedule] runs at five every morning.'
    if not cron:
        raise InputError(f"{path}, schedule.cron: `reprep serve` needs this key. {example}")
    try:
        schedule = CronSchedule(cron=cron, timezone=config.schedule.timezone)
    except ValueError:
        raise InputError(f'{path}, schedule.cron: "{cron}" is not a schedule. {example}') from None
    parameters = {"config": str(path.absolute())}
    if out:
        parameters["out"] = str(out.expanduser().absolute())
    deployment = RunnerDeployment.from_flow(
        replacement_flow,
        name=_name(path.absolute(), parameters),
        schedules=[schedule],
        parameters=parameters,
        version=reprep.__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # Prefect imports a flow from the working directory first, where another reprep/, such as a
    # checkout's, would hide this one. Runs then start in the folder that holds this one, so paths
    # in environment variables must be absolute.
    if PathFinder.find_spec("reprep", [str(Path.cwd())]):
        deployment.storage = LocalStorage(str(Path(reprep.__file__).parents[1]))
    return deployment


def _name(path: Path, parameters: dict[str, str]) -> str:
    """Return the deployment's name, which differs even for two plants with a reprep.toml."""
    words = re.sub(r"\W+", "-", f"{path.parent.name} {path.stem}").strip("-")
    identity = repr((socket.gethostname(), parameters))
    return f"{words}-{hashlib.sha256(identity.encode()).hexdigest()[:6]}"


def _try_reading(config: Config, progress: Progress) -> None:
    """Warn if a run would fail now. That is no error, as the export may be there in time."""
    try:
        read(Request(config))
    except (InputError, SourceUnavailableError) as error:
        progress(f"As things stand, a run would fail: {error}")


@contextmanager
def _stop_signals_interrupt() -> Iterator[None]:
    """Make SIGTERM unwind as Ctrl-C does, and afterwards put back the caller's handlers."""
    stops = (signal.SIGINT, signal.SIGTERM) if _on_main_thread() else ()
    before = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _on_interrupt(runner: "Runner") -> None:
    """Make Ctrl-C stop Prefect's runner in good order, as SIGTERM does."""
    if _on_main_thread():
        signal.signal(signal.SIGINT, runner.handle_sigterm)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
