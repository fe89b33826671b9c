"""The stock of a part that is ordered one for one: the base-stock model (Sherbrooke, 1968).

The demand ``D`` within a lead time is Poisson in each future, with that future's mean. With a stock
``S`` on hand and on order, ``(D - S)+`` units wait for a part, and ``(S - D)+`` lie on the shelf.

Waiting is priced by the calendar at the class's ``downtime_rate``, also for a machine that runs
part time. Several echelons, and repair shops that return units to the shelf, are not modelled.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.stats import poisson

from reprep.plant.arrays import FloatArray
from reprep.plant.stores import Store

USUAL_SERVICE_LEVEL = 0.95  # where neither a level nor a price of downtime is given
USUAL_HOLDING_RATE = 0.2  # a year, of a unit's price: the usual figure for capital and storage
_MOST = 10**9  # units: it only bounds the bisection


@dataclass(frozen=True, eq=False)
class Shelf:
    """One store and its demand. Costs are for a year."""

    store: Store
    means: FloatArray  # of the demand within a lead time, in each future
    price: float
    downtime: float  # the cost of one unit that waits for a year

    @property
    def holding(self) -> float:
        """The cost of one unit on the shelf."""
        rate = self.store.holding_rate
        return self.price * (USUAL_HOLDING_RATE if rate is None else rate)

    @property
    def target(self) -> float | None:
        """The service level to reach, or None if the costs decide."""
        if self.store.service_level is None and not self.downtime:
            return USUAL_SERVICE_LEVEL
        return self.store.service_level

    def chance_of_more_than(self, stock: int) -> float:
        """Return the chance that the demand within a lead time exceeds ``stock``."""
        return float(poisson.sf(stock, self.means).mean())

    def service_level(self, stock: int) -> float:
        """Return the share of failures that find a spare. A bad future has more of them."""
        if not self.means.any():
            return 1.0
        return float(np.average(poisson.cdf(stock - 1, self.means), weights=self.means))

    def waiting(self, stock: int) -> float:
        """Return the mean number of units that wait for a part."""
        means = self.means
        short = means * poisson.sf(stock - 1, means) - stock * poisson.sf(stock, means)
        return max(float(short.mean()), 0.0)

    def wait_days(self, stock: int) -> float:
        """Return a failure's mean wait for its part, by Little's law."""
        return self.store.lead_days * self.waiting(stock) / max(float(self.means.mean()), 1e-300)

    def costs(self, stock: int) -> tuple[float, float]:
        """Return those of holding the stock, and of the downtime that it leaves."""
        waiting = self.waiting(stock)
        on_shelf = max(stock - float(self.means.mean()) + waiting, 0.0)
        return self.holding * on_shelf, self.downtime * waiting

    def best_stock(self) -> int:
        """Return the least that meets the target, or else the cheapest."""
        target = self.target

        def is_enough(stock: int) -> bool:
            if target is not None:
                return self.service_level(stock) >= target
            return self.chance_of_more_than(stock) * (self.downtime + self.holding) <= self.holding

        return bisect_left(range(_MOST), True, key=is_enough)
