"""The results that a run hands on for reuse, each under the fingerprint of its inputs.

Most of a class's rows are in the run's published tables, and are read from there. One private file
holds the fingerprints and what those tables lack. Its format is no promise: every fingerprint
covers the source code, so only the code that wrote an entry will ever decode it.
"""

import gzip
import json
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from reprep.inference.class_fit import Fitted
from reprep.results.changes.previous import Previous
from reprep.results.manifest import LOG_WARNINGS
from reprep.results.names import without_shown
from reprep.results.store.collect import Tables
from reprep.results.store.integrity import has_checksums
from reprep.results.store.runs import read_table, rows_of
from reprep.results.store.schemas import CLASS_SCHEMAS
from reprep.running.reuse.encoding import decode, encode

_FILE = "reuse.json.gz"
# The fit stage fills these tables and these curves. All other rows of a class are its advice.
_FIT_TABLES = ("fits", "parameters", "diagnostics", "events")
_IS_FIT_CURVE = pc.field("curve").isin(["mcf", "kaplan_meier"])


@dataclass(frozen=True)
class Reusable:
    """Each class's fit, and its row of ``recommendations`` without the log's warnings."""

    fits: dict[str, Fitted] = field(default_factory=dict)
    recommendations: dict[str, dict[str, Any]] = field(default_factory=dict)
    checks: frozenset[str] = frozenset()  # the fingerprints of the rows in ``forecast_checks``


def write_reusable(folder: Path, reusable: Reusable) -> None:
    """Store the results with a run. gzip adds a checksum, which shows any damage."""
    fits = {key: encode(fitted) for key, fitted in reusable.fits.items()}
    advice = {"recommendations": reusable.recommendations, "checks": sorted(reusable.checks)}
    text = json.dumps({"fits": fits} | advice)
    (folder / _FILE).write_bytes(gzip.compress(text.encode("ascii"), compresslevel=1))


def read_reusable(previous: Previous | None, fit_fingerprints: Collection[str]) -> Reusable:
    """Return what ``previous`` handed on, with only those fits that are asked for.

    It is empty if the file is missing or damaged, or if no checksums vouch for the tables.
    """
    if previous is None or not has_checksums(previous.folder):
        return Reusable()
    try:
        stored = json.loads(gzip.decompress((previous.folder / _FILE).read_bytes()))
        fits = {
            key: decode(stored["fits"][key]) for key in stored["fits"].keys() & fit_fingerprints
        }
        checks = frozenset(stored["checks"])
        rows = list(stored["recommendations"].values())
        pa.Table.from_pylist(rows, CLASS_SCHEMAS["recommendations"])  # raises unless they suit it
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError):
        return Reusable()
    if not all(isinstance(fitted, Fitted) for fitted in fits.values()):
        return Reusable()
    return Reusable(fits, stored["recommendations"], checks)


def stored_fit_rows(previous: Previous, classes: Sequence[str]) -> Tables:
    """Return the rows that the fit stage gave these classes."""
    tables = {name: _rows(previous, name, classes) for name in _FIT_TABLES}
    tables["curves"] = _rows(previous, "curves", classes).filter(_IS_FIT_CURVE)
    return tables


def stored_advice_rows(previous: Previous, recommendations: list[dict[str, Any]]) -> Tables:
    """Return the rows that the advise stage gave the classes of these recommendations."""
    classes = [row["asset_class"] for row in recommendations]
    names = CLASS_SCHEMAS.keys() - {*_FIT_TABLES, "warnings", "recommendations"}
    tables = {name: _rows(previous, name, classes) for name in names}
    tables["curves"] = tables["curves"].filter(~_IS_FIT_CURVE)
    # The leading warnings are about the log, and every run makes them afresh.
    warnings = read_table(previous.folder, "warnings").slice(previous.manifest[LOG_WARNINGS])
    tables["warnings"] = rows_of(warnings, classes)
    schema = CLASS_SCHEMAS["recommendations"]
    tables["recommendations"] = pa.Table.from_pylist(recommendations, schema)
    return tables


def stored_check_rows(previous: Previous, classes: Sequence[str]) -> Tables:
    """Return these classes' forecast checks."""
    return {"forecast_checks": _rows(previous, "forecast_checks", classes)}


def _rows(previous: Previous, table: str, classes: Sequence[str]) -> pa.Table:
    return rows_of(without_shown(read_table(previous.folder, table)), classes)
