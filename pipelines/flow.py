"""The flow, with a task for each stage of a run."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Task, flow, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State

from reprep.plant.errors import ReprepError, SourceUnavailableError
from reprep.plant.text import counted, printable
from reprep.running.notify.webhook import (
    load_reporting_failure,
    notify_settings,
    report_failure,
    reporting_failure,
)
from reprep.running.run import Stages

from . import handover
from .artifacts import show_tables
from .cluster import analyse_as_task, connect, workers_can_report


def _stage(name: str, work: Callable[[Stages], None]) -> Task[[Stages], None]:
    """A task that Prefect neither hashes nor stores anything for: the run store does both."""

    def stage(run: Stages) -> None:
        work(run)

    return Task(stage, name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)


read = _stage("read the log", Stages.read)
find_changed = _stage("find changed classes", Stages.find_changed)
fit = _stage("fit the models", lambda run: run.fit(connect=connect))
pool = _stage("pool the plant", Stages.pool)
advise = _stage("advise", lambda run: run.advise(connect=connect))
plan = _stage("plan within the budget", Stages.plan)
compare = _stage("compare with the previous run", Stages.compare)
publish = _stage("write the reports", Stages.publish)
notify = _stage("notify", Stages.notify)


def _is_transient(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, SourceUnavailableError)


def _report_crash(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """Post that a run was killed. Prefect calls this in the process that started the run."""
    if handover.run.get() is None:
        settings = notify_settings(Path(flow_run.parameters["config"]))
        report_failure(settings, state.message or "Its process was killed.")


@flow(name="reprep", persist_result=False, retries=0, on_crashed=[_report_crash])
def replacement_flow(config: str, out: str | None = None, as_of: date | None = None) -> str:
    """Read a failure log, find each class's cheapest replacement rule, and write the reports.

    Args:
        config: Path of the configuration file, which is read afresh for each run.
        out: Folder for the reports, in place of the configuration's output.dir.
        as_of: Repeat the run of this day, with no knowledge of later rows.
    """
    if run := handover.run.get():
        return str(_execute(run))
    try:
        settings = load_reporting_failure(Path(config))
        run = Stages(settings, out=Path(out) if out else None, as_of=as_of, progress=_log)
        folder = _execute(run)
    except ReprepError as error:
        print("Run failed:", *map(printable, str(error).splitlines()), flush=True)
        raise
    print(f"Wrote {folder} with {counted(len(run.tables['changes']), 'change')}", flush=True)
    return str(folder)


def _execute(run: Stages) -> Path:
    delays = run.config.execution.retry_delays
    read_patiently = read.with_options(
        retries=len(delays), retry_delay_seconds=delays or 0, retry_condition_fn=_is_transient
    )
    with reporting_failure(run.config.notify):
        read_patiently(run)
        with run.turn() as overtaken:
            if overtaken:
                read_patiently(run)
            find_changed(run)
            if run.config.execution.dask_address and workers_can_report():
                # Within a task, Prefect would send each worker that task's argument: the whole log.
                run.fit(connect=connect, work=analyse_as_task)
                pool(run)
                run.advise(connect=connect, work=analyse_as_task)
            else:
                fit(run)
                pool(run)
                advise(run)
            plan(run)
            compare(run)
            publish(run)
    notify(run)
    show_tables(run)
    return run.folder


def _log(message: str, done: int | None = None, total: int | None = None) -> None:
    get_run_logger().info("%s", f"{message}: {done:,} of {total:,}" if total else message)
