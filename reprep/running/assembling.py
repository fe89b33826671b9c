"""Joining batches, and rows kept from the previous run, into a run's tables."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.results.changes.previous import LARGE, Previous
from reprep.results.store.picking import rows_at, rows_of
from reprep.results.store.runs import read_table
from reprep.results.store.schemas import CLASS_SCHEMAS
from reprep.running.workers.batches import Tables

# The manifest's count of the leading rows of `warnings` that are about the log. They are made
# afresh in each run, and the rest come from the analysis.
LOG_WARNINGS = "log_warnings"

_URGENCY = (
    ("later", "ascending"),
    ("loss", "descending"),
    ("days_until_due", "ascending"),
    ("failures_left", "ascending"),
    ("failure_probability_30d", "descending"),
    ("failure_probability_90d", "descending"),
    ("failure_probability_365d", "descending"),
    ("asset", "ascending"),
    ("asset_class", "ascending"),
)


def kept_rows(previous: Previous, classes: Sequence[str], but: Sequence[str] = ()) -> Tables:
    """The stored rows of these classes, as the analysis gave them, ``but`` for some tables."""
    tables = {name: rows for name, rows in previous.tables.items() if name not in but}
    stored, count = tables["warnings"], previous.manifest.get(LOG_WARNINGS, 0)
    tables["warnings"] = stored.slice(count)
    of_log, own = _codes(stored.slice(0, count)), _codes(tables["warnings"])
    tables["recommendations"] = _with_column(
        tables["recommendations"],
        "warnings",
        [
            [code for code in codes or () if code in own[name] or code not in added]
            for name, codes in _by_class(tables["recommendations"], "warnings").items()
            for added in [of_log[None] + of_log[name]]
        ],
    )
    tables["recommendations"] = _explained(tables["recommendations"], stored[:count], _without)
    names = pa.array(classes, pa.string())
    for name, rows in tables.items():
        rows = read_table(previous.folder, name) if name in LARGE and classes else rows
        tables[name] = rows_of(rows, names)
    return tables


def join(parts: Sequence[Tables], classes: Sequence[str], log_warnings: pa.Table) -> Tables:
    """One table of each kind, in an order that owes nothing to how the work was divided."""
    names = pa.array(classes, pa.string())
    tables = {}
    for name in CLASS_SCHEMAS:
        rows = pa.concat_tables(part[name] for part in parts)
        rows = rows.replace_schema_metadata(CLASS_SCHEMAS[name].metadata)
        order = pc.sort_indices(pc.index_in(rows["asset_class"], names))
        tables[name] = rows_at(rows, order.to_numpy().astype(np.int64))
    tables["assets"] = _by_urgency(tables["assets"])
    tables["warnings"] = pa.concat_tables([log_warnings, tables["warnings"]])
    of_log = _codes(log_warnings)
    tables["recommendations"] = _with_column(
        tables["recommendations"],
        "warnings",
        [
            list(dict.fromkeys([*(codes or ()), *of_log[name], *of_log[None]]))
            for name, codes in _by_class(tables["recommendations"], "warnings").items()
        ],
    )
    tables["recommendations"] = _explained(tables["recommendations"], log_warnings, _followed_by)
    return tables


def _followed_by(text: str, message: str) -> str:
    return f"{text} {message}".strip()


def _without(text: str, message: str) -> str:
    return text.removesuffix(message).strip()


def _explained(
    recommendations: pa.Table, log_warnings: pa.Table, edit: Callable[[str, str], str]
) -> pa.Table:
    """With the log's word on why a class has no failures edited into its reason and summary."""
    why = _by_class(log_warnings.filter(pc.field("code") == "no_failures"), "message")
    for column in ("reason", "summary"):
        texts = [
            edit(text or "", why[name]) or None if name in why else text
            for name, text in _by_class(recommendations, column).items()
        ]
        recommendations = _with_column(recommendations, column, texts)
    return recommendations


def _by_urgency(assets: pa.Table) -> pa.Table:
    due = pc.equal(assets["action"], "replace_now")
    keys = assets.append_column("later", pc.invert(due))
    keys = keys.append_column("loss", pc.if_else(due, assets["delay_cost_rate"], None))
    return assets.take(pc.sort_indices(keys, sort_keys=_URGENCY))


def _by_class(table: pa.Table, column: str) -> dict[str, Any]:
    return dict(zip(table["asset_class"].to_pylist(), table[column].to_pylist(), strict=True))


def _codes(warnings: pa.Table) -> defaultdict[str | None, list[str]]:
    codes = defaultdict(list)
    for row in warnings.select(["asset_class", "code"]).to_pylist():
        codes[row["asset_class"]].append(row["code"])
    return codes


def _with_column(table: pa.Table, column: str, values: list[Any]) -> pa.Table:
    position = table.schema.get_field_index(column)
    field = table.field(position)
    return table.set_column(position, field, pa.array(values, field.type))
