"""The Arrow schema of every table in a run folder. The columns are declared in ``tables``.

Stored reports must open in every later release: add columns and tables, but never rename, retype
or remove one. A change that older readers would misread raises ``FORMAT_VERSION``.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from reprep.results.store.tables import advice, forecasts, log, models, plan, working
from reprep.results.store.tables.declaration import TEXT, Table

FORMAT_VERSION = 1
VERSION_KEY = b"reprep.format_version"
_SHOWN_KEY = b"reprep.shown"


def _schemas(*tables: Table) -> dict[str, pa.Schema]:
    metadata = {VERSION_KEY: str(FORMAT_VERSION).encode()}
    return {table.name: pa.schema(table.fields(), metadata=metadata) for table in tables}


# Tables whose rows each belong to one class.
CLASS_SCHEMAS = _schemas(
    log.CLASSES,
    models.FITS,
    models.PARAMETERS,
    models.MODEL_WEIGHTS,
    models.EFFECTS,
    advice.POLICIES,
    advice.RECOMMENDATIONS,
    advice.SENSITIVITY,
    advice.ASSETS,
    advice.CONDITION_LIMITS,
    advice.CONDITION_PATHS,
    working.DELAY_COSTS,
    forecasts.FORECAST,
    working.FUTURES,
    working.FAILURE_CURVES,
    working.SPARE_DEMAND,
    forecasts.FORECAST_CHECKS,
    models.DIAGNOSTICS,
    log.CLASS_RELIABILITY,
    log.ASSET_RELIABILITY,
    models.CURVES,
    log.EVENTS,
    log.WARNINGS,
)

# The budget plan, which is made for the plant as a whole.
PLAN_SCHEMAS = _schemas(
    plan.PLAN,
    plan.PLAN_YEARS,
    plan.PLAN_SITES,
    plan.DECISIONS,
    plan.PLAN_SUMMARY,
    plan.BUDGET_CURVE,
)

SCHEMAS: dict[str, pa.Schema] = {
    **CLASS_SCHEMAS,
    **_schemas(forecasts.PLANT_FORECAST),
    **PLAN_SCHEMAS,
    **_schemas(
        plan.SPARES,
        plan.ORDERS,
        forecasts.OUTCOMES,
        advice.CHANGES,
        log.COMPONENTS,
        log.EXCLUDED_ROWS,
        log.READING,
    ),
}


def shown_field(header: str) -> pa.Field:
    """Return a column of ``assets.show``, which is marked so that readers keep it."""
    return pa.field(header, TEXT, metadata={_SHOWN_KEY: b"1"})


def shown_fields(schema: pa.Schema) -> list[pa.Field]:
    """Return the columns of ``assets.show``, which a table has beyond those of its schema here."""
    return [field for field in schema if _SHOWN_KEY in (field.metadata or {})]


def build_table(name: str, columns: Mapping[str, Sequence[Any] | Any]) -> pa.Table:
    """Return a table in the schema ``name``. Columns left out, and NaN, become null."""
    schema = SCHEMAS[name]
    if unknown := set(columns) - set(schema.names):
        raise KeyError(f"{name} has no column {sorted(unknown)}")
    length = max((len(values) for values in columns.values()), default=0)
    arrays = [
        pa.array(columns[field.name], type=field.type, from_pandas=True)
        if field.name in columns
        else pa.nulls(length, field.type)
        for field in schema
    ]
    return pa.Table.from_arrays(arrays, schema=schema)
