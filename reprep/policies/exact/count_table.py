"""Replacement at each failure count, with discounting, running costs or resale.

Costs then depend on when the failures come, so the first failures of a life are simulated. Later
ones are summed in blocks from their mean working times, which reaches any count, and so prices
never replacing too.
"""

import math
from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.policies.exact.count_sums import CountSums
from reprep.policies.exact.engine import Cycle
from reprep.policies.exact.lives import GROUPS
from reprep.policies.exact.stretches import stretches

_BLOCK_ENDS = np.unique(np.round(1.03 ** np.arange(2340)))  # failure counts, up to 1e30
_LEAST_GAIN = 1e-6  # as a share of the cost: no simulation resolves less


class CountTable:
    """The cycle under replacement at any count, from lives simulated for ``depth`` failures."""

    def __init__(self, sums: CountSums, depth: int) -> None:
        ages = sums.lives.ages(depth)
        self._sums = sums
        self._costs = sums.costs
        self._ages = ages
        self.depth = depth
        first_failures = stretches(sums, ages, np.inf)
        early = [part.reshape(depth, GROUPS, -1).mean(axis=-1) for part in first_failures]
        # What is left of a life after its last simulated failure, in present value.
        factor = self._costs.discount_factor(ages[-1]) * np.ones_like(ages[-1])
        left = sums.weights(depth)[0][-1] * sums.survival * factor.reshape(GROUPS, -1).mean(axis=-1)
        block_ends, worked, late = self._late_blocks()
        self._counts = np.append(np.arange(1.0, depth + 1), block_ends)
        self._mean_ages = np.append(ages.mean(axis=-1), ages[-1].mean() + worked)
        self._groups = Cycle(
            *(
                np.cumsum(np.vstack([first, np.outer(rest, left)]), axis=0)
                for first, rest in zip(early, late, strict=True)
            )
        )
        self._cycle = Cycle(*(part.mean(axis=-1) for part in self._groups))
        self._rates = np.nan_to_num(self._costs.cost_rate(*self._cycle), nan=np.inf, posinf=np.inf)

    def _late_blocks(self) -> tuple[FloatArray, FloatArray, Cycle]:
        """Return each block's last count, the work up to it, and what it adds to a cycle."""
        sums = self._sums
        delta = self._costs.discount
        edges = np.append(self.depth, _BLOCK_ENDS[self.depth < _BLOCK_ENDS])
        size = np.diff(edges)
        number = edges[:-1] + (size + 1) / 2  # of the block's middle failure
        uptime = sums.late_uptimes(number, np.diff(self._ages.mean(axis=-1), prepend=0.0))
        repair = sums.repair_times(number - 1)
        price = sums.prices(number)
        # A working time is discounted as a gamma time with the spread of the last simulated ones.
        gaps = np.diff(self._ages[-5:], axis=0)
        squared_cv = max(
            float(np.nan_to_num(np.mean(gaps.var(axis=1) / gaps.mean(axis=1) ** 2))), 1e-9
        )
        in_work = np.log1p(delta * uptime * squared_cv) / squared_cv
        in_repair = np.log1p(delta * repair)
        decay = in_work + in_repair - np.log(max(sums.survival, 1e-300))
        spent = np.append(0.0, np.cumsum(size * decay)[:-1])
        # Stop where nothing is left, or before the models cap their means.
        usable = (spent < 200) & (np.maximum(uptime, repair) < 1e150) & (price < 1e150)
        end = max(int(np.cumprod(usable).sum()), 1)
        terms = np.where(decay > 0, np.expm1(-size * decay) / np.expm1(-decay), size)
        weight = (terms * np.exp(-spent - in_repair))[:end]
        work = (-np.expm1(-in_work) / delta if delta else uptime)[:end]
        steps = (size * uptime)[:end]
        repair = repair[:end]
        worked = np.cumsum(steps)
        holding, resale = self._curves_after(worked - steps / 2)
        failure = (price[:end] + (1 - sums.survival) * resale) * np.exp(-in_work[:end])
        running = failure + holding * work + (sums.standstill + delta * resale) * repair
        return edges[1 : end + 1], worked, Cycle(weight * running, weight * (work + repair))

    def _curves_after(self, worked: FloatArray) -> tuple[Real, Real]:
        """Return the mean holding flow and resale, ``worked`` after the last simulated failure."""
        costs = self._costs
        if not costs.varies_with_age:
            return 0.0, 0.0
        typical = np.sort(self._ages[-1]).reshape(GROUPS, -1).mean(axis=-1)
        shares = costs.discount_factor(typical - typical[0]) * np.ones(GROUPS)
        ages = worked[:, None] + typical
        shares = shares / shares.sum()
        return costs.holding_flow(ages) @ shares, costs.resale(ages) @ shares if costs.resale else 0

    def cycles(self, counts: Real) -> Cycle:
        """Return the cycle under replacement at each of these failures."""
        beyond = None if math.isfinite(self.never_rate) else np.inf
        running = np.interp(counts, self._counts, self._cycle.running, right=beyond)
        return Cycle(running, np.interp(counts, self._counts, self._cycle.length))

    def age_at(self, count: float) -> float:
        """Return the mean age at this failure."""
        return float(np.interp(count, self._counts, self._mean_ages))

    @cached_property
    def never_rate(self) -> float:
        """The cost rate with no planned replacement; infinite where the sums grow without end."""
        if all(abs(part[-1] - part[-2]) <= 1e-9 * abs(part[-1]) for part in self._cycle):
            return float(self._rates[-1])
        return math.inf if self._costs.discount else self._sums.late_rate()[0]

    def share_after(self, count: int) -> float:
        """Return the share of the cost of never replacing that comes after this failure."""
        running = np.abs(self._cycle.running)
        return float(abs(1 - np.interp(count, self._counts, running) / running[-1]))

    def beats_never(self, rate: float) -> bool:
        """Tell whether ``rate`` is below that of never replacing by more than can be resolved."""
        return bool(rate + _LEAST_GAIN * self._costs.equivalent_annual_cost(rate) < self.never_rate)

    @cached_property
    def best_count(self) -> float | None:
        """The count with the lowest cost rate, or ``None`` if never replacing is as good."""
        at = int(self._rates.argmin())
        return float(self._counts[at]) if self.beats_never(self._rates[at]) else None

    def error(self, count: int | None) -> float | None:
        """Return the standard error of the rate at ``count``, or of never replacing for None."""
        if count is None and math.isinf(self.never_rate):
            return None
        at = min(int(np.searchsorted(self._counts, count or np.inf)), len(self._counts) - 1)
        rows = [at, min(at, self.depth - 1)]
        rates = self._costs.cost_rate(*(part[rows] for part in self._groups))
        # The blocks hide the error of their means, so the simulated part's share is a floor.
        scatter = np.nan_to_num(rates.std(axis=1, ddof=1) / rates.mean(axis=1)).max()
        error = float(scatter * self._rates[at]) / math.sqrt(GROUPS)
        return error if math.isfinite(error) else None
