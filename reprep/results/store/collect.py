"""Rows of many classes, gathered into Arrow tables in one conversion for each column."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import Real
from reprep.results.store.schemas import CLASS_SCHEMAS

# One row, or many: an array is a column, and any other value is the same in every row.
Block = dict[str, Any]
Rows = Iterator[tuple[str, Block]]  # each with the name of its table
Tables = dict[str, pa.Table]  # by name


def finite(value: Real) -> Real:
    """Return the value with NaN, which is stored as null, in place of an infinity."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value, np.nan)
    return value if value is not None and math.isfinite(value) else None


def tables_of(rows_by_class: Mapping[str, Iterable[tuple[str, Block]]]) -> Tables:
    """Return the rows of these classes as tables. One that has no rows is left out."""
    blocks = defaultdict(list)
    for asset_class, rows in rows_by_class.items():
        for table, block in rows:
            blocks[table].append(block | {"asset_class": asset_class})
    return {table: _table(CLASS_SCHEMAS[table], blocks[table]) for table in blocks}


def _size(block: Block) -> int:
    """Return the number of rows in a block."""
    for value in block.values():
        if type(value) is np.ndarray:
            return len(value)
    return 1


def _table(schema: pa.Schema, blocks: list[Block]) -> pa.Table:
    given: set[str] = set().union(*blocks)
    unknown = given - set(schema.names)
    if unknown:
        raise KeyError(f"no such columns: {sorted(unknown)}")
    sizes = list(map(_size, blocks))
    block_of_row = pa.array(np.repeat(np.arange(len(sizes)), sizes))
    columns = [
        _column(kind, [block.get(name) for block in blocks], sizes, block_of_row)
        if name in given
        else pa.nulls(sum(sizes), kind)
        for name, kind in zip(schema.names, schema.types, strict=True)
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def _column(
    kind: pa.DataType, values: list[Any], sizes: list[int], block_of_row: pa.Array
) -> pa.Array:
    """Return one column, from its value or array in each block.

    NaN becomes null. Dates and moments arrive as days since 1970.
    """
    if np.ndarray not in map(type, values):
        given_as = pa.float64() if kind == pa.int64() else kind
        return pa.array(values, given_as, from_pandas=True).cast(kind).take(block_of_row)
    dtype = object if kind in (pa.string(), pa.bool_()) or pa.types.is_list(kind) else float
    joined = np.concatenate(
        [
            value if isinstance(value, np.ndarray) else np.full(size, value, dtype=dtype)
            for value, size in zip(values, sizes, strict=True)
        ],
        dtype=dtype,
    )
    if kind == pa.date32():
        return pa.array(np.floor(joined), from_pandas=True).cast(pa.int32()).cast(kind)
    if pa.types.is_timestamp(kind):
        seconds = pa.array(np.round(joined * 86_400), from_pandas=True).cast(pa.int64())
        return seconds.cast(pa.timestamp("s")).cast(kind)
    return pa.array(joined, from_pandas=True, type=kind if dtype is object else None).cast(kind)
