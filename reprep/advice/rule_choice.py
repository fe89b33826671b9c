"""The rule for a class: the simplest whose expected cost is nearly the least.

The loss is the expected discounted cost, and no cost or rate is capped. Wear does not have to be
proved first: never replacing is priced like any other rule. The previous run's rule stays while it
is nearly as good, so that the advice does not flip. Two more things depart from the loss, and
``docs/methods/validation.md`` gives the measured effect of each.

- A distant, doubtful rule is deferred. A few draws always wear, so a far-off rule is always a
  little cheaper than none, and the loss does not know that later runs will know more.
- A discount rate is assumed where lives have no end in sight. If units differ and do not age, the
  average over endless time is least for "replace until one never fails", however long that takes.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reprep.advice.condition_rule import best_on_condition
from reprep.advice.prices import Prices
from reprep.advice.rule_search import (
    NEAR_EQUAL,
    RuleCosts,
    Successor,
    best_rule,
    decision_at,
    on_scale,
    simplest_near_best,
)
from reprep.futures.intervals import interval_around
from reprep.futures.paths import Paths, spread_grid
from reprep.futures.predictor import Predictor
from reprep.futures.pricing.evaluator import Evaluator, rule_ends
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import FloatArray
from reprep.policies.base import Policy, Setting
from reprep.policies.registry import POLICIES
from reprep.policies.rules import NEVER, Rule
from reprep.policies.terms import Decision, Options

# A usual yearly cost of capital. Where ages are in cycles or miles, a tenth of the typical age
# stands for the year.
ASSUMED_DISCOUNT = 0.05
FORESEEABLE = 3  # times the oldest age in the log: a longer life has no end in sight
_COPIES = 16  # lives simulated under each draw
_COPIES_WITH_READINGS = 64  # since the course of its readings makes each life differ
_SHALLOWEST, _DEEPEST = 32, 1000  # failures through which a life is followed
_FURTHEST = 100  # times the oldest age: no life is followed further
# The probability that a unit's past failures say something of its next, from which rules that count
# failures are tried. Under minimal repair no rule beats the best age.
_HISTORY_MATTERS = 0.1
# Wear is clear if the older half of the log's ages has this many times the failures of the younger
# half, in this share of the draws.
_CLEAR_RISE, _CLEAR_SHARE = 1.1, 0.9


@dataclass(frozen=True)
class Incumbent:
    """What the previous run recommended."""

    policy: str | None
    count: int | None = None
    periods: int | None = None
    orders: Mapping[str, float] = field(default_factory=dict)  # the ages of the assets due then


@dataclass(frozen=True, eq=False)
class DecisionProblem:
    """All that the advice for a class is found from."""

    predictor: Predictor
    prices: Prices
    options: Options
    allowed: Sequence[str] | None
    oldest: float  # the greatest age in the log
    horizon: float  # of the forecast, as an age
    seed: int
    successor: "Advice | None" = None

    @cached_property
    def depth(self) -> int:
        """Through how many failures a life is simulated: well past any best count."""
        if not self.predictor.repairs.present:
            return _SHALLOWEST
        average = self.prices.average()
        worth = (average.replacement / np.maximum(average.repair + average.standstill, 1e-9)).item()
        needed = max(4 * min(worth, 100), 2 * self.predictor.most_failures)
        return int(min(max(needed, _SHALLOWEST), _DEEPEST))

    @cached_property
    def policies(self) -> list[Policy]:
        """Those to try, simplest first."""
        options, allowed, predictor = self.options, self.allowed, self.predictor
        if math.isfinite(predictor.overhaul_interval):
            return [POLICIES["overhaul"]]
        if allowed is not None and "overhaul" in allowed:  # with no overhaul, it is a rule of age
            allowed = [*(name for name in allowed if name != "overhaul"), "age"]
        policies = [p for p in POLICIES.values() if allowed is None or p.name in allowed]
        policies = [p for p in policies if p.name != "overhaul"]
        policies = [p for p in policies if p.comparable] or policies
        policies = [p for p in policies if options.period or not p.on_shutdowns]
        policies = [p for p in policies if predictor.repairs.present or not p.counts_failures]
        if not predictor.watch:  # with nothing to read, it comes to a rule of age
            plain = [p for p in policies if not p.on_readings]
            policies = plain if plain or not policies else [POLICIES["age"]]
        if any(policy.on_shutdowns for policy in policies):
            policies = [policy for policy in policies if not policy.any_time]
        by_age_alone = [policy for policy in policies if not policy.counts_failures]
        if any(p.searches for p in by_age_alone) and predictor.history_matters < _HISTORY_MATTERS:
            return by_age_alone  # where failures say nothing of a unit, no rule beats the best age
        return [policy for policy in policies if allowed is not None or not policy.on_request]

    @property
    def foreseen(self) -> float:
        """The greatest age that a unit can reach within the forecast."""
        return self.oldest + self.horizon

    @property
    def replacement(self) -> float:
        """The price of the unit that comes next."""
        return (self.successor.problem if self.successor else self).prices.costs.replacement

    @property
    def units_to_come(self) -> Successor | None:
        return Successor(self.successor.rates, self.successor.life) if self.successor else None


@dataclass(frozen=True, eq=False)
class Advice:
    """A class's rule, with the problem that it solves and its cost under each draw."""

    problem: DecisionProblem
    costs: RuleCosts
    decision: Decision  # its cost rate is that of the search; ``cost_rate`` is the one to report
    setting: Setting
    deferred_rule: Decision | None  # a cheaper rule that lies too far off, on too little evidence
    discount_assumed: bool = False

    @property
    def rule(self) -> Rule:
        return self.decision.rule or NEVER

    @property
    def reach(self) -> float:
        """How far a life is followed. Undiscounted and never ended, it is the foreseeable part."""
        if self.rule == NEVER and not self.problem.prices.costs.discount:
            return max(FORESEEABLE * self.problem.oldest, 2 * self.problem.horizon)
        return float(self.costs.evaluator.reach.item())

    @cached_property
    def life(self) -> float:
        """The mean discounted length of a life."""
        return min(float(self.costs.lives(self.rule).length.mean()), self.reach)

    @property
    def typical_end(self) -> float:
        """The median age at which a new unit reaches the rule."""
        return _typical_end(self.costs, self.rule)

    @cached_property
    def rates(self) -> FloatArray:
        """The rule's cost rate under each draw."""
        evaluator = self.costs.evaluator
        if self.reach == evaluator.reach.item():
            lives = self.costs.lives(self.rule)
        else:
            ends = rule_ends(self.rule, evaluator.paths)
            lives = evaluator.until(np.minimum(ends, self.reach), ends < self.reach).of_one_unit()
        return np.asarray(np.maximum(lives.cost(self.costs.replacement) / lives.length, 0.0)[:, 0])

    @cached_property
    def _long_run_rates(self) -> FloatArray:
        """They are the successor's once these units have gone."""
        successor = self.problem.successor
        if successor and (self.rule != NEVER or self.problem.predictor.major.present):
            return successor._long_run_rates
        return self.rates + self.rule.upkeep

    @cached_property
    def cost_rate(self) -> float:
        return float(self._long_run_rates.mean())

    @cached_property
    def cost_rate_interval(self) -> tuple[float, float]:
        return interval_around(self.cost_rate, self._long_run_rates)

    @property
    def equivalent_cost_rate(self) -> float:
        """The cost rate with the interest on a new unit's price."""
        return self.cost_rate + self.problem.prices.costs.discount * self.problem.replacement

    @property
    def replaces_at_once(self) -> bool:
        """Whether the cost still falls at the youngest age that is searched."""
        age = self.decision.age
        return bool(age and not self.problem.options.min_age and age <= self.costs.ages[0])

    def pays(self) -> float:
        """The probability that some planned replacement saves more than ``NEAR_EQUAL``."""
        return _probability_pays(self.costs, self.rule)


def _probability_pays(costs: RuleCosts, rule: Rule) -> float:
    planned = np.minimum(costs.best, costs.rates(rule))
    pays = planned < costs.rates(NEVER) - NEAR_EQUAL * costs.yardstick
    return np.count_nonzero(pays) / len(pays)


def rule_costs(problem: DecisionProblem, paths: Paths | None = None) -> RuleCosts:
    """Return the means to price any rule, on simulated lives of the class's average new unit."""
    options, prices, predictor = problem.options, problem.prices, problem.predictor
    limits = [options.min_age, options.period or 0.0, *prices.costs.corners]
    limits += [options.max_age] * math.isfinite(options.max_age)
    reach = _FURTHEST * problem.oldest
    if prices.costs.discount:
        reach = min(reach, max(10 / prices.costs.discount, 2 * problem.oldest))
    reach = max(reach, 3 * max(limits), 2 * problem.horizon)
    counted = any(policy.counts_failures for policy in problem.policies)
    copies = _COPIES if counted or predictor.repairs.imperfect else 1  # else no life is random
    # Readings make lives differ, and a rate may then rise many times over within a short time.
    copies, step = (_COPIES_WITH_READINGS, 0.04) if predictor.watch else (copies, 0.12)
    numbers = RandomNumbers(problem.depth, problem.seed, copies)
    paths = paths or Paths(predictor, predictor.average(np.ones(copies)), numbers, reach, counted)
    grid = spread_grid(min(predictor.shortest_life / reach, 1e-2), step)
    evaluator = Evaluator(paths, prices.average(), grid, reach)
    return RuleCosts(evaluator, options, problem.replacement, problem.units_to_come)


def _typical_end(costs: RuleCosts, rule: Rule) -> float:
    return float(np.median(rule_ends(rule, costs.evaluator.paths)))


def ageing(costs: RuleCosts, oldest: float) -> FloatArray:
    """Under each draw, the failures in the older half of the log's ages over the younger half's."""
    paths, spans = costs.evaluator.paths, oldest * np.array([[[0.5, 1.0]]])
    repairs = paths.repairs(spans)
    half, whole = (repairs + paths.major_hazard(spans, repairs)).mean(axis=1).T
    return np.asarray((whole - half) / half)


def _wears(costs: RuleCosts, oldest: float) -> bool:
    """Whether the log leaves little doubt that units wear, however that may go on beyond it."""
    return bool(np.mean(ageing(costs, oldest) > _CLEAR_RISE) >= _CLEAR_SHARE)


def _best_of(costs: RuleCosts, policy: Policy) -> tuple[Setting, Decision]:
    if not policy.on_readings:
        return best_rule(costs, policy)
    setting, plain = best_rule(costs, POLICIES["shutdown" if costs.options.period else "age"])
    return setting, best_on_condition(costs, plain)


def choose(
    problem: DecisionProblem,
    costs: RuleCosts,
    policies: Sequence[Policy],
    incumbent: Incumbent | None = None,
) -> Advice:
    """Return the simplest of the policies' best rules that is nearly the cheapest."""
    best_by_policy = {policy.name: _best_of(costs, policy) for policy in policies}
    # Under max_age, running to failure is an age rule, and is better called one.
    decisions = sorted(
        (decision for _, decision in best_by_policy.values()),
        key=lambda d: d.policy == "run_to_failure" and d.outcome == "at_bound",
    )
    chosen, deferred_rule = simplest_near_best(costs, decisions), None
    if incumbent and incumbent.policy in best_by_policy:
        chosen = _with_hysteresis(costs, incumbent, best_by_policy, chosen)
    rule = chosen.rule or NEVER
    # Later runs can still plan what no unit reaches for a long time, and will know more.
    doubtful = _probability_pays(costs, rule) < 0.5 and not _wears(costs, problem.oldest)
    if doubtful and _typical_end(costs, rule) > problem.foreseen:
        keep = best_rule(costs, POLICIES["run_to_failure"])[1]
        if keep.rule != rule:
            chosen, deferred_rule = replace(keep, policy=decisions[0].policy), chosen
    return Advice(problem, costs, chosen, best_by_policy[chosen.policy][0], deferred_rule)


def _with_hysteresis(
    costs: RuleCosts,
    incumbent: Incumbent,
    best_by_policy: dict[str, tuple[Setting, Decision]],
    new: Decision,
) -> Decision:
    """The previous policy, count and number of periods, while they are nearly as good."""
    assert incumbent.policy is not None
    policy, (setting, kept) = POLICIES[incumbent.policy], best_by_policy[incumbent.policy]
    if kept.outcome == "optimum" and (incumbent.count or incumbent.periods):
        age = (incumbent.periods or 0) * (costs.options.period or 0.0) or setting.age
        age = float(on_scale(costs, policy, "age", age))
        count = int(on_scale(costs, policy, "count", incumbent.count or setting.count))
        kept = decision_at(costs, policy, replace(setting, age=age, count=count))
    unplanned = kept.rule == NEVER and kept.policy != "run_to_failure"
    if unplanned or kept.rule == new.rule or not costs.nearly_as_good(kept, new):
        return new
    best_by_policy[policy.name] = (
        replace(setting, age=kept.age or setting.age, count=kept.count or setting.count),
        kept,
    )
    return kept


def advise(
    problem: DecisionProblem, rate_is_set: bool, incumbent: Incumbent | None = None
) -> Advice:
    """Return the advice. Without a discount rate, one is assumed where lives have no end in sight.

    Over endless time the least gain would pay for a replacement. A rule against clear wear is no
    such artefact, however late it acts.
    """
    advice = choose(problem, rule_costs(problem), problem.policies, incumbent)
    endless = advice.costs.lives(advice.rule).length.mean() > FORESEEABLE * problem.oldest
    against_wear = advice.rule != NEVER and _wears(advice.costs, problem.oldest)
    if rate_is_set or against_wear or not endless:
        return advice
    discounted = with_assumed_discount(problem, incumbent)
    same = advice.rule == discounted.rule and np.allclose(
        advice.rates, discounted.rates, NEAR_EQUAL, 0
    )
    return advice if same else discounted


def with_assumed_discount(problem: DecisionProblem, incumbent: Incumbent | None = None) -> Advice:
    """Return the advice at ``ASSUMED_DISCOUNT``, for a class whose settings give no rate."""
    prices = problem.prices.discounted_at(ASSUMED_DISCOUNT)
    assumed = replace(
        problem, prices=prices, predictor=problem.predictor.overhauled_every(math.inf)
    )
    return replace(
        choose(assumed, rule_costs(assumed), assumed.policies, incumbent),
        discount_assumed=True,
    )
