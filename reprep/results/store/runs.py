"""Reading the run store.

``OUT/runs/<run id>/`` is one immutable folder a run, and ``OUT/latest/`` is the newest of them.
"""

import json
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from reprep.plant.errors import InputError, suggest
from reprep.results.store.schemas import FORMAT_VERSION, SCHEMAS, VERSION_KEY

MANIFEST = "manifest.json"
CHECKSUMS = "checksums.json"
RUN_ID_FORMAT = "%Y%m%dT%H%M%S_%fZ"
_RUN_ID = re.compile(r"\d{8}T\d{6}_\d{6}Z")

Manifest = dict[str, Any]


class DamagedRunError(InputError):
    """A file of a stored run is missing, cut short or was saved over."""


def list_runs(out: Path) -> list[Path]:
    """Return the folders of all complete runs, oldest first."""
    manifests = out.glob(f"runs/*/{MANIFEST}")
    return sorted(path.parent for path in manifests if _RUN_ID.fullmatch(path.parent.name))


def resolve_run(path: Path) -> Path:
    """Return the run that ``OUT``, ``OUT/latest`` or a run folder stands for.

    The answer stays the same run when a later one is published, so tables read from it agree.
    """
    for folder in (path, path / "latest"):
        if (folder / MANIFEST).is_file():
            stored = folder.parent / "runs" / read_manifest(folder)["run_id"]
            return stored if folder.name == "latest" and stored.is_dir() else folder
    if runs := list_runs(path.parent if path.name == "latest" else path):
        return runs[-1]
    raise InputError(f"{path}: holds no run. Give the output folder of `reprep run`, or one run.")


def read_manifest(run_dir: Path) -> Manifest:
    """Return what a run was made from, and by which releases."""
    path = run_dir / MANIFEST
    try:
        manifest: Manifest = json.loads(path.read_bytes())
        version = int(manifest["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(path, error) from None
    _check_format(path, version)
    return manifest


def read_table(run_dir: Path, name: str) -> pa.Table:
    """Return one table of a run. Columns added since then are null, and added tables empty."""
    if name not in SCHEMAS:
        raise InputError(f'A run has no table "{name}". {suggest(name, SCHEMAS)}')
    schema = SCHEMAS[name]
    path = run_dir / f"{name}.parquet"
    if not path.exists() and name not in read_manifest(run_dir).get("tables", ()):
        return schema.empty_table()
    try:
        with pq.ParquetFile(path) as file:
            version = int((file.schema_arrow.metadata or {})[VERSION_KEY])
            _check_format(path, version)
            stored = file.read()
        columns = [
            stored[field.name].cast(field.type)
            if field.name in stored.column_names
            else pa.nulls(len(stored), field.type)
            for field in schema
        ]
    except KeyError:
        raise _damaged(path, ValueError("it has no format version")) from None
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from None
    return pa.Table.from_arrays(columns, schema=schema)


def checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())


def is_as_written(run_dir: Path, name: str) -> bool:
    """Return whether a table's file has the checksum that was stored with the run."""
    try:
        written = json.loads((run_dir / CHECKSUMS).read_bytes())[name]
        return bool(written == checksum(run_dir / f"{name}.parquet"))
    except (OSError, ValueError, LookupError, TypeError):
        return False


def read_history(out: Path, name: str) -> pa.Table:
    """Return one table across all stored runs, oldest first. ``run_id`` tells them apart."""
    runs = list_runs(out)
    if not runs:
        raise InputError(f"{out}: holds no runs. Give the output folder of `reprep run`.")
    return pa.concat_tables(read_table(run, name) for run in runs)


def _check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade reprep."
        )


def _damaged(path: Path, error: Exception) -> DamagedRunError:
    cause = "is missing" if isinstance(error, FileNotFoundError) else f"cannot be read ({error})"
    return DamagedRunError(f"{path}: {cause}. Restore it from a backup, or run again.")


def rows_of(table: pa.Table, classes: Sequence[str]) -> pa.Table:
    """Return the rows of these classes."""
    return table.filter(pc.is_in(table["asset_class"], pa.array(classes, pa.string())))


def asset_keys(table: pa.Table) -> pa.ChunkedArray:
    """Return one text for each row's class and asset together, by which tables can be matched."""
    return pc.binary_join_element_wise(table["asset_class"], table["asset"], "\0")
