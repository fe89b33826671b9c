"""The units of a class that are in service now."""

from dataclasses import dataclass, replace

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.constants import YEAR
from reprep.plant.histories import DAYS_IN, Histories


@dataclass(frozen=True, eq=False)
class InService:
    asset: IntArray  # positions in the class's assets
    life: IntArray
    age_per_day: FloatArray  # NaN where the time unit is a free label


def _age_per_day(histories: Histories) -> FloatArray:
    # A numeric log says nothing of duty, so its units are taken to work round the clock.
    pace = 1.0 if histories.dated else 1 / DAYS_IN.get(histories.time_unit.lower(), np.nan)
    return pace * histories.age_per_clock


def knows_the_year(histories: Histories) -> bool:
    """False where ages are in miles, cycles or the like."""
    return histories.dated or histories.time_unit.lower() in DAYS_IN


def age_per_year(histories: Histories, typical_age: float) -> FloatArray:
    """For each asset. Where the year is not known, a tenth of the typical age stands for it."""
    pace = _age_per_day(histories)
    return np.where(np.isnan(pace), typical_age / 10, YEAR * pace)


def in_service_of(histories: Histories) -> InService:
    asset = np.flatnonzero(histories.in_service)
    return InService(asset, histories.asset_lives[asset + 1] - 1, _age_per_day(histories)[asset])


def aged_to_today(histories: Histories) -> Histories:
    """With units that were last seen before the log ends having aged, unobserved, until then."""
    h, fleet = histories, in_service_of(histories)
    idle = h.today - h.exit_clock[fleet.life]
    life, gained = fleet.life[idle > 1], (idle * fleet.age_per_day)[idle > 1]
    if not life.size:
        return histories
    exits, clocks, at = h.exit.copy(), h.exit_clock.copy(), h.life_gaps[life + 1]
    exits[life], clocks[life] = exits[life] + gained, h.today
    return replace(
        h,
        exit=exits,
        exit_clock=clocks,
        life_gaps=h.life_gaps + np.searchsorted(life, np.arange(len(h.life_gaps))),
        gap_start=np.insert(h.gap_start, at, h.exit[life]),
        gap_end=np.insert(h.gap_end, at, exits[life]),
        gap_start_clock=np.insert(h.gap_start_clock, at, h.exit_clock[life]),
        gap_end_clock=np.insert(h.gap_end_clock, at, h.today),
    )
