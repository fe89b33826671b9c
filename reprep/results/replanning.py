"""Planning a stored run again, under other limits."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from reprep.plant.errors import InputError
from reprep.plant.settings.base import validate
from reprep.plant.settings.budget import BudgetSettings
from reprep.results.plan_tables import plan_tables
from reprep.results.store.runs import MANIFEST, read_manifest, read_table


def _changed_budget(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> BudgetSettings:
    """Return the run's ``[budget]``, with the keys that are given in place of its own."""
    # An array or a Series becomes a list, which the settings accept.
    given = {
        key: np.array(value, dtype=object).tolist()
        for key, value in changes.items()
        if value is not None
    }
    wanted = validate(BudgetSettings, given, "plan")
    original = validate(BudgetSettings, stored, MANIFEST)
    years_listed = max(len(wanted.per_year or ()), len(wanted.max_replacements or ()))
    years = wanted.years or (years_listed if years_listed > 1 else original.length)
    limits = {
        key: getattr(wanted, key) or (getattr(original, key) or ())[:years] or None
        for key in ("per_year", "max_replacements")
    }
    return BudgetSettings(years=years, **limits)


def plan_again(run_dir: Path, changes: Mapping[str, Any]) -> dict[str, pa.Table]:
    """Return the plan's tables. ``changes`` holds keys of ``[budget]``; None keeps the run's."""
    manifest = read_manifest(run_dir)
    if "delay_costs" not in manifest["tables"]:
        raise InputError(
            f"{run_dir}: this run was stored by an older release, without the costs of delay that "
            "a plan is made from. Make a new run with `reprep run`, and plan that."
        )
    budget = _changed_budget(manifest["config"].get("budget", {}), changes)
    last_day = date.fromisoformat(manifest["observed_to"]) if manifest["observed_to"] else None
    costs = read_table(run_dir, "delay_costs")
    classes = read_table(run_dir, "classes")
    tables = plan_tables(costs, classes, last_day, budget, str(run_dir))
    (summary,) = tables["plan_summary"].to_pylist()
    if summary["status"] == "not_applicable":
        raise InputError(f"{run_dir}: {summary['message']}")
    return {
        name: table.set_column(0, table.field(0), pa.repeat(manifest["run_id"], len(table)))
        for name, table in tables.items()
    }


def write_plan(tables: Mapping[str, pa.Table], folder: Path) -> None:
    """Write the plan's tables into a folder that is no stored run."""
    if (folder / MANIFEST).exists():
        raise InputError(
            f"{folder}: is a stored run, which is never changed. Choose another --out."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        pq.write_table(table, folder / f"{name}.parquet")
