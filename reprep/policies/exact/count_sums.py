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
        self._lives = lives
        self._process = lives.process
        self.costs = costs
        process = lives.process
        by_number = process.repairs_take_calendar_time  # each repair has its own mean time
        self.survival = 1 - process.mix.major_probability
        self.price = process.mix.price(costs.prices(0.0 if by_number else process.mean_repair))
        self.standstill = costs.standstill_rate if by_number else 0.0
        self.exact = process.mean_uptimes(np.ones(1)) is not None
        timed = by_number and bool(np.any(process.mean_repair))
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
        alive = self.survival**so_far if np.any(self.survival < 1) else np.ones(top)
        if not self._timed:
            return alive, np.zeros(top)
        times = self.repair_times(so_far)
        if self.costs.discount:
            alive = alive * np.cumprod(1 / (1 + self.costs.discount * times), axis=-1)
        return alive, alive * times

    @cached_property
    def _simulated(self) -> FloatArray:
        """Mean working times, far enough to pass the best count or to settle on their trend."""
        depth = SHALLOWEST
        replacement = self.costs.replacement
        while True:
            means: FloatArray = np.diff(self._lives.ages(depth).mean(axis=-1), prepend=0.0)
            deeper = self._lives.deeper(depth)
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
        return SHALLOWEST if self.exact else int(self._simulated.shape[-1])

    def late_uptimes(self, number: FloatArray, means: FloatArray | None = None) -> Real:
        """Return mean working times beyond the simulated ``means``, on their long-run trend."""
        if self.exact:
            return self._process.mean_uptimes(number)
        means = self._simulated if means is None else means
        decay = self._process.uptime_decay
        index = self._process.index
        last = np.arange(2 * means.shape[-1] // 3, means.shape[-1])
        level = means[..., last] * np.exp(decay * index(last + 1.0))
        return level.mean(axis=-1, keepdims=True) * np.exp(-decay * index(number))

    def uptimes(self, top: int) -> FloatArray:
        """Return the mean working time before each of the first ``top`` failures."""
        if self.exact:
            return np.asarray(self.late_uptimes(np.arange(1.0, top + 1)))
        late = self.late_uptimes(np.arange(self.depth + 1.0, top + 1))
        return np.concatenate([self._simulated[..., :top], late], axis=-1)

    def cycles(self, top: int) -> Cycle:
        """Return the cycle under replacement at each failure from the first to ``top``."""
        alive, repairs = self.weights(top)
        price = self.prices(np.arange(1.0, top + 1)) if self._charged else self.price
        running = price * alive + self.standstill * repairs
        length = alive * self.uptimes(top) + repairs
        return Cycle(np.cumsum(running, axis=-1), np.cumsum(length, axis=-1))

    def late_rate(self) -> tuple[Real, Real]:
        """Return the undiscounted cost rate over very late failures, and its terms' growth."""
        process = self._process
        first = np.ones(1)
        # The fastest growing terms decide: those of work, of repair, or both.
        repair = (self._timed or self._charged) * process.repair_time(first) * self.survival
        work_growth = -process.uptime_decay
        repair_growth = np.where(repair > 0, -process.repair_decay, -np.inf)
        growth = np.maximum(np.maximum(work_growth, repair_growth), 0.0)
        work = self.late_uptimes(first) * (work_growth == growth)
        repair = repair * (repair_growth == growth)
        cost = self.price * (growth == 0) + self.standstill * repair
        time = work + repair * self._timed
        running = self.costs.running(np.inf)
        free = (cost == 0) & (time == 0)  # failures come ever faster, but cost nothing
        return np.where(free, running, (cost + running * work) / time), growth

    def limit(self, replacement: float) -> Real:
        """Return the cost rate as the count grows without end."""
        process = self._process
        limit, growth = self.late_rate()
        if not np.any(self.survival < 1):
            return limit[..., 0]
        decay = -np.log(self.survival) - growth * (process.index(1e9 + 1) - process.index(1e9))
        slowest = np.min(np.where(decay > 0, decay, np.inf))
        running, length = self.cycles(int(np.clip(60 / slowest, 2, self._lives.effort.most_count)))
        return np.where(decay > 0, ((replacement + running) / length)[..., -1:], limit)[..., 0]

    @cached_property
    def wears_out(self) -> bool:
        """Whether replacing may pay. False only if the cost surely falls with every failure."""
        means = self.uptimes(SHALLOWEST)
        timed = self._timed or self._charged
        return bool(timed or self._process.uptime_decay > 0 or means[0] > means[-1])
