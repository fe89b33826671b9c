"""Histories as they stood at an earlier clock."""

from dataclasses import replace

import numpy as np

from reprep.plant.arrays import BoolArray, FloatArray, IntArray, offsets_from, owners
from reprep.plant.events import Ending
from reprep.plant.histories import DAYS_IN, Histories


def ages_at(h: Histories, clock: float) -> FloatArray:
    """Each life's age at ``clock``, held between its entry and its exit."""
    life, pace = owners(h.life_failures), h.age_per_clock[owners(h.asset_lives)]
    past = h.clock <= clock
    standing = np.nan_to_num(h.repair_time) * DAYS_IN[h.time_unit] if h.dated else 0.0
    age, since, ceiling = h.entry.copy(), h.entry_clock.copy(), h.exit.copy()
    np.maximum.at(age, life[past], h.age[past])
    np.maximum.at(since, life[past], (h.clock + standing)[past])
    np.minimum.at(ceiling, life[~past], h.age[~past])
    reached = np.minimum(age + np.maximum(clock - since, 0.0) * pace, ceiling)
    return np.where(h.exit_clock <= clock, h.exit, reached)


def _offsets(offsets: IntArray, kept: BoolArray) -> IntArray:
    return offsets_from(np.bincount(owners(offsets)[kept], minlength=len(offsets) - 1))


def until(h: Histories, clock: float) -> Histories:
    """What had been observed by ``clock``. An asset that came later has a life of no length."""
    ages, lives = ages_at(h, clock), h.entry_clock <= clock
    lives[h.asset_lives[:-1]] = True
    gap_life, running = owners(h.life_gaps), h.exit_clock > clock
    failures, gaps = h.clock <= clock, h.gap_start < ages[gap_life]
    overhauls = h.overhaul_clock <= clock
    kept = np.append(np.flatnonzero(lives), len(lives))
    return replace(
        h,
        today=min(h.today, clock),
        asset_lives=_offsets(h.asset_lives, lives),
        entry=h.entry[lives],
        exit=ages[lives],
        ending=np.where(running, Ending.OPEN, h.ending)[lives],
        entry_clock=h.entry_clock[lives],
        exit_clock=np.clip(clock, h.entry_clock, h.exit_clock)[lives],
        life_failures=_offsets(h.life_failures, failures)[kept],
        life_gaps=_offsets(h.life_gaps, gaps)[kept],
        life_overhauls=_offsets(h.life_overhauls, overhauls)[kept],
        overhaul_age=np.minimum(h.overhaul_age, ages[owners(h.life_overhauls)])[overhauls],
        overhaul_clock=h.overhaul_clock[overhauls],
        gap_start=h.gap_start[gaps],
        gap_end=np.minimum(h.gap_end, ages[gap_life])[gaps],
        gap_start_clock=h.gap_start_clock[gaps],
        gap_end_clock=np.minimum(h.gap_end_clock, clock)[gaps],
        age=h.age[failures],
        severity=h.severity[failures],
        clock=h.clock[failures],
        repair_time=h.repair_time[failures],
        cost=h.cost[failures],
        component=h.component[failures],
    )
