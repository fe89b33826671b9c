"""When planned work can be done: at shutdowns, within the limits on age, and before the end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from reprep.plant.arrays import BoolArray, FloatArray, Real
from reprep.plant.constants import YEAR
from reprep.policies.terms import Options

_EPOCH = date(1970, 1, 1)


def clock_of(day: date) -> float:
    """The clock as ``day`` begins."""
    return float((day - _EPOCH).days)


@dataclass(frozen=True, eq=False)
class Calendar:
    options: Options
    today: float  # the clock at the end of the log
    shutdowns: FloatArray  # the days from the end of the log to each listed one, in order
    days_left: float  # until the assets are no longer needed

    @classmethod
    def of(
        cls, options: Options, shutdowns: Sequence[date], end: date | None, today: float
    ) -> "Calendar":
        ahead = np.array(sorted(map(clock_of, shutdowns))) - today
        return cls(options, today, ahead, max(clock_of(end) + 1 - today, 0.0) if end else np.inf)

    @property
    def binds(self) -> bool:
        """Whether planned work must wait for a shutdown."""
        return self.options.period is not None or bool(self.shutdowns.size)

    def beyond_the_list(self, days: Real) -> BoolArray:
        """Whether work that is due in ``days`` falls after the last listed shutdown."""
        ahead = self.shutdowns
        if not ahead.size:
            return np.zeros(np.shape(days), dtype=bool)
        spacing = float(np.diff(ahead).mean()) if len(ahead) > 1 else YEAR
        return np.asarray((days > ahead[-1] + spacing / 2) | (ahead[-1] <= -1))

    def move(self, span: Real, age: Real, per_day: Real, elapsed: Real = 0.0) -> Real:
        """The span to the shutdown nearest to ``span``, for a unit now of ``age``.

        The unit gains ``per_day`` of age in a day, and its "now" is ``elapsed`` days ahead. One
        that is past ``max_age`` waits for no shutdown.
        """
        options, moved = self.options, span
        if options.period is not None:
            earliest = np.ceil(np.maximum(age, options.min_age) / options.period - 1e-9).clip(1)
            latest = np.floor(options.max_age / options.period + 1e-9)
            periods = np.clip(np.round((age + span) / options.period), earliest, latest)
            moved = np.where(
                earliest <= latest, np.maximum(periods * options.period - age, 0), span
            )
        if self.shutdowns.size:
            wanted, distance = moved, np.full(1, np.inf)
            for ahead in self.shutdowns:
                wait = np.maximum(ahead - elapsed, 0.0) * per_day
                # A unit that was fitted at a shutdown is not replaced again at the same one.
                coming = (ahead - elapsed > -1) & (age + wait > 1e-3 * per_day)
                allowed = coming & (age + wait >= options.min_age) & (age + wait <= options.max_age)
                nearer = allowed & (np.abs(wait - wanted) < distance)
                moved = np.where(nearer, wait, moved)
                distance = np.where(nearer, np.abs(wait - wanted), distance)
            moved = np.where(self.beyond_the_list(elapsed + wanted / per_day), wanted, moved)
        return np.where(age < options.max_age, moved, span)
