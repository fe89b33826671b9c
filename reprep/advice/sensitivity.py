"""What the advice would be if a replacement were half, or twice, as dear against a failure.

The price of a unit changes, new or used. Repair prices, the extra cost of a major failure and the
discount rate stay.
"""

from dataclasses import dataclass, replace

from reprep.advice.rule_choice import Advice, choose
from reprep.policies.registry import POLICIES
from reprep.policies.rules import NEVER
from reprep.policies.terms import Decision


@dataclass(frozen=True)
class WhatIf:
    factor: float
    decision: Decision
    regret: float | None  # of keeping the recommended rule at those prices


def at_price(advice: Advice, factor: float) -> Advice:
    """The same posterior, lives and search as the advice's own, within its kind of rule."""
    problem, policies = advice.problem, advice.problem.policies
    if advice.rule != NEVER:
        policies = [p for p in policies if p.name in (advice.decision.policy, "run_to_failure")]
    if problem.successor:
        problem = replace(problem, successor=at_price(problem.successor, factor))
    return choose(problem, advice.costs.at_price(factor, problem.units_to_come), policies)


def vary_cost_ratio(advice: Advice) -> list[WhatIf]:
    results = []
    for factor in (0.5, 2.0):
        other = at_price(advice, factor)
        loss = other.costs.expected(advice.rule) - other.decision.cost_rate
        regret = min(max(loss, 0.0) / max(other.costs.usual_rate, 1e-300), 1.0)
        decision = replace(other.decision, cost_rate=other.cost_rate)
        results.append(
            WhatIf(factor, decision, regret if POLICIES[decision.policy].comparable else None)
        )
    return results
