"""Assets that evidently came into service, or into the log, after their observation began."""

import numpy as np
from scipy.special import gammaincc

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.lives.roster import Roster
from reprep.logs.lives.unobserved import Periods
from reprep.logs.parsing import groups
from reprep.plant.arrays import BoolArray, FloatArray, IntArray

# Chances of such first silences: all of a class's together, and then an asset's own.
_EVIDENT, _LIKELY = 1e-3, 0.1
_FEWEST = 5  # failures an asset. Where they are rare, a first one may well set off the others


def newcomers(
    events: Timeline, roster: Roster, among: BoolArray, start: FloatArray, unobserved: Periods
) -> BoolArray:
    """Those assets whose silence from ``start`` on is too long for the failures that follow it.

    It must be long both in time and by the failures of the rest of the class, so that neither wear
    nor a hole in the log passes for a late arrival.
    """
    size, own_class = len(roster), roster.asset_class
    failures = events.take(events.failed & (events.time >= start[events.asset]))
    first, last = (
        np.fmax(end(events.time, events.asset, size), start)
        for end in (groups.lowest, groups.highest)
    )
    silent, whole = (end - start - unobserved.overlap(start, end) for end in (first, last))

    # Complex numbers sort by their real part and then their imaginary one: by class, then time.
    ordered = np.sort(own_class[failures.asset] + 1j * failures.time)
    before, by_first, by_last = (
        np.searchsorted(ordered, own_class + 1j * t) for t in (start, first, last)
    )
    earlier = np.bincount(failures.asset, failures.time < last[failures.asset], size)
    share = np.minimum(
        silent / np.maximum(whole, 1),
        (by_first - before) / np.maximum(by_last - before - earlier, 1),
    )
    bursts = earlier / _burst_sizes(failures, own_class)[own_class]
    chance = np.where(among, (1 - share.clip(0, 1)) ** bursts, 1.0)
    tested = among & (earlier > 0)
    surprise = np.bincount(own_class, -np.log(chance.clip(1e-300)))
    sizes = np.bincount(own_class, tested).clip(1)
    evident = gammaincc(sizes, surprise) < _EVIDENT  # by Fisher's method
    evident &= np.bincount(own_class, tested * bursts) / sizes >= _FEWEST
    return np.asarray(evident[own_class] & (chance < _LIKELY))


def _burst_sizes(failures: Timeline, own_class: IntArray) -> FloatArray:
    """By class, how many failures come as one, such as the alarms of a stop. At least 1.

    That is how much more the times between them scatter than those at a steady rate would.
    """
    between = np.diff(failures.asset) == 0
    asset, gaps, size = failures.asset[1:][between], np.diff(failures.time)[between], len(own_class)
    count, total = np.bincount(asset, minlength=size), np.bincount(asset, gaps, size).clip(1)
    squares = count**2 * np.bincount(asset, gaps**2, size) / total**2
    steady = np.bincount(own_class, 2 * count**2 / (count + 1))
    return np.asarray(np.bincount(own_class, squares) / steady.clip(1)).clip(1.0)
