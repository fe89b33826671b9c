"""The cost and length of each stretch of a simulated life.

Stretch ``k`` is the repair of failure ``k``, the working time after it, and the failure that ends
it. Arrays have the shape (stretches, lives). Age stands still during a repair.
"""

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.policies.exact.count_sums import CountSums
from reprep.policies.exact.engine import Cycle


def starts_of(ends: FloatArray) -> FloatArray:
    """Return the age at which each stretch begins."""
    return np.vstack([np.zeros_like(ends[0]), ends[:-1]])


def stretches(sums: CountSums, ends: FloatArray, deadlines: Real) -> Cycle:
    """Return each stretch's discounted cost and length, for lives that fail at the ages ``ends``.

    A unit goes at the ``deadlines``, which never move later from one stretch to the next.
    """
    costs = sums.costs
    starts = starts_of(ends)
    stops = np.minimum(ends, deadlines)
    entered = starts < deadlines
    alive, repair = (weight[:, None] for weight in sums.weights(len(ends)))
    price = sums.prices(np.arange(1.0, len(ends) + 1))[:, None]
    standstill = sums.standstill
    if costs.resale and sums.survival < 1:  # a major failure forfeits the resale value
        price = price + (1 - sums.survival) * costs.resale(ends)
    price = price * costs.discount_factor(ends)
    if costs.discount and repair.any():  # interest on the resale value runs on in a repair
        repair = repair * costs.discount_factor(starts)
        standstill = standstill + costs.discount * costs.resale(starts)
    running = alive * price * (ends < deadlines) + standstill * repair * entered
    if costs.varies_with_age:
        running += entered * alive * np.diff(costs.holding_cost(stops), axis=0, prepend=0.0)
    worked = np.diff(costs.discounted_time(stops), axis=0, prepend=0.0)
    return Cycle(running, entered * (alive * worked + repair))
