"""The best limits on the readings, and the best interval between readings.

Where the cost flow only rises, the best threshold on it is the best cost rate itself. Noisy
readings may fall again, and a unit may worsen unseen, so the evaluator prices a range of them.

A unit is taken to be replaced on the day of its reading, or at the next shutdown.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reprep.advice.condition_terms import Gauge
from reprep.advice.rule_search import RuleCosts
from reprep.futures.pricing.evaluator import price_repairs
from reprep.plant.arrays import FloatArray
from reprep.policies.on_condition import OnCondition
from reprep.policies.terms import Decision

_THRESHOLDS = np.geomspace(1e-3, 30, 28)  # of the cost rate without readings
_WIDTHS = (0.3, 0.06, 0.012, 0.0)  # of each finer search about the best, on the log scale
# Of the log's own intervals between readings. None is shorter, as a log cannot show what happens
# between its readings.
_EVERY = (1, 2, 3, 4, 6, 12, 24)
_AGES = 2000  # steps of age, on which the limits are found
_FORESEEN = 1.5  # times the oldest age. The limits stay as they are there.


def _flows(costs: RuleCosts, ages: FloatArray) -> FloatArray:
    """Return the expected cost for each unit of time between ``ages``, in each band."""
    paths, prices = costs.evaluator.paths, costs.evaluator.prices
    spans, states = ages[None], paths.states.some(slice(1))
    repairs, major = (each[0].T for each in paths.predictor.hazards_by_state(states, spans))
    middles, time = (ages[1:] + ages[:-1]) / 2, np.diff(ages)
    repair_price = price_repairs(paths, prices, ages[:-1], time, 0.0, np.ones(len(time)))
    flows = (
        repairs * repair_price.reshape(-1, len(time))[0] + major * prices.surcharge.item()
    ) / time
    return np.asarray((flows + (prices.running(middles) if prices.running else 0.0))[:-1])


def _rules(
    costs: RuleCosts, like: OnCondition, ages: FloatArray, flows: FloatArray, thresholds: FloatArray
) -> Iterator[OnCondition]:
    """Yield the rule for each threshold: a band's age is that from which its flow stays above."""
    options = costs.options
    staying = np.minimum.accumulate(flows[:, ::-1], axis=1)[:, ::-1]
    for threshold in thresholds:
        limits = np.append(ages[:-1], np.inf)[np.sum(staying < threshold, axis=1)]
        limits = np.minimum.accumulate(limits).clip(options.min_age, options.max_age)
        yield replace(like, ages=tuple(limits.tolist()))


def best_on_condition(costs: RuleCosts, plain: Decision) -> Decision:
    """Return the cheapest rule on condition. ``plain`` is the best by age, for unread assets."""
    predictor = costs.evaluator.paths.predictor
    assert predictor.watch is not None
    ages = np.linspace(0, _FORESEEN * predictor.watch.timeline.sample.exit.max(), _AGES + 1)
    flows, price = _flows(costs, ages), costs.options.inspection
    gauge = Gauge(predictor.watch.condition, predictor.watch.timeline)
    words = ("", *map(gauge.words, range(1, len(flows))))
    decisions = []
    for every in _EVERY if price else (1,):
        upkeep = price / (every * predictor.watch.condition.step)
        like = OnCondition((), plain.age or math.inf, every, costs.options.period, upkeep, words)
        thresholds = plain.cost_rate * _THRESHOLDS
        for width in _WIDTHS:
            rules = list(_rules(costs, like, ages, flows, thresholds))
            best = int(np.argmin([costs.expected(rule) for rule in rules]))
            thresholds = thresholds[best] * np.exp(np.linspace(-width, width, 9))
        decisions.append(costs.priced(Decision("condition", "optimum", rule=rules[best])))
    cheapest = min(decisions, key=lambda decision: decision.cost_rate)
    assert isinstance(cheapest.rule, OnCondition)
    # With one age for every band, it is no rule on condition.
    return cheapest if any(cheapest.rule.steps()) else replace(plain, policy="condition")
