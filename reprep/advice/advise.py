"""The advice for one class, with what follows from it for each asset and for the years ahead."""

from dataclasses import replace

import numpy as np

from reprep.advice import forecast
from reprep.advice.assets.practice import logged_rate
from reprep.advice.class_analysis import (
    ClassAnalysis,
    ClassInputs,
    blank_analysis,
    may_overhaul,
    predictive_of,
)
from reprep.advice.following import follow
from reprep.advice.overhauls import OverhaulAdvice, with_overhauls
from reprep.advice.prices import price_class
from reprep.advice.rule_choice import DecisionProblem, advise, with_assumed_discount
from reprep.advice.sensitivity import vary_cost_ratio
from reprep.advice.uncertainty import assess
from reprep.advice.waiting import wait_cost, with_waiting
from reprep.plant.errors import InputError
from reprep.plant.in_service import clock_per_unit
from reprep.plant.settings.analysis import ForecastSettings
from reprep.plant.text import counted
from reprep.policies.base import RESELLS_AT_FULL_PRICE
from reprep.policies.comparison import compare_policies
from reprep.policies.rules import NEVER
from reprep.policies.terms import ByAge, Decision

# Failures, in the class and in those that it borrows from. With fewer, the advice would be that of
# the priors.
FEWEST_TO_LEARN_FROM = 5


def why_no_advice(analysis: ClassAnalysis) -> tuple[str, str] | None:
    """Return the status and the reason, if the log is too poor for any advice."""
    inputs, failures = analysis.inputs, len(analysis.sample.age)
    shown = f"The log shows {counted(failures, 'failure')}"
    if inputs.histories.unlisted[0]:
        return (
            "not_applicable",
            "Its assets are not in the register, so only their failures are known.",
        )
    if failures < (needed := inputs.settings.fit.min_failures or 0):
        return "insufficient_data", f"{shown}, and advice needs {needed}."
    # A running cost gives a unit an economic life, however little is known of its failures.
    has_running_cost = any(point.rate for point in inputs.settings.costs.running)
    if not inputs.family.by_severity.any():
        reason = f"{shown}, and no related class has any to learn from."
        return None if has_running_cost else ("insufficient_data", reason)
    if inputs.family.plant_failures < FEWEST_TO_LEARN_FROM and not has_running_cost:
        return "insufficient_data", f"{shown}, and no other class has enough to learn from."
    if not any(component.candidate.driver != "none" for component in inputs.mixture):
        return "not_applicable", "None of fit.models suits its failures. Add an nhpp model."
    return None


def _with_salvage(problem: DecisionProblem, analysis: ClassAnalysis) -> DecisionProblem | str:
    """Return the problem with the ``salvage`` policy's resale curve, or why that has no answer."""
    if analysis.compared is None:
        return "No model could be fitted."
    (result,), alpha = analysis.compared.results, problem.options.salvage_alpha
    if not isinstance(result, Decision) or result.rule is None or alpha is None:
        return f"No allowed rule suits {analysis.inputs.fitted.model}. salvage: {result.reason}"
    prices, ages = problem.prices, alpha * np.geomspace(1e-2, 1e4, 300)
    resale = ByAge(tuple(ages), tuple(-prices.costs.replacement * np.expm1(-alpha / ages)))
    # The cost also falls toward age 0, where a unit resells at full price. That is no advice.
    youngest = problem.options.min_age or (result.age or problem.oldest) / 2
    return replace(
        problem,
        prices=replace(prices, by_asset=replace(prices.by_asset, resale=resale)),
        options=replace(problem.options, min_age=youngest),
    )


def _decision_problem(
    analysis: ClassAnalysis, horizon: ForecastSettings, seed: int
) -> DecisionProblem:
    """Return what the rule is chosen from, and give ``analysis`` its posterior and its period."""
    assert analysis.prices is not None
    inputs, prices, settings = (
        analysis.inputs,
        analysis.prices.with_trends(analysis.sample),
        analysis.settings,
    )
    analysis.posterior, predictor = predictive_of(inputs, analysis.sample, seed)
    analysis.period = forecast.period_length(inputs.histories, inputs.family.typical_age, horizon)
    if inputs.assembly and (parts := inputs.assembly.components(horizon, seed)):
        prices = replace(prices, by_asset=replace(prices.by_asset, components=parts))
    oldest = float(analysis.sample.exit.max())
    return DecisionProblem(
        predictor,
        prices,
        analysis.calendar.options,
        settings.policy.allowed,
        max(oldest, inputs.family.typical_age),
        _age_gained_within(analysis, horizon),
        seed,
    )


def _choose_rule(analysis: ClassAnalysis, horizon: ForecastSettings, seed: int) -> None:
    """Give ``analysis`` its advice, or stop it with the reason that it has none."""
    inputs, problem = analysis.inputs, _decision_problem(analysis, horizon, seed)
    rate_is_set = analysis.settings.costs.discount_rate is not None
    if inputs.successor is not None:
        after = advise_class(inputs.successor, horizon, seed, whole=False)
        if after.advice is None:
            name = inputs.successor.histories.classes[0]
            analysis.stop(after.status, f"Its successor, {name}, has no advice. {after.reason}")
            return
        later = after.advice
        # Over endless time, the least gain would pay for a successor that is never replaced.
        if not rate_is_set and (later.rule == NEVER or later.discount_assumed):
            problem = replace(problem, successor=with_assumed_discount(later.problem))
            analysis.advice = with_assumed_discount(problem, inputs.incumbent)
            return
        problem, rate_is_set = replace(problem, successor=later), True
    if not (policies := problem.policies):
        analysis.stop(
            "not_applicable", "Its units are never repaired, and the allowed rules count repairs."
        )
        return
    if not policies[0].comparable:
        sold = _with_salvage(problem, analysis)
        if isinstance(sold, str):
            analysis.stop("not_applicable", sold)
            return
        problem = sold
    advice = advise(problem, rate_is_set, inputs.incumbent)
    if advice.replaces_at_once and problem.prices.by_asset.resale and not inputs.successor:
        analysis.stop("not_applicable", RESELLS_AT_FULL_PRICE)
        return
    analysis.advice = advice


def _age_gained_within(analysis: ClassAnalysis, horizon: ForecastSettings) -> float:
    """The forecast's horizon, as the age that the average unit gains in it."""
    if analysis.histories.dated or horizon.period is not None:
        clock = horizon.periods * analysis.period * clock_per_unit(analysis.histories)
        return clock * float(analysis.histories.use.pace.mean())
    # The forecast's own period is rounded here, which would tie the advice to the time unit.
    return horizon.periods * analysis.inputs.family.typical_age / 10


def advise_class(
    inputs: ClassInputs, horizon: ForecastSettings, seed: int, whole: bool = True
) -> ClassAnalysis:
    """Return the advice for a class, with its assets' actions, its saving and its forecast.

    Without ``whole`` it goes only as far as the rule, which is all that a tied class needs.
    """
    analysis = blank_analysis(inputs)
    settings = inputs.settings
    refusal = why_no_advice(analysis)
    try:
        analysis.prices = price_class(
            inputs.histories, analysis.sample, settings.costs, inputs.family
        )
    except InputError as missing:
        return analysis.stop(*refusal or ("insufficient_data", str(missing)))
    costs = analysis.prices.costs
    if analysis.sample.exposure > 0:
        analysis.logged_rate = logged_rate(inputs.histories, analysis.sample, costs)
    if refusal:
        return analysis.stop(*refusal)
    if inputs.fitted.process is not None:
        options = analysis.calendar.options
        allowed = settings.policy.allowed
        analysis.compared = compare_policies(inputs.fitted.process, costs, options, allowed, seed)
    _choose_rule(analysis, horizon, seed)
    if analysis.advice and (cost := wait_cost(analysis, analysis.advice)):
        analysis.wait_cost, analysis.prices = cost, with_waiting(analysis.prices, cost)
        _choose_rule(analysis, horizon, seed)
    if analysis.advice and may_overhaul(analysis):
        left = float(analysis.calendar.time_left.min(initial=np.inf))
        analysis.advice = with_overhauls(analysis.advice, left)
    if (advice := analysis.advice) and whole:
        if isinstance(advice, OverhaulAdvice):
            analysis.uncertainty, analysis.what_if = advice.uncertainty(), advice.what_if()
        else:
            analysis.uncertainty, analysis.what_if = assess(advice), vary_cost_ratio(advice)
        if analysis.fleet.asset.size:
            analysis.machines = inputs.assembly.machines(horizon, seed) if inputs.assembly else None
            if analysis.machines and analysis.machines.renewals:
                analysis.period = analysis.machines.period
            follow(analysis, advice, horizon.periods, seed)
    return analysis
