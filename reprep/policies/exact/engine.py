"""The interface of a cost engine: the expected cost and length of a unit's life under a rule.

A life runs from a new unit to its replacement. ``formula`` computes it by quadrature, and
``simulated`` from simulated lives. Policies search for the rule with the lowest cost rate.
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


class Life(NamedTuple):
    """The expected cost of keeping a unit for one life, and that life's length, both discounted.

    ``running`` holds failures, running costs and lost resale value, but not the replacement.
    """

    running: Real
    length: Real


class Engine(ABC):
    """Prices rules for one process. For a column of draws, results gain a leading axis."""

    process: Process
    stated: Process  # as it was given, before any simpler form took its place
    most_count: int  # the largest failure count that it can price

    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self._known: dict[Any, Any] = {}

    def rate(self, life: Life) -> FloatArray:
        """The long-run cost rate; infinite where it cannot be known to be finite."""
        rate = np.asarray(self.costs.cost_rate(*life))
        return np.where(np.isnan(rate), np.inf, rate)

    def rule_rate(self, rule: Rule) -> float:
        if rule == NEVER:
            return float(self.never_rate())
        return float(self.rate(self.under(rule)))

    def gains(self, rule: Rule, rate: float, waiting: float) -> bool:
        """Whether ``rule``, at ``rate``, beats the rate of waiting by more than numerical error."""
        return beats(*map(self.costs.equivalent_annual_cost, (rate, waiting)))

    @property
    def pays_to_replace_later(self) -> bool:
        """Whether replacement is known to pay at an age beyond those that can be priced."""
        return False

    def once(self, key: Any, work: Callable[[], T]) -> T:
        """The result of ``work``, which several policies need, computed only once."""
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]  # type: ignore[no-any-return]

    @abstractmethod
    def by_age(self, ages: FloatArray) -> Life:
        """The life under replacement at each of these ages, which rise and are above 0."""

    @abstractmethod
    def by_count(self, counts: IntArray, youngest: float, oldest: float) -> Life:
        """The life under replacement at each of these failures, kept within the two ages."""

    @abstractmethod
    def under(self, rule: Rule) -> Life:
        """The life under any one rule."""

    @abstractmethod
    def never_rate(self) -> Real:
        """The limit of the cost rate as planned replacement is put off for ever."""

    @abstractmethod
    def best_age(self, youngest: float, oldest: float) -> tuple[float, float, bool]:
        """The best age within limits, its rate, and whether it is only the end of the search."""

    @abstractmethod
    def count_hint(self) -> float | None:
        """Roughly the best count; ``None`` where the cost is known to fall with every count."""

    def error_of(self, decision: Decision) -> float | None:
        """The standard error of a decision's rate, where it comes from simulation."""
        if decision.rule is None or decision.overhaul_interval:
            return decision.numerical_error
        return self.numerical_error(decision.rule)

    def numerical_error(self, rule: Rule) -> float | None:
        """The standard error of the rule's rate, where it comes from simulation."""
        return None
