"""The flow, with a task for each step of a run."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task, flow, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State

from reprep.plant.errors import SourceUnavailableError
from reprep.plant.text import counted, printable
from reprep.running.notify.webhook import (
    cause_of,
    load_reporting_failure,
    notify_settings,
    report_failure,
)
from reprep.running.run import Step, run_stages
from reprep.running.stages.publish import PublishedRun
from reprep.running.stages.read import Log, Request, with_output_folder
from reprep.running.workers.cluster import Cluster

from . import handover
from .artifacts import show_tables
from .cluster import analyse_as_task, connect, workers_can_report

T = TypeVar("T")


def _as_task(step: Step, work: Callable[[], T], retry_delays: list[float]) -> T:
    """Call ``work`` within a task, and return its result.

    Prefect walks through a task's arguments and result, which here would be the whole plant. So
    the task has neither, and nothing is hashed or stored for it: the run store does both.
    """
    pending = [work]
    results: list[T] = []

    def perform_step() -> None:
        results.append(pending[0]())

    Task(
        perform_step,
        name=step.value,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(retry_delays),
        retry_delay_seconds=retry_delays or 0,
        retry_condition_fn=_is_transient,
    )()
    pending.clear()  # Prefect keeps the task, which must not keep a stage's input alive
    return results.pop()


def _is_transient(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, SourceUnavailableError)


def _report_crash(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """Say that a run was killed or could not start. Prefect calls this in whatever started it."""
    if handover.given.get() is None:
        cause = state.message or "Its process was killed."
        _print_failure(f"{cause} Its log is in Prefect's UI.")
        report_failure(notify_settings(Path(flow_run.parameters["config"])), cause)


def _print_failure(cause: str) -> None:
    print("Run failed:", *map(printable, cause.splitlines()), flush=True)


@flow(name="reprep", persist_result=False, retries=0, on_crashed=[_report_crash])
def replacement_flow(config: str, out: str | None = None, as_of: date | None = None) -> str:
    """Read a failure log, find each class's cheapest replacement rule, and write the reports.

    Args:
        config: Path of the configuration file, which is read afresh for each run.
        out: Folder for the reports, in place of the configuration's output.dir.
        as_of: Repeat the run of this day, with no knowledge of later rows.
    """
    given = handover.given.get()
    if given:
        return str(_run(*given).folder)
    try:
        settings = with_output_folder(load_reporting_failure(Path(config)), out)
        run = _run(Request(settings, as_of, progress=_log))
    except Exception as error:
        _print_failure(cause_of(error))
        raise
    changes = counted(len(run.results.tables["changes"]), "change")
    print(f"Wrote {run.folder} with {changes}", flush=True)
    return str(run.folder)


def _run(request: Request, already_read: Log | None = None) -> PublishedRun:
    """Run each step as a task, or on a cluster that can report to Prefect, each batch."""
    execution = request.config.execution
    cluster = Cluster(execution.dask_address, connect) if execution.dask_address else None
    batches_are_tasks = cluster is not None and workers_can_report()
    if cluster and batches_are_tasks:
        cluster = replace(cluster, work=analyse_as_task)

    def perform(step: Step, work: Callable[[], T]) -> T:
        if batches_are_tasks and step in (Step.FIT, Step.ADVISE):
            # Prefect would send each worker the enclosing task, and with it the whole plant.
            return work()
        return _as_task(step, work, execution.retry_delays if step is Step.READ else [])

    run = run_stages(request, perform, cluster, already_read)
    show_tables(run)
    return run


def _log(message: str, done: int | None = None, total: int | None = None) -> None:
    get_run_logger().info("%s", f"{message}: {done:,} of {total:,}" if total else message)
