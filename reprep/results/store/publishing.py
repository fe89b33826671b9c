"""Writing to the run store, so that a run becomes visible whole or not at all.

A run is written under ``OUT/.staging``, flushed to disk, and renamed into ``OUT/runs``. Only then
does ``OUT/latest`` move. Whatever a killed run leaves in staging, the next one clears away.
"""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from reprep.plant.errors import InputError, ReprepError, for_failed_write
from reprep.results.store.integrity import write_checksums
from reprep.results.store.runs import MANIFEST, RUN_ID_FORMAT, Manifest, list_runs

_STAGING = ".staging"


@contextmanager
def locked(out: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold the lock of ``out``, as its only writer. The system frees it if the process dies."""
    with ExitStack() as stack:
        try:
            (out / "runs").mkdir(parents=True, exist_ok=True)
            lock = FileLock(out / ".lock")
            try:
                stack.enter_context(lock.acquire(blocking=False))
            except Timeout:
                on_wait()
                stack.enter_context(lock.acquire())
        except OSError as error:
            raise for_failed_write(error)(
                f"{out}: cannot be written to ({_cause(error)}). "
                "Choose another folder with output.dir or --out."
            ) from None
        _check_latest_is_ours(out / "latest")
        _clear_staging(out)
        stack.callback(_clear_staging, out)
        yield


def new_run_id(out: Path) -> str:
    """Return the time in UTC, made later than every stored run even if the clock was set back."""
    moment = datetime.now(UTC)
    if runs := list_runs(out):
        newest = datetime.strptime(runs[-1].name, RUN_ID_FORMAT).replace(tzinfo=UTC)
        moment = max(moment, newest + timedelta(microseconds=1))
    return moment.strftime(RUN_ID_FORMAT)


def publish(
    out: Path, manifest: Manifest, tables: Mapping[str, pa.Table], add_files: Callable[[Path], None]
) -> Path:
    """Store a run, make it the latest, and return its folder. The caller holds the lock.

    ``add_files`` writes the run's other files into the folder that it is given.
    """
    run_id: str = manifest["run_id"]
    staged = out / _STAGING / run_id
    stored = out / "runs" / run_id
    try:
        staged.mkdir(parents=True)
        sizes = {name: len(table) for name, table in tables.items()}
        text = json.dumps({**manifest, "tables": sizes}, indent=2)
        (staged / MANIFEST).write_text(text + "\n", encoding="utf-8")
        for name, table in tables.items():
            _write(staged, name, table)
        add_files(staged)
        write_checksums(staged)
        _flush(*staged.iterdir(), staged)
        _rename(staged, stored)
        try:
            _flush(stored.parent)
            _point_latest(out, stored)
        except OSError:
            _rename(stored, staged)
            raise
    except OSError as error:
        raise ReprepError(
            f"{out}: the run could not be written ({_cause(error)}). Earlier runs are intact. "
            "Free some space or close programs that hold its files, and run again."
        ) from None
    return stored


def _write(folder: Path, name: str, table: pa.Table) -> None:
    """Write a table, stamped with the run's id."""
    path = folder / f"{name}.parquet"
    stamped = table.set_column(0, table.field(0), pa.repeat(folder.name, len(table)))
    # Real numbers seldom repeat, so a dictionary of them would only make the file larger.
    repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    pq.write_table(stamped, path, use_dictionary=repeating)


def prune(out: Path, keep: int, spare: Path | None) -> None:
    """Delete all but the newest ``keep`` runs and ``spare``. The caller holds the lock."""
    for run in list_runs(out)[:-keep]:
        if run != spare:
            # It leaves in one step. One that a reader holds open goes next time.
            with suppress(OSError):
                run.rename(out / _STAGING / run.name)


def _point_latest(out: Path, run: Path) -> None:
    """Make ``OUT/latest`` a link to the run, or a copy of it where links do not work."""
    # The names are the run's own, so that nothing an earlier run left behind is in the way.
    link = out / _STAGING / f"{run.name}-link"
    copy = out / _STAGING / f"{run.name}-copy"
    old = out / _STAGING / f"{run.name}-old"
    latest = out / "latest"
    fresh = link
    try:
        _link(link, run)
    except OSError:  # FAT and many network shares have no links
        fresh = shutil.copytree(run, copy, copy_function=shutil.copyfile)
        _flush(*fresh.iterdir(), fresh)
    try:
        fresh.replace(latest)
    except OSError:  # only a symbolic link can be replaced in one step
        with ExitStack() as undo:
            if os.path.lexists(latest):
                _rename(latest, old)
                undo.callback(_rename, old, latest)
            _rename(fresh, latest)
            undo.pop_all()
    with suppress(OSError):
        _flush(out)


def _link(link: Path, run: Path) -> None:
    if sys.platform == "win32":
        import _winapi

        # Unlike a symbolic link, a junction needs no privilege.
        _winapi.CreateJunction(str(run), str(link))
        (link / MANIFEST).stat()  # on a share, one can be made that leads nowhere
    else:
        link.symlink_to(Path("runs", run.name))


def _rename(source: Path, target: Path) -> None:
    # Windows refuses while a virus scanner or a reader has a file of the folder open.
    for delay in (0.1, 0.4, 1.5, 3.0, 5.0):
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(delay)
    source.rename(target)


def _flush(*paths: Path) -> None:
    """Write these through to the disk, or a power cut could leave a run of empty files."""
    for path in paths:
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
            continue
        with suppress(OSError):  # Windows and some shares cannot flush a folder
            folder = os.open(path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _check_latest_is_ours(latest: Path) -> None:
    holds_files = latest.is_file() or (latest.is_dir() and any(latest.iterdir()))
    if holds_files and latest.resolve().name == "latest" and not (latest / MANIFEST).exists():
        raise InputError(
            f"{latest}: is not a run, and would be replaced by one. "
            "Move it, or choose another folder with output.dir or --out."
        )


def _clear_staging(out: Path) -> None:
    shutil.rmtree(out / _STAGING, ignore_errors=True)


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)
