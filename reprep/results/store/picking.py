"""Picking a table's rows by class."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc


def rows_of(table: pa.Table, classes: Sequence[str]) -> pa.Table:
    """Return the rows of these classes."""
    return table.filter(pc.is_in(table["asset_class"], pa.array(classes, pa.string())))
