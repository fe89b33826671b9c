"""Unobserved periods cut to the lives in which they fall."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reprep.logs.lives.unobserved import Periods
from reprep.logs.parsing import groups
from reprep.plant.arrays import FloatArray, IntArray, offsets_from


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of age and of the clock: lives by their asset, or gaps by their life."""

    owner: IntArray
    start: FloatArray
    end: FloatArray
    start_clock: FloatArray
    end_clock: FloatArray

    def take(self, which: Any) -> "Spans":
        return Spans(*(values[which] for values in vars(self).values()))


def cut_gaps(
    lives: Spans, periods: Periods, age_at: Callable[[IntArray, FloatArray], FloatArray]
) -> tuple[Spans, Spans]:
    """Return the lives, entered late where a period covers their beginning, and their other gaps.

    ``age_at`` gives the age of each of some lives at a time on the clock.
    """
    last = groups.last_reached(lives.owner, lives.start_clock, periods.asset, periods.end)
    first = groups.last_reached(lives.owner, lives.start_clock, periods.asset, periods.start)
    first = np.where(first < 0, np.searchsorted(lives.owner, periods.asset), first)
    crossed = np.where(last < 0, 0, last - first + 1)
    period = np.repeat(np.arange(len(crossed)), crossed)
    life = first[period] + np.arange(len(period)) - offsets_from(crossed)[period]
    clocks = [
        times[period].clip(lives.start_clock[life], lives.end_clock[life])
        for times in (periods.start, periods.end)
    ]
    start, end = (age_at(life, times).clip(lives.start[life], lives.end[life]) for times in clocks)
    gaps = Spans(life, start, end, *clocks).take(end > start)
    entry = lives.start.copy()
    entry_clock = lives.start_clock.copy()
    while True:
        leading = gaps.start <= entry[gaps.owner]
        if not leading.any():
            break
        entry[gaps.owner[leading]] = gaps.end[leading]
        entry_clock[gaps.owner[leading]] = gaps.end_clock[leading]
        gaps = gaps.take(~leading)
    return replace(lives, start=entry, start_clock=entry_clock), gaps


def gap_fields(life: IntArray, lives: int, *bounds: FloatArray) -> dict[str, Any]:
    """Return the fields of ``Histories`` for gaps, whose ``bounds`` are ordered as in ``Spans``."""
    names = ("gap_start", "gap_end", "gap_start_clock", "gap_end_clock")
    offsets = offsets_from(np.bincount(life, minlength=lives))
    return {"life_gaps": offsets, **dict(zip(names, bounds, strict=True))}
