"""The rule with the least expected cost over a class's posterior."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle

import numpy as np

from reprep.futures.pricing.evaluator import Evaluator, LifeCosts
from reprep.plant.arrays import FloatArray
from reprep.policies.base import AT_MIN_AGE, Policy, Setting, waiting
from reprep.policies.rules import NEVER, Rule
from reprep.policies.search import vertex
from reprep.policies.terms import Decision, Options

# Rules that differ by less than this share of the cost are as good. That is about the noise of the
# simulation, and far less than the doubt about any price.
NEAR_EQUAL = 0.005


@dataclass(frozen=True)
class Successor:
    """Units of another class that take the places of these."""

    rates: FloatArray  # their cost rate under each draw
    life: float  # their mean discounted life


class RuleCosts:
    """The cost rates of rules for new units, with a row for each draw.

    The evaluator's units are copies of one. ``replacement`` is the price to use.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        options: Options,
        replacement: float,
        successor: Successor | None = None,
        known: dict[Rule | None, LifeCosts] | None = None,
    ) -> None:
        self.evaluator, self.options, self.replacement = evaluator, options, replacement
        self.ages: FloatArray = evaluator.spans[0, 0, 1:-1]
        self._successor, self._known = successor, {} if known is None else known
        self._means: dict[Rule, float] = {}

    def at_price(self, factor: float, successor: Successor | None) -> "RuleCosts":
        """With units ``factor`` times as dear, new and used, and the successor at that price."""
        price = factor * self.replacement
        if not self.evaluator.prices.resale:
            return RuleCosts(self.evaluator, self.options, price, successor, self._known)
        return RuleCosts(self.evaluator.reselling_at(factor), self.options, price, successor)

    def lives(self, rule: Rule | None) -> LifeCosts:
        """Averaged over the copies. ``None`` stands for replacement at each of the spans."""
        if (lives := self._known.get(rule)) is None:
            copies = self.evaluator.by_span() if rule is None else self.evaluator.under(rule)
            lives = self._known[rule] = copies.of_one_unit()
        return lives

    def _rates(self, lives: LifeCosts) -> FloatArray:
        if (successor := self._successor) is None:
            return np.asarray(lives.cost(self.replacement) / lives.length)
        later = successor.rates[:, None]
        return np.asarray(later + lives.value(self.replacement, later) / successor.life)

    def rates(self, rule: Rule) -> FloatArray:
        return self._rates(self.lives(rule))[:, 0]

    @cached_property
    def by_age(self) -> FloatArray:
        """Under replacement at each of ``ages``; infinite outside the limits on age."""
        rates = self._rates(self.lives(None))[:, 1:-1]
        within = (self.ages >= self.options.min_age) & (self.ages <= self.options.max_age)
        return np.where(within, rates, np.inf)

    @cached_property
    def best(self) -> FloatArray:
        """What each draw would cost at its own best age."""
        keep = self.rates(waiting("age", self.options).rule or NEVER)
        return np.asarray(np.minimum(self.by_age.min(axis=1), keep))

    @cached_property
    def yardstick(self) -> FloatArray:
        return self._successor.rates if self._successor else self.best

    @cached_property
    def usual_rate(self) -> float:
        return float(self.yardstick.sum()) / len(self.yardstick)

    def _expected(self, lives: LifeCosts) -> FloatArray:
        return np.asarray(self._rates(lives).mean(axis=0))

    def compare(self, rules: Sequence[Rule]) -> tuple[FloatArray, FloatArray]:
        """Return each rule's expected cost rate, and its rates with a row for each draw."""
        lives = self.evaluator.under(*rules).of_one_unit()
        return self._expected(lives), self._rates(lives)

    def expected(self, rule: Rule) -> float:
        if (mean := self._means.get(rule)) is None:
            mean = self._means[rule] = self._expected(self.lives(rule)).item() + rule.upkeep
        return mean

    @cached_property
    def expected_by_age(self) -> FloatArray:
        rates = self._expected(self.lives(None))[1:-1]
        return np.where(np.isinf(self.by_age[0]), np.inf, rates)

    def nearly_as_good(self, decision: Decision, other: Decision) -> bool:
        return decision.cost_rate <= other.cost_rate + NEAR_EQUAL * self.usual_rate

    def priced(self, decision: Decision) -> Decision:
        return replace(decision, cost_rate=self.expected(decision.rule or NEVER))

    @cached_property
    def start(self) -> Setting:
        """The best age between ``ages``, and the failures that come by then."""
        age = float(self.ages[at := self.expected_by_age.argmin()])
        if 0 < at < len(self.ages) - 1:
            near = slice(at - 1, at + 2)
            age = math.exp(vertex(np.log(self.ages[near]), self.expected_by_age[near]))
        failures = np.median(self.evaluator.repairs[..., at + 1].mean(axis=1))
        return Setting(age, int(min(failures + 1.5, self.evaluator.paths.depth)))


def _bounds(costs: RuleCosts, policy: Policy, variable: str) -> tuple[float, float, float]:
    """The least and the greatest value of a variable, and its step if it has one."""
    if variable == "count":
        return 1, costs.evaluator.paths.depth, 1
    if variable == "steepness":
        return 0.2, 6.0, 0.0
    options = costs.options.on_shutdowns() if policy.on_shutdowns else costs.options
    step = options.shutdowns()[0] if policy.on_shutdowns else 0.0
    low = max(options.min_age, step or costs.ages[0])
    return low, max(min(options.max_age, costs.ages[-1]), low), step


def on_scale(costs: RuleCosts, policy: Policy, variable: str, value: float) -> float:
    """The nearest value that the variable can take."""
    low, high, step = _bounds(costs, policy, variable)
    value = min(max(value, low), high)
    return max(math.floor(value / step + 0.5), 1) * step if step else value


def decision_at(costs: RuleCosts, policy: Policy, setting: Setting) -> Decision:
    return costs.priced(policy.at(setting, costs.options))


def _along(
    costs: RuleCosts, policy: Policy, setting: Setting, lowest: float, variable: str, stride: float
) -> tuple[Setting, float]:
    """The setting and its cost, after as many strides in one variable as lower that cost."""

    start, step = setting, _bounds(costs, policy, variable)[2]
    for sign in (1, -1):
        while True:
            value = getattr(setting, variable)
            value += sign * max(abs(value * math.expm1(sign * stride)), step)
            trial = setting.moved(variable, on_scale(costs, policy, variable, value))
            cost = costs.expected(policy.at(trial, costs.options).rule or NEVER)
            if not cost < lowest - 1e-7 * abs(lowest):
                break
            setting, lowest = trial, cost
        if setting is not start:
            break
    return setting, lowest


def _descend(costs: RuleCosts, policy: Policy) -> tuple[Setting, Decision]:
    """The variables move in turn until none gains, and the stride then shrinks."""
    setting = costs.start
    for variable in policy.searches:
        value = on_scale(costs, policy, variable, getattr(setting, variable))
        setting = setting.moved(variable, value)
    lowest = costs.expected(policy.at(setting, costs.options).rule or NEVER)
    for stride in policy.strides:
        variables, settled = cycle(policy.searches), 0
        while settled < len(policy.searches):
            moved, lowest = _along(costs, policy, setting, lowest, next(variables), stride)
            setting, settled = moved, settled + 1 if moved is setting else 1
    return setting, decision_at(costs, policy, setting)


def best_rule(costs: RuleCosts, policy: Policy) -> tuple[Setting, Decision]:
    """The policy's best setting, or its way of waiting if that is as good."""
    options = costs.options.on_shutdowns() if policy.on_shutdowns else costs.options
    keep = waiting(policy.name, options)
    if policy.on_shutdowns and keep.age:
        keep = replace(keep, periods=round(keep.age / options.shutdowns()[0]))
    keep = costs.priced(keep)
    if not policy.searches:
        return costs.start, keep
    setting, best = _descend(costs, policy)
    if best.cost_rate >= keep.cost_rate - 1e-6 * abs(keep.cost_rate):
        return setting, keep
    if policy.searches == ("age",) and options.min_age and setting.age <= options.min_age:
        best = replace(best, outcome="at_bound", reason=AT_MIN_AGE)
    return setting, best


def simplest_near_best(costs: RuleCosts, decisions: Sequence[Decision]) -> Decision:
    """``decisions`` are in order of simplicity."""
    lowest = min(decisions, key=lambda decision: decision.cost_rate)
    return next((d for d in decisions if costs.nearly_as_good(d, lowest)), lowest)
