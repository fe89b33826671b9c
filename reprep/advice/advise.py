"""The advice for one class, with what follows from it for each asset and for the years ahead."""

from dataclasses import replace

import numpy as np

from reprep.advice import forecast
from reprep.advice.assets.practice import logged_rate
from reprep.advice.case import Case, ClassPlan, blank_plan, duty_of, may_overhaul, observations_of
from reprep.advice.following import follow
from reprep.advice.overhauls import OverhaulAdvice, with_overhauls
from reprep.advice.prices import price_class
from reprep.advice.rule_choice import DecisionProblem, advise, with_assumed_discount
from reprep.advice.sensitivity import vary_cost_ratio
from reprep.advice.uncertainty import assess
from reprep.futures.predictor import Predictor
from reprep.inference.pooling.posterior import posterior_of
from reprep.plant.errors import InputError
from reprep.plant.settings.analysis import ForecastSettings
from reprep.plant.text import counted
from reprep.policies.base import RESELLS_AT_FULL_PRICE
from reprep.policies.comparison import compare_policies
from reprep.policies.rules import NEVER
from reprep.policies.terms import ByAge, Decision

FEWEST_TO_LEARN_FROM = 5  # failures, in the class and in those that it borrows from


def why_no_advice(plan: ClassPlan) -> tuple[str, str] | None:
    """Return the status and the reason, if the log is too poor for any advice."""
    case, failures = plan.case, len(plan.sample.age)
    shown = f"The log shows {counted(failures, 'failure')}"
    if case.histories.unlisted[0]:
        return (
            "not_applicable",
            "Its assets are not in the register, so only their failures are known.",
        )
    if failures < (needed := case.settings.fit.min_failures or 0):
        return "insufficient_data", f"{shown}, and advice needs {needed}."
    # A running cost gives a unit an economic life, however little is known of its failures.
    has_running_cost = any(point.rate for point in case.settings.costs.running)
    if not case.family.by_severity.any():
        reason = f"{shown}, and no related class has any to learn from."
        return None if has_running_cost else ("insufficient_data", reason)
    if case.family.plant_failures < FEWEST_TO_LEARN_FROM and not has_running_cost:
        return "insufficient_data", f"{shown}, and no other class has enough to learn from."
    if not any(component.candidate.driver != "none" for component in case.mixture):
        return "not_applicable", "None of fit.models suits its failures. Add an nhpp model."
    return None


def _with_salvage(problem: DecisionProblem, plan: ClassPlan) -> DecisionProblem | str:
    """Return the problem with the ``salvage`` policy's resale curve, or why that has no answer."""
    if plan.compared is None:
        return "No model could be fitted."
    (result,), alpha = plan.compared.results, problem.options.salvage_alpha
    if not isinstance(result, Decision) or result.rule is None or alpha is None:
        return f"No allowed rule suits {plan.case.fitted.model}. salvage: {result.reason}"
    prices, ages = problem.prices, alpha * np.geomspace(1e-2, 1e4, 300)
    resale = ByAge(tuple(ages), tuple(-prices.costs.replacement * np.expm1(-alpha / ages)))
    # The cost also falls toward age 0, where a unit resells at full price. That is no advice.
    youngest = problem.options.min_age or (result.age or problem.oldest) / 2
    return replace(
        problem,
        prices=replace(prices, by_asset=replace(prices.by_asset, resale=resale)),
        options=replace(problem.options, min_age=youngest),
    )


def _decision_problem(plan: ClassPlan, horizon: ForecastSettings, seed: int) -> DecisionProblem:
    """Return what the rule is chosen from, and give ``plan`` its posterior and its period."""
    assert plan.prices is not None
    case, prices, settings = plan.case, plan.prices.with_trends(plan.sample), plan.settings
    seen = observations_of(case, plan.sample)
    plan.posterior = posterior_of(seen, case.mixture, case.draws, seed)
    plan.period = forecast.period_length(case.histories, case.family.typical_age, horizon)
    if case.assembly and (parts := case.assembly.components(horizon, seed)):
        prices = replace(prices, by_asset=replace(prices.by_asset, components=parts))
    oldest = float(plan.sample.exit.max())
    return DecisionProblem(
        Predictor(seen, plan.posterior, seed),
        prices,
        plan.calendar.options,
        settings.policy.allowed,
        max(oldest, case.family.typical_age),
        _age_gained_within(plan, horizon),
        seed,
    )


def _choose_rule(plan: ClassPlan, horizon: ForecastSettings, seed: int) -> None:
    """Give ``plan`` its advice, or stop it with the reason that it has none."""
    case, problem = plan.case, _decision_problem(plan, horizon, seed)
    rate_is_set = plan.settings.costs.discount_rate is not None
    if case.successor is not None:
        after = plan_class(case.successor, horizon, seed, whole=False)
        if after.advice is None:
            name = case.successor.histories.classes[0]
            plan.stop(after.status, f"Its successor, {name}, has no advice. {after.reason}")
            return
        later = after.advice
        # Over endless time, the least gain would pay for a successor that is never replaced.
        if not rate_is_set and (later.rule == NEVER or later.discount_assumed):
            problem = replace(problem, successor=with_assumed_discount(later.problem))
            plan.advice = with_assumed_discount(problem, case.incumbent)
            return
        problem, rate_is_set = replace(problem, successor=later), True
    if not (policies := problem.policies):
        plan.stop(
            "not_applicable", "Its units are never repaired, and the allowed rules count repairs."
        )
        return
    if not policies[0].comparable:
        sold = _with_salvage(problem, plan)
        if isinstance(sold, str):
            plan.stop("not_applicable", sold)
            return
        problem = sold
    advice = advise(problem, rate_is_set, case.incumbent)
    if advice.replaces_at_once and problem.prices.by_asset.resale and not case.successor:
        plan.stop("not_applicable", RESELLS_AT_FULL_PRICE)
        return
    plan.advice = advice


def _age_gained_within(plan: ClassPlan, horizon: ForecastSettings) -> float:
    """The forecast's horizon, as the age that the average unit gains in it."""
    if plan.histories.dated or horizon.period is not None:
        return horizon.periods * plan.period * float(duty_of(plan).mean())
    # The forecast's own period is rounded here, which would tie the advice to the time unit.
    return horizon.periods * plan.case.family.typical_age / 10


def plan_class(case: Case, horizon: ForecastSettings, seed: int, whole: bool = True) -> ClassPlan:
    """Return the advice for a class, with its assets' actions, its saving and its forecast.

    Without ``whole`` it goes only as far as the rule, which is all that a tied class needs.
    """
    plan = blank_plan(case)
    settings = case.settings
    refusal = why_no_advice(plan)
    try:
        plan.prices = price_class(case.histories, plan.sample, settings.costs, case.family)
    except InputError as missing:
        return plan.stop(*refusal or ("insufficient_data", str(missing)))
    costs = plan.prices.costs
    if plan.sample.exposure > 0:
        plan.logged_rate = logged_rate(case.histories, plan.sample, costs)
    if refusal:
        return plan.stop(*refusal)
    if case.fitted.process is not None:
        options = plan.calendar.options
        allowed = settings.policy.allowed
        plan.compared = compare_policies(case.fitted.process, costs, options, allowed, seed)
    _choose_rule(plan, horizon, seed)
    if plan.advice and may_overhaul(plan):
        pace = plan.fleet.age_per_day
        left = plan.calendar.days_left * (
            pace.min() if settings.policy.end_date and pace.size else 1
        )
        plan.advice = with_overhauls(plan.advice, left)
    if (advice := plan.advice) and whole:
        if isinstance(advice, OverhaulAdvice):
            plan.uncertainty, plan.what_if = advice.uncertainty(), advice.what_if()
        else:
            plan.uncertainty, plan.what_if = assess(advice), vary_cost_ratio(advice)
        if plan.fleet.asset.size:
            plan.machines = case.assembly.machines(horizon, seed) if case.assembly else None
            if plan.machines and plan.machines.renewals:
                plan.period = plan.machines.period
            follow(plan, advice, horizon.periods, seed)
    return plan
