"""Advice as an engineer would say it."""

import math

import numpy as np

from reprep.advice.assets.risks import CLEAR_YEARS, at_least
from reprep.advice.class_analysis import ClassAnalysis, may_overhaul
from reprep.advice.condition_findings import about_the_readings
from reprep.advice.overhauls import OverhaulAdvice
from reprep.advice.rule_choice import Advice
from reprep.advice.rule_search import NEAR_EQUAL
from reprep.advice.uncertainty import Uncertainty
from reprep.futures.intervals import interval_around
from reprep.inference.pooling.posterior import Posterior
from reprep.plant.age_units import AgeUnit
from reprep.plant.constants import FAR_OFF_YEARS, YEAR
from reprep.plant.text import counted, figure
from reprep.policies.overhaul import Overhauls
from reprep.policies.registry import POLICIES
from reprep.policies.rules import NEVER
from reprep.policies.terms import Decision

UNDECIDED = (0.3, 0.7)  # probabilities that planned replacement pays, too near even to call
_WORTH_SAYING = 0.1  # of the evidence: a summary does not mention that less was borrowed


def instruction(decision: Decision, unit: AgeUnit) -> str:
    """A phrase that starts with a lower-case verb."""
    if decision.rule is None:
        return "find no best rule"
    if decision.rule == NEVER:
        return "plan no replacement"
    if isinstance(decision.rule, Overhauls):
        return decision.rule.instruction(unit)
    verb = "sell and replace" if decision.policy == "salvage" else "replace"
    if decision.periods and decision.count is None:
        return f"{verb} at shutdown {decision.periods:,}, {decision.rule.describe(unit)}"
    return f"{verb} {decision.rule.describe(unit)}"


def sentence(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]


def units_per_year(analysis: ClassAnalysis) -> float | None:
    """The age that a working unit gains in a year, where the time unit is known."""
    pace = analysis.fleet.use.per_day.ravel()
    return float(pace.mean()) * YEAR if pace.size and math.isfinite(pace[0]) else None


def _span(low: float, high: float, unit: AgeUnit | None, endless: str = "or more") -> str:
    """Return a range of counts, or of ages in ``unit``. That is named where years are given too."""
    named = ""
    if unit and unit.per_year:
        low, high, named = unit.in_spoken(low), unit.in_spoken(high), f" {unit.spoken}"
    if math.isinf(high):
        return f"{figure(low)}{named} {endless}"
    same = figure(low) == figure(high)
    return (figure(low) if same else f"{figure(low)} to {figure(high)}") + named


def _saving(analysis: ClassAnalysis, advice: Advice) -> str:
    if analysis.saving is None or not POLICIES[advice.decision.policy].comparable:
        return ""
    if (saving := analysis.saving.rates.mean()) <= NEAR_EQUAL * advice.cost_rate:
        idle = " Within the forecast's horizon it saves next to nothing against present practice."
        return idle if advice.rule != NEVER and advice.decision.outcome == "optimum" else ""
    low, high = interval_around(saving, analysis.saving.rates)
    if analysis.histories.dated and (year := units_per_year(analysis)):
        currency = (
            f" {analysis.settings.costs.currency}" if analysis.settings.costs.currency else ""
        )
        amount, least, most = (figure(rate * year, 2) for rate in (saving, low, high))
        amount = f"{amount}{currency} a year for each unit ({least} to {most})"
    else:
        amount = f"{saving / (saving + advice.cost_rate):.0%}"
    return f" Saves about {amount} against present practice."


def _planned(analysis: ClassAnalysis, advice: Advice, uncertainty: Uncertainty) -> str:
    unit = analysis.unit
    decision = advice.decision
    if advice.replaces_at_once and advice.problem.successor:
        return "Replace every unit now: even a new one costs more to keep than its successor."
    words = sentence(instruction(decision, unit))
    axis = "count" if decision.count else "age"
    if decision.outcome == "at_bound":
        words += ", the limit that you set"
    elif (decision.age or decision.count) and axis in uncertainty.intervals:
        low, high = uncertainty.intervals[axis]
        interval = _span(low, high, unit if axis == "age" else None)
        words += f" (90% interval {interval})" * (low < high)
    words += "."
    if uncertainty.near_best and decision.outcome == "optimum":
        axis, low, high = uncertainty.near_best
        if axis != "limit_factor" and low < high:
            reach = _span(low, high, unit if axis == "age" else None, "on")
            words += f" Any {axis} from {reach} costs within 1% of the best."
    if advice.rule.counts_failures and math.isfinite(age := advice.typical_end):
        words += f" A typical unit gets there at an age of about {unit.with_years(age, 2)}."
    if POLICIES[decision.policy].on_readings:
        return words
    if advice.problem.prices.own or advice.problem.predictor.assets_differ:
        words += " That is for the average asset: each has a date of its own."
    elif len(np.unique(analysis.fleet.use.per_day.round(6))) > 1:
        words += " The years are at the average use: each asset's date follows its own."
    return words


def _far_off(analysis: ClassAnalysis) -> str:
    """Return what a rule means for now, if no unit will reach it for a long time."""
    years = np.min(analysis.assets.get(CLEAR_YEARS, 0.0))
    return f"No replacement for {at_least(years)}. The rule is for the long run. " * bool(
        years >= FAR_OFF_YEARS
    )


def _overhauled(advice: OverhaulAdvice, uncertainty: Uncertainty, unit: AgeUnit) -> str:
    interval = _span(*uncertainty.intervals["overhaul_interval"], unit)
    return (
        f"{sentence(instruction(advice.decision, unit))}. The best interval is "
        f"{interval} (90% interval). Without overhauls "
        f"the best is to {instruction(advice.plain.decision, unit)}, and the chance that "
        f"overhauls cost less is {uncertainty.probability_pays:.0%}."
    )


def _borrowed(analysis: ClassAnalysis, posterior: Posterior) -> str:
    if posterior.borrowed_share < _WORTH_SAYING:
        return ""
    family, source = analysis.inputs.family, "the plant's other classes"
    if family.classes > 1 and posterior.from_family > 0.5:
        source = f'the family "{family.name}"'
    share = round(posterior.borrowed_share * 20) / 20
    return f" About {share:.0%} of the evidence comes from {source}."


def summary(analysis: ClassAnalysis) -> str:
    advice, uncertainty, posterior = analysis.advice, analysis.uncertainty, analysis.posterior
    if advice is None or uncertainty is None or posterior is None:
        return f"No advice. {analysis.reason}"
    if isinstance(advice, OverhaulAdvice):
        words = _overhauled(advice, uncertainty, analysis.unit)
    elif advice.rule != NEVER:
        words = _far_off(analysis) + _planned(analysis, advice, uncertainty)
    else:
        action = "Keep repairing" if posterior.main is posterior.repairs else "Run to failure"
        words = f"{action}, and plan no replacement. {never_reason(analysis, advice)}"
        if exceptions := int(np.sum(analysis.assets.get("action", np.array([])) != "keep")):
            words += f" {counted(exceptions, 'asset')} should go all the same."
    overhauled = isinstance(advice, OverhaulAdvice)
    if may_overhaul(analysis) and not overhauled:
        words += " Overhauls are not expected to pay."
    if UNDECIDED[0] < uncertainty.probability_pays < UNDECIDED[1] and not overhauled:
        words += " The data cannot yet say whether planned replacement pays."
    if analysis.inputs.successor:
        words += f" The new units are {analysis.inputs.successor.histories.classes[0]}."
    if end := analysis.settings.policy.end_date:
        kept = analysis.assets and np.all(analysis.assets["action"] == "keep")
        words += f" Due dates allow for the end on {end}{', so every unit is kept' * bool(kept)}."
    if analysis.wait_cost:
        words += f" It adds {figure(analysis.wait_cost, 2)} to a major failure, for lack of spares."
    words += about_the_readings(analysis, advice)
    return words + _saving(analysis, advice) + _borrowed(analysis, posterior)


def never_reason(analysis: ClassAnalysis, advice: Advice) -> str:
    allowed = analysis.settings.policy.allowed
    if allowed is not None and set(allowed) == {"run_to_failure"}:
        return "No other rule is allowed."
    weights = analysis.posterior.weights if analysis.posterior else {}
    if sum(weight for model, weight in weights.items() if model.driver == "chance") > 0.5:
        return "The log shows no clear wear-out, so a new unit would fail as often."
    if advice.deferred_rule:
        return "If replacement pays at all, it is at an age far beyond any in the log."
    return "At these prices no planned replacement saves enough to pay for itself."
