"""The long tables of a run, split by class in one pass."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import FloatArray, IntArray
from reprep.reports.stored_run import StoredRun, as_floats


class StoredCurve(NamedTuple):
    """One curve of one class, from the table ``curves``."""

    x: FloatArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray
    fitted: FloatArray

    def up_to(self, edge: float) -> "StoredCurve":
        """Return the curve up to its first point past ``edge``, so that its line gets there."""
        stop = int(self.x.searchsorted(edge)) + 1
        return StoredCurve(*(values[:stop] for values in self))


def group_offsets(table: pa.Table, *keys: str) -> IntArray:
    """Return the first row of each group with equal ``keys``, followed by the number of rows."""
    if not len(table):
        return np.zeros(1, dtype=np.int64)
    codes = [pc.dictionary_encode(table[key]).combine_chunks().indices.to_numpy() for key in keys]
    differs = [code[1:] != code[:-1] for code in codes]
    return np.concatenate([[0], np.flatnonzero(np.any(differs, axis=0)) + 1, [len(table)]])


def curves_by_class(run: StoredRun) -> dict[str, dict[str, StoredCurve]]:
    """Return the stored curves, by class and by name."""
    table = run["curves"]
    edges = group_offsets(table, "asset_class", "curve")
    columns = [as_floats(table[name]) for name in StoredCurve._fields]
    heads = table.select(["asset_class", "curve"]).take(edges[:-1]).to_pylist()
    curves: dict[str, dict[str, StoredCurve]] = {}
    for head, start, stop in zip(heads, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        curve = StoredCurve(*(column[start:stop] for column in columns))
        curves.setdefault(head["asset_class"], {})[head["curve"]] = curve
    return curves


def rows_by_class(run: StoredRun, table: pa.Table) -> list[IntArray]:
    """Return the row numbers of each class, in the table's order."""
    class_index = run.class_index(table)
    order = np.argsort(class_index, kind="stable")
    edges = np.searchsorted(class_index[order], np.arange(len(run.classes)))
    return np.split(order, edges)[1:]
