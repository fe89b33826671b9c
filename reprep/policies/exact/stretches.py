"""The cost and length of each stretch of a simulated life.

Stretch ``k`` is the repair of failure ``k``, the working time after it, and the failure that ends
it. Arrays have the shape (..., stretches, lives). Age stands still during a repair.
"""

from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.policies.exact.count_sums import CountSums
from reprep.policies.exact.engine import Cycle


def _previous(values: FloatArray) -> FloatArray:
    return np.concatenate([np.zeros_like(values[..., :1, :]), values[..., :-1, :]], axis=-2)


class Stretches:
    """Lives that fail at the ages ``ends``, with the weights and prices of ``sums``."""

    def __init__(self, sums: CountSums, ends: FloatArray) -> None:
        self._sums = sums
        self._costs = sums.costs
        self.ends = ends

    @cached_property
    def starts(self) -> FloatArray:
        """The age at which each stretch begins."""
        return _previous(self.ends)

    @cached_property
    def _held(self) -> Real:
        """The holding cost from age 0 to the end of each stretch."""
        return self._costs.holding_cost(self.ends)

    def until(self, deadlines: Real) -> Cycle:
        """Return each stretch's discounted cost and length, if the unit goes at these ages."""
        sums = self._sums
        costs = self._costs
        starts = self.starts
        ends = self.ends
        depth = ends.shape[-2]
        alive, repair = (weight[..., None] for weight in sums.weights(depth))
        entered = starts < deadlines
        failed = ends < deadlines
        price = sums.prices(np.arange(1.0, depth + 1))[..., None]
        standstill = sums.standstill
        stops = np.minimum(ends, deadlines)
        if costs.resale and sums.survival < 1:  # a major failure forfeits the resale value
            price = price + (1 - sums.survival) * costs.resale(ends)
        if costs.discount:
            price = price * costs.discount_factor(ends)
        if costs.discount and repair.any():  # interest on the resale value runs on in a repair
            repair = repair * costs.discount_factor(starts)
            standstill = standstill + costs.discount * costs.resale(starts)
        running = alive * price * failed + standstill * repair * entered
        if costs.varies_with_age:
            held = self._held.copy()
            cut = entered & ~failed
            held[cut] = costs.holding_cost(stops[cut])
            running = running + entered * alive * (held - _previous(self._held))
        worked = costs.discounted_time(stops) - costs.discounted_time(starts)
        return Cycle(running, entered * (alive * worked + repair))
