"""The cost rate under regular overhauls, for a Kijima process whose parameters are known.

Every interval is priced on the same random numbers. Arrays have the shape (lives, cycles), where a
cycle runs from one overhaul to the next.
"""

import math

import numpy as np
import scipy

from reprep.models.kijima import Kijima
from reprep.models.overhauled_paths import OverhauledPaths
from reprep.models.process import Units
from reprep.plant.arrays import FloatArray
from reprep.policies.terms import Costs, mean_decay

_MOST_CELLS = 3_000_000  # lives times their events
# The steps in an interval, where the time of a cost matters.
_EXACT_STEPS = 512
_SIMULATED_STEPS = 6


class OverhauledLives:
    """Lives of ``cycles`` intervals. Under minimal repair one life is exact, without simulation."""

    def __init__(self, process: Kijima, costs: Costs, cycles: int, lives: int, seed: int) -> None:
        self._process = process
        self._costs = costs
        self._cycles = cycles
        self.exact = bool(process.q == 1)
        self._most_events = _MOST_CELLS // lives
        self._exponentials = np.full((1, 1, 1), np.inf)
        if not self.exact:
            uniforms = scipy.stats.qmc.LatinHypercube(512, seed=seed).random(lives)
            self._exponentials = -np.log(uniforms)[:, None]

    def rates(self, interval: float) -> tuple[FloatArray, FloatArray]:
        """Return the cost rates after 0, 1, 2... overhauls and for ever, and their standard errors.

        A rate is infinite where a life has more failures than can be simulated.
        """
        costs = self._costs
        spent, length, kept, reached = self._intervals(interval)
        assert costs.overhaul is not None
        ends = interval * np.arange(1, self._cycles + 1)
        worth = np.cumprod(kept, axis=-1)
        before = np.hstack([np.ones((len(worth), 1)), worth[:, :-1]])
        paid = np.cumsum(before * spent + worth * costs.overhaul, axis=-1)
        time = np.cumsum(before * length, axis=-1)
        # Later intervals are like those of the last half, or like an exact life's last.
        late = slice(-1 if self.exact else self._cycles // 2, None)
        share = kept[:, late].mean()
        more = worth[:, -1] / max(1 - share, 1e-14)
        tails = (
            more * (spent[:, late].mean(axis=-1) + share * costs.overhaul),
            more * length[:, late].mean(axis=-1),
        )
        finite = paid - worth * (costs.overhaul + costs.resale(ends)) + costs.resale(0.0)
        paid = np.column_stack([finite, paid[:, -1] + tails[0] + costs.resale(0.0)])
        time = np.column_stack([time, time[:, -1] + tails[1]])
        rates = np.array(costs.cost_rate(paid.mean(axis=0), time.mean(axis=0)))
        errors = (paid - costs.equivalent_annual_cost(rates) * time).std(axis=0) / time.mean(axis=0)
        if reached < self._cycles:
            rates[reached:] = np.inf
        return np.nan_to_num(rates, nan=np.inf, posinf=np.inf), errors / math.sqrt(len(paid))

    def _intervals(self, interval: float) -> tuple[FloatArray, FloatArray, FloatArray, int]:
        """Return each interval's cost and length as worth at its start, and its end's worth then.

        The fourth result is the number of intervals that were simulated in full.
        """
        process = self._process
        costs = self._costs
        lives = len(self._exponentials)
        *repairs, major = process.mix.chances()
        repaired = max(1 - major, 1e-12)
        timeless = not (costs.discount or major or costs.running)
        steps = _EXACT_STEPS if self.exact else _SIMULATED_STEPS
        if timeless:
            steps = 1
        ages = interval * np.arange(self._cycles * steps + 1) / steps
        paths = OverhauledPaths(
            process,
            Units.new((lives, 1)),
            np.full((lives, 1), repaired),
            self._exponentials,
            ages[steps::steps],
            self._most_events,
        )
        hazard = np.diff(paths.expected(ages[None, None])[:, 0]) / repaired
        price = np.array([*repairs, major]) @ costs.prices(process.mean_repair)
        cost = price * hazard + np.diff(costs.running.integral(ages, 0.0) + 0 * ages)
        decay = (costs.discount * interval / steps + major * hazard).reshape(lives, -1, steps)
        weight = np.exp(decay - np.cumsum(decay, axis=-1)) * mean_decay(decay)
        return (
            (weight * cost.reshape(decay.shape)).sum(axis=-1),
            weight.sum(axis=-1) * interval / steps,
            np.exp(-decay.sum(axis=-1)),
            paths.completed,
        )
