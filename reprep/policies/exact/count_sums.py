"""Replacement at a failure count, from mean working times and mean repair times.

The means suffice when only failures cost money and nothing is discounted; otherwise see
``count_table``.

With ``s`` the chance that a failure is repairable, a life of ``N`` failures works for the sum of
``s^(k-1)·E[X_k]``, and is under repair for the sum of ``s^k·E[Y_k]`` up to ``N - 1``. The means
have formulas for alpha-series and geometric processes, and are simulated for Kijima's.
"""

from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.policies.exact.engine import Cycle
from reprep.policies.exact.lives import SHALLOWEST, Lives
from reprep.policies.terms import Costs


class CountSums:
    """The weight, price and mean working time of each failure in a life, and sums of them."""

    def __init__(self, lives: Lives, costs: Costs, working_time: bool) -> None:
        """See ``engine_for`` for the meaning of ``working_time``."""
        process = lives.process
        self.lives = lives
        self._process = process
        self.costs = costs
        by_number = process.repairs_take_calendar_time  # each repair has its own mean time
        self.survival = 1 - process.mix.major_probability
        self.price = process.mix.price(costs.prices(0.0 if by_number else process.mean_repair))
        self.standstill = costs.standstill_rate if by_number else 0.0
        self.exact = process.mean_uptimes(np.ones(1)) is not None
        timed = by_number and process.mean_repair > 0
        # Time under repair either lengthens the life, or is charged to the failure.
        self._timed = timed and not working_time
        self._charged = timed and working_time and self.standstill > 0

    def prices(self, number: FloatArray) -> Real:
        """Return the expected price of the failure with each number."""
        if not self._charged:
            return self.price * np.ones_like(number)
        return self.price + self.survival * self.standstill * self._process.repair_time(number)

    def repair_times(self, so_far: FloatArray) -> Real:
        """Return the mean time by which the last of ``so_far`` repairs lengthens the life."""
        if not self._timed:
            return np.zeros_like(so_far)
        return np.where(so_far > 0, self._process.repair_time(np.maximum(so_far, 1)), 0.0)

    def weights(self, top: int) -> tuple[FloatArray, FloatArray]:
        """Return the chance of being alive after each count, and that times the last repair's time.

        Both are discounted through the repairs. An exponential repair time of mean ``m`` discounts
        what follows by ``1/(1 + delta·m)``.
        """
        so_far = np.arange(float(top))
        alive = self.survival**so_far if self.survival < 1 else np.ones(top)
        if not self._timed:
            return alive, np.zeros(top)
        times = self.repair_times(so_far)
        if self.costs.discount:
            alive = alive * np.cumprod(1 / (1 + self.costs.discount * times))
        return alive, alive * times

    @cached_property
    def _simulated(self) -> FloatArray:
        """Mean working times, far enough to pass the best count or to settle on their trend."""
        depth = SHALLOWEST
        replacement = self.costs.replacement
        while True:
            means: FloatArray = np.diff(self.lives.ages(depth).mean(axis=-1), prepend=0.0)
            deeper = self.lives.deeper(depth)
            if not deeper:
                return means
            alive, _ = self.weights(depth)
            rates = (replacement + self.price * np.cumsum(alive)) / np.cumsum(alive * means)
            falling = self._process.uptime_decay > 0 and rates.argmin() >= depth * 3 // 4
            if not falling and self._process.memory <= depth:
                return means
            depth = deeper

    @property
    def depth(self) -> int:
        """How many failures of a life the means were simulated for."""
        return SHALLOWEST if self.exact else len(self._simulated)

    def late_uptimes(self, number: FloatArray, means: FloatArray | None = None) -> Real:
        """Return mean working times beyond the simulated ``means``, on their long-run trend."""
        if self.exact:
            return self._process.mean_uptimes(number)
        means = self._simulated if means is None else means
        decay = self._process.uptime_decay
        index = self._process.index
        last = np.arange(2 * len(means) // 3, len(means))
        level = np.mean(means[last] * np.exp(decay * index(last + 1.0)))
        return level * np.exp(-decay * index(number))

    def uptimes(self, top: int) -> FloatArray:
        """Return the mean working time before each of the first ``top`` failures."""
        simulated = np.zeros(0) if self.exact else self._simulated[:top]
        return np.append(simulated, self.late_uptimes(np.arange(len(simulated) + 1.0, top + 1)))

    def cycles(self, top: int) -> Cycle:
        """Return the cycle under replacement at each failure from the first to ``top``."""
        alive, repairs = self.weights(top)
        price = self.prices(np.arange(1.0, top + 1)) if self._charged else self.price
        running = price * alive + self.standstill * repairs
        length = alive * self.uptimes(top) + repairs
        return Cycle(np.cumsum(running), np.cumsum(length))

    def late_rate(self) -> tuple[float, float]:
        """Return the undiscounted cost rate over very late failures, and its terms' growth."""
        process = self._process
        # The fastest growing terms decide: those of work, of repair, or both.
        repair = process.repair_time(1.0) * self.survival if self._timed or self._charged else 0.0
        work_growth = -process.uptime_decay
        repair_growth = -process.repair_decay if repair > 0 else -np.inf
        growth = max(work_growth, repair_growth, 0.0)
        work = self.late_uptimes(np.ones(1))[0] if work_growth == growth else 0.0
        repair = repair if repair_growth == growth else 0.0
        cost = (self.price if growth == 0 else 0.0) + self.standstill * repair
        time = work + repair if self._timed else work
        running = self.costs.running(np.inf)
        if cost == 0 and time == 0:  # failures come ever faster, but cost nothing
            return float(running), growth
        return float(np.divide(cost + running * work, time)), growth

    def never_rate(self) -> float:
        """Return the cost rate as the count grows without end."""
        index = self._process.index
        late_rate, growth = self.late_rate()
        decay = -np.log(self.survival) - growth * (index(1e9 + 1) - index(1e9))
        if decay <= 0:  # major failures do not end the sums
            return late_rate
        running, length = self.cycles(int(np.clip(60 / decay, 2, self.lives.effort.most_count)))
        return float((self.costs.replacement + running[-1]) / length[-1])

    @cached_property
    def wears_out(self) -> bool:
        """Whether replacing may pay. False only if the cost surely falls with every failure."""
        means = self.uptimes(SHALLOWEST)
        timed = self._timed or self._charged
        return bool(timed or self._process.uptime_decay > 0 or means[0] > means[-1])
