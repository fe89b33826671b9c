"""Whether a class's new events are too few to move its advice, and which assets had them."""

from typing import NamedTuple

import numpy as np

from reprep.arrays import BoolArray, FloatArray, owners
from reprep.fleet.events import Ending, Severity
from reprep.fleet.histories import Histories
from reprep.running.reuse.fingerprints import timeless

OPEN_DAYS = 7  # for which work orders still come in, or are closed
SLIGHT = 0.02  # of a span of time, or of a mean
SHIFT = 0.1  # of the posterior, in standard deviations
_FEW_REPLACED = 0.05  # of the assets


class Totals(NamedTuple):
    """Of one class, or with a row for each."""

    failures: FloatArray  # by severity
    replacements: FloatArray  # planned
    means: FloatArray  # of the logged costs, and of the repair times; 0 without any


def totals_of(h: Histories) -> Totals:
    size, of_life = len(h.classes), owners(h.class_assets)[owners(h.asset_lives)]
    own = of_life[owners(h.life_failures)]
    failures = np.bincount(own * len(Severity) + h.severity, minlength=size * len(Severity))
    means = [
        np.bincount(own, np.nan_to_num(values), size)
        / np.maximum(np.bincount(own, ~np.isnan(values), size), 1)
        for values in (h.cost, h.repair_time)
    ]
    planned = np.bincount(of_life, h.ending == Ending.REPLACEMENT, size)
    return Totals(1.0 * failures.reshape(size, -1), planned[:, None], np.column_stack(means))


def is_slight(then: Totals, now: Totals, worked_since: float, assets: int) -> bool:
    """``worked_since`` is a share of the time that the class has worked in all."""
    usual, leeway = worked_since * then.failures, SHIFT * np.sqrt(then.failures)
    return bool(
        np.all(np.abs(now.failures - then.failures - usual) <= np.maximum(leeway, usual))
        and np.all(np.abs(now.replacements - then.replacements) <= _FEW_REPLACED * assets)
        and np.all(np.abs(now.means - then.means) <= SLIGHT * then.means)
    )


def marks_of(h: Histories) -> FloatArray:
    """A number for each asset, which stays the same while its unit does nothing but age."""
    lives = h.asset_lives
    counts = np.diff([lives, h.life_failures[lives], h.life_gaps[lives], h.life_overhauls[lives]])
    return np.asarray(timeless(h).exit[lives[1:] - 1] + np.sqrt([2, 3, 5, 7]) @ counts)


def touched(then: FloatArray, now: FloatArray, in_service: BoolArray) -> BoolArray:
    return (np.abs(now - then) > 1e-4) & in_service
