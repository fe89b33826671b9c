"""What a policy is given, the ``Costs`` and the ``Options``, and its answer, a ``Decision``."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from reprep.plant.arrays import FloatArray, Real
from reprep.plant.errors import NotApplicableError
from reprep.plant.text import figure
from reprep.policies.rules import Rule

Outcome = Literal["optimum", "never_replace", "at_bound", "no_optimum"]

# A gain below this share of the cost is rounding, not a reason to replace. So an optimum
# so distant that discounting leaves no more than this is reported as never replacing.
NO_GAIN = 1e-9


@dataclass(frozen=True)
class ByAge:
    """An amount that is linear in age between its points, and level before and after them."""

    ages: tuple[float, ...] = ()
    amounts: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return any(self.amounts)

    def __call__(self, age: Real) -> Real:
        return np.interp(age, self.ages, self.amounts) if self else 0.0

    def slope(self, age: Real) -> Real:
        """Return the change in the amount for each time unit, just after ``age``."""
        if not self:
            return 0.0
        slopes = np.concatenate([[0.0], np.diff(self.amounts) / np.diff(self.ages), [0.0]])
        return slopes[np.searchsorted(self.ages, age, "right")]

    def integral(self, age: Real, discount: float) -> Real:
        """Return the present value at age 0 of paying the amount, as a rate, until ``age``."""
        if not self:
            return 0.0
        starts = np.union1d(0.0, self.ages)
        worth = np.exp(-discount * starts)
        levels = worth * self(starts)
        slopes = worth * self.slope(starts)

        def within(piece: Real, span: Real) -> Real:
            level = _annuity(span, discount)
            ramp = np.minimum(span, starts[-1]) ** 2 / 2
            if discount:  # the exact form loses its digits over a short span
                exact = (level - span * (1 - discount * level)) / discount
                ramp = np.where(discount * span > 1e-6, exact, ramp)
            return levels[piece] * level + slopes[piece] * ramp

        whole = np.append(0.0, np.cumsum(within(np.arange(len(starts) - 1), np.diff(starts))))
        piece = np.searchsorted(starts, age, "right") - 1
        return whole[piece] + within(piece, age - starts[piece])


def mean_decay(exponent: Real) -> Real:
    """Return the mean of ``exp(-x)`` as ``x`` goes evenly from 0 to ``exponent``."""
    exponent = np.maximum(exponent, 1e-100)
    return -np.expm1(-exponent) / exponent


def _annuity(span: Real, discount: float) -> Real:
    """Return the present value of 1 for each time unit over ``span``."""
    return np.expm1(-discount * span) / -discount if discount else span


@dataclass(frozen=True)
class Costs:
    """The prices of one unit. Rates are for each time unit of its age."""

    replacement: float
    failure_replacement: float
    repair: float = 0.0
    repair_minor: float = 0.0
    repair_moderate: float = 0.0
    standstill_rate: float = 0.0  # for each time unit under repair: repair_rate + downtime_rate
    discount: float = 0.0  # delta: a cost that comes t later is worth exp(-delta·t) of it
    running: ByAge = field(default_factory=ByAge)
    resale: ByAge = field(default_factory=ByAge)  # recovered by a planned replacement only
    overhaul: float | None = None

    def prices(self, repair_time: float = 0.0) -> FloatArray:
        """Return what a failure of each severity adds to the cost of a life."""
        repairs = (self.repair, self.repair_minor, self.repair_moderate)
        surcharge = self.failure_replacement - self.replacement
        standstill = self.standstill_rate * repair_time
        return np.array([*(price + standstill for price in repairs), surcharge], float)

    @property
    def varies_with_age(self) -> bool:
        """Whether a running cost or a resale value is set."""
        return bool(self.running or self.resale)

    @property
    def failures_only(self) -> bool:
        """Whether a life's cost is just the sum of its failures' prices, whenever they come."""
        return not (self.discount or self.varies_with_age)

    @property
    def corners(self) -> FloatArray:
        """The ages above 0 at which the running cost or the resale value changes its slope."""
        ages = {age for curve in (self.running, self.resale) if curve for age in curve.ages}
        return np.array(sorted(ages - {0.0}), dtype=float)

    def discount_factor(self, age: Real) -> Real:
        """Return the present value of 1 paid at ``age``."""
        return np.exp(-self.discount * age) if self.discount else 1.0

    def discounted_time(self, age: Real) -> Real:
        """Return the present value of 1 for each time unit until ``age``."""
        return _annuity(age, self.discount)

    def holding_flow(self, age: Real) -> Real:
        """Return what keeping a unit costs for each time unit, failures apart.

        That is its running cost, the interest on its resale value, and the fall in that value.
        """
        return self.running(age) + self.discount * self.resale(age) - self.resale.slope(age)

    def holding_cost(self, age: Real) -> Real:
        """Return the present value of ``holding_flow`` until ``age``."""
        cost = self.running.integral(age, self.discount)
        if self.resale:
            cost = cost + (self.resale(0.0) - self.discount_factor(age) * self.resale(age))
        return cost

    def cost_rate(self, running: Real, length: Real) -> Real:
        """Return the renewal-reward cost rate, from a life's cost of keeping and its length.

        Both are discounted. A replacement at the end of a life is worth ``1 - delta·length`` of its
        price.
        """
        rate = (self.replacement - self.resale(0.0) + running) / length
        return np.maximum(rate - self.discount * self.replacement, 0.0) if self.discount else rate

    def equivalent_annual_cost(self, cost_rate: Real) -> Real:
        """Return the level cost for each time unit, with the interest on a new unit's price."""
        return cost_rate + self.discount * self.replacement


@dataclass(frozen=True)
class Options:
    """Limits on every rule, and the decision variables that are held fixed."""

    min_age: float = 0.0
    max_age: float = math.inf
    period: float | None = None
    salvage_alpha: float | None = None
    age: float | None = None
    periods: int | None = None
    count: int | None = None
    overhaul_interval: float | None = None
    overhauls: int | None = None
    # Limits by the calendar, of which ``min_age`` and ``max_age`` are then the average asset's.
    min_days: float | None = None
    max_days: float | None = None
    inspection: float = 0.0  # the price of one set of readings

    def shutdowns(self) -> tuple[float, int, int | None]:
        """Return the period, and the first and last shutdowns that the limits on age allow."""
        if self.period is None:
            raise NotApplicableError("It needs the time between shutdowns. Set period.")
        first = math.ceil(self.min_age / self.period - 1e-9)
        last = None if math.isinf(self.max_age) else math.floor(self.max_age / self.period + 1e-9)
        if last is not None and last < max(first, 1):
            raise NotApplicableError(
                f"With a period of {figure(self.period)}, no shutdown falls within the limits on "
                "age. Shorten period, or widen min_age and max_age."
            )
        return self.period, first, last

    def on_shutdowns(self) -> "Options":
        """Return these options with the limits on age drawn in to the nearest shutdowns."""
        period, first, last = self.shutdowns()
        oldest = math.inf if last is None else last * period
        return replace(self, min_age=first * period, max_age=oldest)


@dataclass(frozen=True)
class Decision:
    """The best that one policy can do. ``cost_rate`` is infinite where cost grows without bound."""

    policy: str
    outcome: Outcome
    cost_rate: float = math.inf
    rule: Rule | None = None
    age: float | None = None
    periods: int | None = None
    count: int | None = None
    reduces_to: str | None = None
    reason: str | None = None
    expected_repairs: float | None = None
    overhaul_interval: float | None = None
    overhauls: int | None = None  # in a life; None beside an interval stands for no end of them
    numerical_error: float | None = None  # where the policy has simulated lives of its own
