"""Counting the events of many paths at once."""

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray


def count_within(times: FloatArray, spans: FloatArray) -> IntArray:
    """How many of each path's ``times`` lie within each of its ``spans``, by bisection.

    ``times`` rise along the first axis, which the paths' axes follow. ``spans`` has one more axis
    after those.
    """
    if not len(times):
        return np.zeros(spans.shape, np.int64)
    size, paths = len(times), times[0].size
    flat, first = times.ravel(), np.arange(paths).reshape(*times.shape[1:], 1)
    stride = 1 << size.bit_length() - 1
    count = (times[size - stride, ..., None] <= spans) * ((size - stride + 1) * paths)
    count += first
    while stride := stride // 2:
        count += (flat[(stride - 1) * paths :].take(count) <= spans) * (stride * paths)
    return np.asarray(count // paths)
