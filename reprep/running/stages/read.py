"""The first stage: from what the user asked for to a log that the settings suit."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from reprep.inference.diagnostics.quiet import with_quiet_periods
from reprep.logs.decisions.reading import with_decisions
from reprep.logs.reading import Reading, read_configured
from reprep.logs.spares.reading import with_stores
from reprep.plant.commitments import Decision
from reprep.plant.settings.config import Config
from reprep.plant.stores import Store
from reprep.results.plan_tables import check_budget
from reprep.results.store.runs import list_runs
from reprep.running.progress import Progress, silent
from reprep.running.settings_check import check_settings
from reprep.running.workers import cluster


@dataclass(frozen=True, eq=False)
class Request:
    """All that a run is given.

    ``frame`` and ``register`` are DataFrames that stand in for the files of ``[log]`` and
    ``[assets]``. With ``as_of``, the run uses only what was known by the end of that day.
    """

    config: Config
    as_of: date | None = None
    frame: Any = None
    register: Any = None
    progress: Progress = silent

    @property
    def out(self) -> Path:
        return self.config.output.dir


def with_output_folder(config: Config, out: Path | str | None) -> Config:
    """Return the configuration with ``out``, if given, in place of ``output.dir``."""
    if not out:
        return config
    output = config.output.model_copy(update={"dir": Path(out).expanduser().absolute()})
    return config.model_copy(update={"output": output})


@dataclass(frozen=True, eq=False)
class Log:
    """A log as it was read, and the newest run in the output folder at that moment."""

    request: Request
    reading: Reading
    newest_run: Path | None
    decisions: tuple[Decision, ...] = ()
    stores: tuple[Store, ...] = ()

    def is_overtaken(self) -> bool:
        """Return whether a run has been published since. It may have seen newer rows."""
        return _newest_run(self.request.out) != self.newest_run


def read(request: Request) -> Log:
    """Read the log, the register, the decisions and the stores, and check the settings."""
    config = request.config
    if config.execution.dask_address:
        cluster.check_installed()
    newest_run = _newest_run(request.out)
    reading = _read_log(request)
    check_settings(config, reading.histories)
    sites = reading.names["site"].unique().to_pylist()
    check_budget(config.budget, sites, reading.histories.dated, f"{config.source}, budget")
    return _with_commitments(request, reading, newest_run)


def read_for_checking(request: Request) -> Reading:
    """Return all that a run would read, with its warnings. It needs no prices."""
    return with_quiet_periods(_with_commitments(request, _read_log(request), None).reading)


def read_unpriced(request: Request, in_readings: str = "") -> Reading:
    """Return the log, for work that needs no prices. See ``read_log`` for ``in_readings``."""
    reading = _read_log(request, in_readings)
    check_settings(request.config, reading.histories, priced=False)
    return reading


def _read_log(request: Request, in_readings: str = "") -> Reading:
    request.progress("Reading the log")
    return read_configured(
        request.config, request.as_of, request.frame, request.register, in_readings
    )


def _with_commitments(request: Request, reading: Reading, newest_run: Path | None) -> Log:
    reading, decisions = with_decisions(reading, request.config, request.as_of)
    reading, stores = with_stores(reading, request.config)
    return Log(request, reading, newest_run, decisions, stores)


def _newest_run(out: Path) -> Path | None:
    return max(list_runs(out), default=None)
