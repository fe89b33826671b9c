"""New dates for a few assets, under a rule that was found earlier and still stands."""

import math
from dataclasses import dataclass

import numpy as np

from reprep.advice.case import ClassPlan
from reprep.advice.following import timed_blocks
from reprep.advice.rule_choice import Advice, Question, assuming_a_discount, rule_costs
from reprep.plant.arrays import IntArray
from reprep.plant.in_service import InService
from reprep.policies.base import Setting
from reprep.policies.rules import Limits
from reprep.policies.terms import Decision


@dataclass(frozen=True, eq=False)
class Standing:
    """A class's rule, and the positions of the assets that have had an event or fallen due."""

    policy: str
    age_limits: list[float]
    discount_assumed: bool
    assets: IntArray


def retimed(plan: ClassPlan, question: Question, standing: Standing) -> ClassPlan:
    """``plan``, with those assets alone as its fleet, and with their actions and delay costs."""
    if standing.discount_assumed:
        question = assuming_a_discount(question)
    rule = Limits.from_list(np.array(standing.age_limits))
    decision, unsearched = Decision(standing.policy, "optimum", rule=rule), Setting(math.nan, 0)
    plan.advice = Advice(question, rule_costs(question), decision, unsearched, None)
    chosen = np.isin(plan.fleet.asset, standing.assets)
    plan.fleet = InService(*(values[chosen] for values in vars(plan.fleet).values()))
    for _ in timed_blocks(plan, plan.advice, question.seed):
        pass
    return plan
