"""Finds assets that evidently came into service, or into the log, after their observation began.

If an asset's first silence is a share s of its record and k failures follow, a steady rate gives
that the p-value (1 - s)^k. Here k is first divided by the class's burst size. The p-values of a
class are combined by Fisher's method.
"""

import numpy as np
from scipy.special import gammaincc

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.lives.roster import Roster
from reprep.logs.lives.unobserved import Periods
from reprep.logs.parsing import groups
from reprep.plant.arrays import BoolArray, FloatArray, IntArray

# Chances of such first silences: all of a class's together, and then an asset's own.
_EVIDENT = 1e-3
_LIKELY = 0.1
_FEWEST = 5  # failures an asset. Where they are rare, a first one may well set off the others


def newcomers(
    events: Timeline, roster: Roster, among: BoolArray, start: FloatArray, unobserved: Periods
) -> BoolArray:
    """Return the assets whose silence from ``start`` is too long for the failures that follow.

    It must be long both in time and by the failures of the rest of the class, so that neither wear
    nor a hole in the log passes for a late arrival.
    """
    size = len(roster)
    asset_class = roster.asset_class
    failures = events.take(events.failed & (events.time >= start[events.asset]))
    first, last = (
        np.fmax(end(events.time, events.asset, size), start)
        for end in (groups.lowest, groups.highest)
    )
    silent, whole = (end - start - unobserved.overlap(start, end) for end in (first, last))

    # Complex numbers sort by their real part and then their imaginary one: by class, then time.
    ordered = np.sort(asset_class[failures.asset] + 1j * failures.time)
    before, by_first, by_last = (
        np.searchsorted(ordered, asset_class + 1j * t) for t in (start, first, last)
    )
    earlier = np.bincount(failures.asset, failures.time < last[failures.asset], size)
    share = np.minimum(
        silent / np.maximum(whole, 1),
        (by_first - before) / np.maximum(by_last - before - earlier, 1),
    )
    bursts = earlier / _burst_sizes(failures, asset_class)[asset_class]
    p_value = np.where(among, (1 - share.clip(0, 1)) ** bursts, 1.0)
    tested = among & (earlier > 0)
    minus_log_p = np.bincount(asset_class, -np.log(p_value.clip(1e-300)))
    sizes = np.bincount(asset_class, tested).clip(1)
    evident = gammaincc(sizes, minus_log_p) < _EVIDENT  # by Fisher's method
    evident &= np.bincount(asset_class, tested * bursts) / sizes >= _FEWEST
    return np.asarray(evident[asset_class] & (p_value < _LIKELY))


def class_starts(events: Timeline, roster: Roster, start: float, unobserved: Periods) -> FloatArray:
    """Return when the log began for each asset: at ``start``, or at its class's first event.

    The latter holds where the class as a whole is silent for too long for the failures that follow.
    """
    asset_class = roster.asset_class
    classes = len(roster.class_names)
    events = events.take(events.time >= start)
    first, last = (
        np.fmax(end(events.time, asset_class[events.asset], classes), start)[asset_class]
        for end in (groups.lowest, groups.highest)
    )
    begins = np.full(len(roster), start)
    silent, whole = (end - start - unobserved.overlap(begins, end) for end in (first, last))
    failures = events.take(events.failed)
    later = np.bincount(asset_class[failures.asset], minlength=classes) - 1
    bursts = later.clip(0) / _burst_sizes(failures, asset_class)
    p_value = (1 - silent / np.maximum(whole, 1)).clip(0) ** bursts[asset_class]
    return np.where(p_value < _EVIDENT, first, start)


def _burst_sizes(failures: Timeline, asset_class: IntArray) -> FloatArray:
    """Return by class how many failures come as one, such as the alarms of a stop. At least 1.

    That is how much more the times between them scatter than those at a steady rate would.
    """
    between = np.diff(failures.asset) == 0
    asset = failures.asset[1:][between]
    gaps = np.diff(failures.time)[between]
    size = len(asset_class)
    count = np.bincount(asset, minlength=size)
    total = np.bincount(asset, gaps, size).clip(1)
    squares = count**2 * np.bincount(asset, gaps**2, size) / total**2
    steady = np.bincount(asset_class, 2 * count**2 / (count + 1))
    return np.asarray(np.bincount(asset_class, squares) / steady.clip(1)).clip(1.0)
