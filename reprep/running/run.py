"""One run, stage by stage. The flow and ``--direct`` call these in the same order."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from reprep.inference.diagnostics.quiet import with_quiet_periods
from reprep.logs.formats.files import expand
from reprep.logs.reading import Reading, read_log
from reprep.plant.arrays import BoolArray
from reprep.plant.errors import InputError, ReprepError
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.config import Config
from reprep.reports.page.html import write_report
from reprep.results.changes import alerts
from reprep.results.changes.baseline import write_baseline
from reprep.results.changes.compare import find_changes
from reprep.results.changes.incumbents import incumbents
from reprep.results.changes.previous import Previous, find_previous, is_back_dated, last_regular_run
from reprep.results.manifest import build_manifest
from reprep.results.plan_tables import plan_tables, warnings_of
from reprep.results.rows.component_rows import component_table
from reprep.results.rows.forecast_rows import plant_forecast
from reprep.results.store import publishing
from reprep.results.store.runs import list_runs
from reprep.results.store.schemas import SCHEMAS, build_table
from reprep.running import assembling
from reprep.running.notify import webhook
from reprep.running.plant import Plant
from reprep.running.progress import Progress, silent
from reprep.running.reuse.carrying import RECOUNTED, carried, with_retimed
from reprep.running.reuse.memory import write_memory
from reprep.running.reuse.staleness import Staleness
from reprep.running.settings_check import check_settings
from reprep.running.workers import cluster
from reprep.running.workers.batches import Batch, Done, Tables, seconds_for
from reprep.running.workers.code import code_digest
from reprep.running.workers.processes import Processes

_SECONDS_A_BYTE = 3e-7  # of a log: the work that it brings even on a quiet night


class Stages:
    """The state that passes from each stage to the next.

    Call ``read``; then, within ``turn``, ``find_changed``, ``fit``, ``pool``, ``advise``,
    ``plan``, ``compare`` and ``publish``; then ``notify``.
    """

    reading: Reading
    tables: Tables
    folder: Path

    def __init__(
        self,
        config: Config,
        *,
        out: Path | None = None,
        as_of: date | None = None,
        frame: Any = None,
        register: Any = None,
        progress: Progress | None = None,
    ) -> None:
        self.out = Path(out).expanduser().absolute() if out else config.output.dir
        output = config.output.model_copy(update={"dir": self.out})
        self.config = config.model_copy(update={"output": output})
        self.as_of = as_of
        self.progress = progress or silent
        self._frames = {"frame": frame, "register": register}
        self._runs_when_read: list[Path] | None = None
        self._previous: Previous | None = None
        self._parts: list[Tables] = []
        self._processes, self._beside = Processes(config.execution.workers), ThreadPoolExecutor(1)

    def read(self) -> None:
        """Read the log and check the settings against it.

        Called again, it reads again only if another run has been published meanwhile. That run
        may have seen newer rows, and must not be followed by older ones.
        """
        runs = list_runs(self.out)[-1:]
        if runs == self._runs_when_read:
            return
        if self.config.execution.dask_address:
            cluster.check_installed()
        self.progress("Reading the log")
        config = self.config
        with ExitStack() as on_error:
            on_error.callback(self._processes.close)
            self._expect(_SECONDS_A_BYTE * _bytes_in(config.log.path or ()))
            self.reading = read_log(
                config.log,
                config.assets,
                priced=config.priced_classes,
                as_of=self.as_of,
                **self._frames,
            )
            check_settings(config, self.reading.histories)
            on_error.pop_all()
        self._runs_when_read = runs

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Have the output folder to ourselves. Says whether the log must be read again."""
        waiting = "Waiting for another run on the same output folder"
        locked = publishing.locked(self.out, lambda: self.progress(waiting))
        with closing(self._processes), locked, self._beside:
            yield list_runs(self.out)[-1:] != self._runs_when_read

    def find_changed(self) -> None:
        """Find the classes whose results in the previous run no longer hold."""
        self._expect(seconds_for(self.reading.histories, analysed=not self._runs_when_read))
        self._processes.help_to_compile()
        self._with_quiet_periods = self._beside.submit(with_quiet_periods, self.reading)
        self._plant = Plant(self.reading.histories, self.config)
        self._previous = find_previous(self.out, self.as_of, self.reading.observed_to)
        self._staleness = Staleness(self._plant, self.config, self._previous)
        self._expect(seconds_for(self.reading.histories, self._staleness.stale))

    def _expect(self, seconds: float) -> None:
        if not self.config.execution.dask_address:
            self._processes.expect(seconds)

    def fit(self, **on_cluster: Any) -> None:
        """Fit the changed classes. ``on_cluster`` goes to ``cluster.analyse_on_cluster``."""
        self._fit(self._staleness.stale, on_cluster)

    def _fit(self, chosen: BoolArray, on_cluster: dict[str, Any]) -> None:
        for done in self._work("Fitting classes", self._plant.fit_batches(chosen), on_cluster):
            self._plant.learn(done.fitted)
            self._parts.append(done.tables)

    def pool(self) -> None:
        """Learn how alike the classes are."""
        if not self._staleness.same_plant:
            self._plant.pool()

    def advise(self, **on_cluster: Any) -> None:
        """Find the rule, the assets' actions and the forecast of each class that has changed.

        So has one that now borrows something else.
        """
        plant, staleness, previous = self._plant, self._staleness, self._previous
        last_advice, retimed = incumbents(previous, self.config), {}
        if not staleness.same_plant:
            moved = staleness.after_pooling()
            retimed = self._joined(
                "Updating assets", plant.retime_batches(staleness.news, last_advice), on_cluster
            )
            self._fit(moved | staleness.not_retimed(retimed), on_cluster)
        stale = staleness.stale
        batches = plant.advice_batches(stale, last_advice, staleness.fingerprints)
        self._parts += [done.tables for done in self._work("Advising classes", batches, on_cluster)]
        aged = ~stale & (staleness.days_since("carried") > 0)
        recounted = self._joined("Ageing classes", plant.recount_batches(aged), on_cluster)
        self._processes.close()
        if previous:
            self._keep(previous, aged, recounted, retimed)
        self._counts = {"analysed": int(stale.sum()), "reused": int(np.sum(~stale))}
        self._memories = staleness.memories()
        del self._plant, self._staleness

    def _joined(self, title: str, batches: list[Batch], on_cluster: dict[str, Any]) -> Tables:
        """Empty without any batch."""
        parts = [done.tables for done in self._work(title, batches, on_cluster)]
        names = parts[0] if parts else ()
        return {name: pa.concat_tables(own[name] for own in parts) for name in names}

    def _keep(
        self, previous: Previous, aged: BoolArray, recounted: Tables, retimed: Tables
    ) -> None:
        """Take over the rows of the other classes, and bring the ``aged`` ones up to today."""
        histories, passed = self.reading.histories, self._staleness.days_since("carried")
        same = ~self._staleness.stale & ~aged
        self._parts.append(assembling.kept_rows(previous, list(histories.classes[same])))
        if aged.any():
            days = dict(zip(histories.classes[aged], passed[aged], strict=True))
            stored = assembling.kept_rows(previous, list(days), but=RECOUNTED)
            tables = carried(stored, recounted, days, histories)
            self._parts.append(with_retimed(tables, retimed) if retimed else tables)

    def plan(self) -> None:
        """Choose the dates of all the plant's replacements, within the budget."""
        if self.config.budget.limited:
            self.progress("Planning within the budget")
        costs, classes = (
            pa.concat_tables(part[name] for part in self._parts)
            for name in ("delay_costs", "classes")
        )
        self._plan = plan_tables(costs, classes, self.reading.observed_to, self.config.budget)

    def _work(self, title: str, batches: list[Batch], on_cluster: dict[str, Any]) -> Iterator[Done]:
        if not batches:
            return
        execution = self.config.execution
        if execution.dask_address:
            address = execution.dask_address
            results = cluster.analyse_on_cluster(batches, address, self.progress, **on_cluster)
        else:
            results = self._processes.analyse(batches)
        finished, total = 0, sum(batch.classes for batch in batches)
        self.progress(title, finished, total)
        with closing(results):
            for done in results:
                if done.code != code_digest():
                    raise ReprepError(
                        "A worker runs other code than this process. Nothing was written. Install "
                        "the same release of reprep on every worker, restart them, and run again."
                    )
                yield done
                finished += done.classes
                self.progress(title, finished, total)

    def compare(self) -> None:
        """Make the run's tables, with its warnings about the log and its changes."""
        self.reading = self._with_quiet_periods.result()
        reading, config = self.reading, self.config
        self._alerts = [
            *alerts.shrunk(reading, config, self._previous),
            *alerts.stale(reading, config, self.as_of),
            *warnings_of(self._plan),
        ]
        log_warnings = _table("warnings", map(Notice.row, [*self._alerts, *reading.warnings]))
        parts, self._parts = self._parts, []
        tables = assembling.join(parts, list(reading.histories.classes), log_warnings)
        manifest = build_manifest(publishing.new_run_id(self.out), config, reading, self.as_of)
        changes, self._baseline = find_changes(self._previous, tables, manifest)
        self.tables = tables | {
            "plant_forecast": plant_forecast(tables),
            **self._plan,
            "components": component_table(reading.histories, tables["classes"]),
            "changes": changes,
            "excluded_rows": _table("excluded_rows", reading.excluded),
            "reading": _table("reading", map(asdict, reading.notes)),
        }
        self._manifest = manifest | {
            "previous_run_id": self._previous.manifest["run_id"] if self._previous else None,
            "classes": self._counts,
            assembling.LOG_WARNINGS: len(log_warnings),
        }
        self._previous = None

    def publish(self) -> None:
        """Write the run, make it the latest, and prune old ones if asked to."""
        self.progress("Writing the reports")
        self.folder = publishing.publish(self.out, self._manifest, self.tables, self._draw)
        if keep := self.config.output.keep_runs:
            publishing.prune(self.out, keep, spare=last_regular_run(self.out))

    def notify(self) -> None:
        """Post the changes to the webhook, unless they are those of a day long past."""
        notify = self.config.notify
        if notify.webhook and not is_back_dated(self.out, self.as_of):
            webhook.report_changes(
                notify, self.folder, self.tables["changes"], [alert.row() for alert in self._alerts]
            )

    def _draw(self, folder: Path) -> None:
        """Add the files that are drawn from the tables."""
        write_baseline(folder, self._baseline)
        write_memory(folder, self._memories)
        write_report(folder, tables=self.tables)
        if self.config.output.worklist:
            from reprep.reports.worklist import write_worklist

            write_worklist(folder, tables=self.tables)


def _bytes_in(patterns: Sequence[Path]) -> int:
    with suppress(InputError, OSError):  # reading will say what is wrong
        return sum(path.stat().st_size for path in expand(patterns, "log"))
    return 0


def _table(name: str, rows: pa.Table | Iterable[dict[str, Any]]) -> pa.Table:
    if isinstance(rows, pa.Table):
        return build_table(name, dict(zip(rows.column_names, rows.columns, strict=True)))
    return pa.Table.from_pylist(list(rows), schema=SCHEMAS[name])
