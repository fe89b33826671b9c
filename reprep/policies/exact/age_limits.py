"""The best age limit for each failure count, where the cost flow need not rise with age.

A new unit loses resale value fastest, so its flow can cross a trial cost several times. Under
limits that fall with the count, a unit with ``n`` failures is in service exactly while it is
younger than limit ``n``. So the cost in excess of the trial is a sum with one term for each limit.
Dynamic programming on a grid picks a crossing for each, and bisection locates it.
"""

import numpy as np

from reprep.models.gpp import Gpp
from reprep.models.intensities.base import bisect
from reprep.plant.arrays import FloatArray, IntArray
from reprep.policies.exact.engine import Cycle
from reprep.policies.exact.formula import FormulaEngine
from reprep.policies.terms import Options


class LimitSearch:
    """The search for one process and its costs. ``best_age`` is that of the ``age`` policy."""

    def __init__(
        self, engine: FormulaEngine, process: Gpp, options: Options, best_age: float | None
    ) -> None:
        self._engine = engine
        self._process = process
        self._options = options
        # The flow jumps at a corner of the resale curve, so the grid has a point on each side.
        extra = np.append(engine.costs.corners * (1 - 1e-9), best_age or [])
        extra = extra[(extra > options.min_age) & (extra < options.max_age)]
        self._grid = np.union1d(engine.age_grid(options.min_age, options.max_age), extra)
        self._price = process.mix.price(engine.prices)

    def _flow(self, counts: IntArray, ages: FloatArray) -> FloatArray:
        """Return what a unit with these failures and ages costs for each time unit."""
        process = self._process
        costs = self._engine.costs
        price = self._price + process.mix.major_probability * costs.resale(ages)
        failures = (1 + process.theta * counts) * process.intensity.rate(ages)
        return np.asarray(price * failures + costs.holding_flow(ages))

    def _states(self, size: int) -> Cycle:
        """Return the part of a life spent with each count up to each age, as (counts, grid).

        The last limit holds for all higher counts, so the last row takes them in.
        """
        below = self._engine.by_count_between(np.arange(1, size), 0.0, self._grid)
        parts = zip(below, self._engine.by_age(self._grid), strict=True)
        return Cycle(*(np.diff(np.vstack(part), axis=0, prepend=0.0) for part in parts))

    def _on_grid(self, cost: float, size: int) -> IntArray:
        """Return the places in the grid of the falling limits with least excess over ``cost``."""
        states = self._engine.cached(("states", self._options, size), lambda: self._states(size))
        excess = np.nan_to_num(states.running - cost * states.length, nan=np.inf, posinf=np.inf)
        for count in range(size - 2, -1, -1):
            excess[count] += np.minimum.accumulate(excess[count + 1])
        places = [len(self._grid) - 1]
        for row in excess:
            places.append(int(row[: places[-1] + 1].argmin()))
        return np.array(places[1:])

    def best(self, cost: float, size: int) -> FloatArray:
        """Return the limits for the first ``size`` counts, at a trial equivalent annual cost."""
        grid = self._grid
        counts = np.arange(size)
        start = self._on_grid(cost, size)
        place = np.arange(len(grid))
        cheap = self._flow(counts[:, None], grid) < cost
        # Each limit moves to a crossing: on while keeping the unit pays, back while it does not.
        onward = np.where(~cheap & (place > start[:, None]), place, len(grid)).min(axis=1)
        back = np.where(cheap & (place < start[:, None]), place, -1).max(axis=1) + 1
        above = np.where(cheap[counts, start], onward, back)
        low = grid[np.maximum(above - 1, 0)]
        high = grid[np.minimum(above, len(grid) - 1)]
        ages = bisect(lambda age: self._flow(counts, age), np.full(size, cost), low, high)
        return np.select([above == 0, above == len(grid)], [0.0, np.inf], np.clip(ages, low, high))
