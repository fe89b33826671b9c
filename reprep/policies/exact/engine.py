"""The interface of a cost engine: the expected cost and length of a renewal cycle under a rule.

A cycle is one life, from a new unit to its replacement. By the renewal-reward theorem,

    long-run cost rate = E[cost of a cycle] / E[length of a cycle]

``formula`` computes both by quadrature, and ``simulated`` by Monte Carlo. Policies search for the
rule with the lowest cost rate.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from reprep.models.process import Process
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.rules import NEVER, Rule
from reprep.policies.search import beats
from reprep.policies.terms import Costs, Decision

T = TypeVar("T")


class Cycle(NamedTuple):
    """The expected cost of keeping a unit for one life, and that life's length, both discounted.

    ``running`` holds failures, running costs and lost resale value, but not the replacement.
    """

    running: Real
    length: Real


class Engine(ABC):
    """Prices rules for one process, whose parameters are plain numbers."""

    process: Process
    stated: Process  # as it was given, before any simpler form took its place
    most_count: int  # the largest failure count that it can price

    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self._known: dict[Any, Any] = {}

    def rate(self, life: Cycle) -> FloatArray:
        """Return the long-run cost rate; infinite where it cannot be known to be finite."""
        rate = np.asarray(self.costs.cost_rate(*life))
        return np.where(np.isnan(rate), np.inf, rate)

    def rule_rate(self, rule: Rule) -> float:
        """Return the long-run cost rate under one rule."""
        if rule == NEVER:
            return self.never_rate
        return float(self.rate(self.under(rule)))

    def gains(self, rule: Rule, rate: float, waiting: float) -> bool:
        """Tell whether ``rule``, at ``rate``, beats waiting by more than numerical error."""
        return beats(*map(self.costs.equivalent_annual_cost, (rate, waiting)))

    @property
    def pays_to_replace_later(self) -> bool:
        """Whether replacement is known to pay at an age beyond those that can be priced."""
        return False

    def cached(self, key: Any, work: Callable[[], T]) -> T:
        """Return the result of ``work``, which is computed only once for each ``key``."""
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]  # type: ignore[no-any-return]

    @abstractmethod
    def by_age(self, ages: FloatArray) -> Cycle:
        """Return the cycle under replacement at each of these ages, which rise and are above 0."""

    @abstractmethod
    def by_count(self, counts: IntArray, youngest: float, oldest: float) -> Cycle:
        """Return the cycle under replacement at each of these failures, within the two ages."""

    @abstractmethod
    def under(self, rule: Rule) -> Cycle:
        """Return the cycle under any one rule."""

    @property
    @abstractmethod
    def never_rate(self) -> float:
        """The limit of the cost rate as planned replacement is deferred for ever."""

    def best_age(self, youngest: float, oldest: float) -> tuple[float, float, bool]:
        """Return the best age within limits, its rate, and whether it only ends the search."""
        return self.cached(("age", youngest, oldest), lambda: self._best_age(youngest, oldest))

    @abstractmethod
    def _best_age(self, youngest: float, oldest: float) -> tuple[float, float, bool]: ...

    @abstractmethod
    def count_hint(self) -> float | None:
        """Return roughly the best count; None where the cost is known to fall with every count."""

    def error_of(self, decision: Decision) -> float | None:
        """Return the standard error of a decision's rate, where it comes from simulation."""
        if decision.rule is None or decision.overhaul_interval:
            return decision.numerical_error
        return self.numerical_error(decision.rule)

    def numerical_error(self, rule: Rule) -> float | None:
        """Return the standard error of a rule's rate, where it comes from simulation."""
        return None
