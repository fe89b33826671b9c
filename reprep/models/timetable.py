"""Counting the events of many paths up to given times, as ``np.searchsorted`` does for one."""

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray


def count_within(times: FloatArray, spans: FloatArray) -> IntArray:
    """Return how many of each path's ``times`` are at most each of its ``spans``, by bisection.

    ``times`` has the shape (events, *paths), and rises along its first axis. ``spans`` broadcasts
    against (*paths, spans), which is the shape of the result.
    """
    events = len(times)
    paths = times[0].size
    flat = times.ravel()
    # The count is built up from powers of 2. The first comparison leaves ``step`` possible counts:
    # the lowest ones, or the highest.
    step = 1 << (events.bit_length() - 1)
    passed = times[events - step, ..., None] <= spans
    # In ``flat``, a path's first uncounted event lies at count·paths + the path's number.
    position = passed * ((events - step + 1) * paths)
    position += np.arange(paths).reshape(*times.shape[1:], 1)
    while step > 1:
        step //= 2
        passed = flat[(step - 1) * paths :].take(position) <= spans
        position += passed * (step * paths)
    return np.asarray(position // paths)
