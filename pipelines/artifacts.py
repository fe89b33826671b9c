"""A run's main tables, shown on its page in Prefect."""

import math
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from reprep.running.notify.plain_text import inert
from reprep.running.stages.publish import PublishedRun

_MOST_ROWS = 500
_COLUMNS = {
    "recommendations": ["asset_class", "status", "model", "policy", "cost_rate", "summary"],
    "changes": ["asset_class", "asset", "change", "before", "after", "reason"],
}


def show_tables(run: PublishedRun) -> None:
    """Attach the tables to the flow run. The reports are safe on disk, so this cannot fail it."""
    for name, columns in _COLUMNS.items():
        table = run.results.tables[name].select(columns)
        if not len(table):
            continue
        rows = table.slice(0, _MOST_ROWS).to_pylist()
        try:
            create_table_artifact(
                [{column: _cell(value) for column, value in row.items()} for row in rows],
                key=f"reprep-{name}",
                description=f"{len(rows):,} of the {len(table):,} rows of {name}.parquet "
                f"in run {run.folder.name}",
            )
        except Exception as error:
            get_run_logger().warning("The %s could not be shown: %s", name, error)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return inert(value) if isinstance(value, str) else value
