"""Picking rows of large tables without copying them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import IntArray

_WORTH_A_SLICE = 100_000  # bytes


def rows_at(table: pa.Table, positions: IntArray) -> pa.Table:
    """``table.take``, by slices where the positions come in long runs."""
    heads = np.flatnonzero(np.diff(positions, prepend=-2) != 1)
    if not 0 < len(heads) * _WORTH_A_SLICE < table.get_total_buffer_size():
        return table.take(positions)
    runs = zip(
        positions[heads].tolist(), np.diff(heads, append=len(positions)).tolist(), strict=True
    )
    return pa.concat_tables(table.slice(first, length) for first, length in runs)


def rows_of(table: pa.Table, classes: pa.Array) -> pa.Table:
    """The rows of these classes."""
    return rows_at(table, np.flatnonzero(pc.is_in(table["asset_class"], classes).to_numpy()))
