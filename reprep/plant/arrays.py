"""Array types, and helpers for groups that are stored end to end.

Such groups are told apart by *offsets*: group ``i`` is the slice ``offsets[i]:offsets[i + 1]``.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
TextArray = NDArray[np.object_]

# A float, or an array that broadcasts against ages. Model parameters take either, so that one
# formula serves one estimate and a column of uncertainty draws. No static type says that well.
Real = Any

# A decorator. Overflow and 0/0 are expected at the far ends of searches, and are handled by value.
by_value = np.errstate(all="ignore")


def offsets_from(sizes: IntArray) -> IntArray:
    """Return the offsets of groups of these sizes."""
    offsets = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.add.accumulate(sizes, out=offsets[1:], dtype=np.int64)
    return offsets


def owners(offsets: IntArray) -> IntArray:
    """Return the group of each member."""
    return np.arange(len(offsets) - 1).repeat(offsets[1:] - offsets[:-1])


def members(offsets: IntArray, groups: IntArray) -> tuple[IntArray, IntArray]:
    """Return the positions of the members of ``groups``, and their offsets once gathered."""
    sizes = offsets[groups + 1] - offsets[groups]
    gathered = offsets_from(sizes)
    return np.repeat(offsets[groups] - gathered[:-1], sizes) + np.arange(gathered[-1]), gathered


def sum_by(values: FloatArray, offsets: IntArray) -> FloatArray:
    """Return the sum of each group along the last axis. No group may be empty."""
    if values.shape[-1] == len(offsets) - 1:
        return values
    return np.add.reduceat(values, offsets[:-1], axis=-1)


def running_sum(steps: FloatArray) -> FloatArray:
    """Return the sums along the last axis, starting from 0."""
    sums = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=sums[..., 1:])
    return sums


def by_row(column: Real) -> Real:
    """Return a column of shape (rows, 1) as (rows,), and a number as it is."""
    return column[..., 0] if isinstance(column, np.ndarray) and column.ndim else column


def as_lists(rows: FloatArray, wanted: Real = True, precision: type = np.float32) -> TextArray:
    """Return a table's column of lists: each row, or None if it is not ``wanted``."""
    stored: Real = rows.clip(-1e30, 1e30).astype(precision, order="C")
    return np.where(wanted, np.fromiter(stored, object, len(rows)), None)  # type: ignore[call-overload,no-any-return]
