"""The warnings that bear on how far a class's advice can be trusted."""

from collections.abc import Iterator

import numpy as np

from reprep.advice import condition_findings
from reprep.advice.assets.actions import MOSTLY, STANDS_OUT
from reprep.advice.class_analysis import ClassAnalysis
from reprep.advice.rule_choice import ASSUMED_DISCOUNT, Advice, ageing
from reprep.futures.lives import MOST_LIVES
from reprep.inference.diagnostics.time_scale import idle_season
from reprep.inference.fitting.covariates import treatments
from reprep.inference.pooling.posterior import Posterior
from reprep.plant.events import Severity
from reprep.plant.in_service import knows_the_year
from reprep.plant.notices.notice import Notice
from reprep.plant.text import counted, figure
from reprep.policies.costs_from_settings import REPAIR_KEYS
from reprep.policies.on_condition import OnCondition
from reprep.policies.rules import NEVER, Limits

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_FEW_FAILURES = 20  # in a class: with fewer, the priors and the other classes weigh heavily
_FEW_MAJOR = 5  # fewer say next to nothing of how their risk grows with age
_FEW_TIMES = 30  # at which all failures fall, three or more at each: they are probably rounded
_DOUBTFUL = 0.8  # probability that planned replacement pays
_VAGUE = 10  # the upper end of the cost rate's interval over the lower
_WEIGHTY = 0.15  # a model's probability
_DISPUTED = 0.05  # the share that would be lost by the advice under such a model


def caveats(analysis: ClassAnalysis) -> list[Notice]:
    """Return the warnings about one class's data, model, prices and advice."""
    notices = [*_of_the_data(analysis), *condition_findings.notices(analysis)]
    if analysis.advice is not None and analysis.posterior is not None:
        notices += [*_of_the_model(analysis), *_of_the_prices(analysis, analysis.advice)]
        notices += _of_overhauls(analysis, analysis.advice)
        notices += _of_the_advice(analysis, analysis.advice, analysis.posterior)
    for notice in notices:
        notice.asset_class = analysis.histories.classes[0]
    return notices


def _of_the_data(analysis: ClassAnalysis) -> Iterator[Notice]:
    if assumed := int(analysis.histories.age_assumed.sum()):
        variant = "component" if analysis.histories.machine[0] else ""
        yield Notice("age_assumed", variant=variant, count=assumed)
    repairs = analysis.sample.clock[analysis.sample.severity != Severity.MAJOR]
    times = len(np.unique(repairs))
    if analysis.sample.totals:
        yield Notice("only_totals")
    elif 1 < times <= min(_FEW_TIMES, len(repairs) / 3):
        yield Notice("coarse_times", failures=len(repairs), times=times)
    yield from _of_the_time_scale(analysis)
    if analysis.advice is None:
        return
    if not analysis.inputs.family.by_severity.any():
        yield Notice("failures_unpriced")
    elif len(analysis.sample.age) < _FEW_FAILURES:
        yield Notice("few_failures", count=len(analysis.sample.age))
    if treated := " ".join(treatments(analysis.histories, analysis.inputs.family.terms)):
        yield Notice("attributes_assumed", treatments=treated)


def _of_the_time_scale(analysis: ClassAnalysis) -> Iterator[Notice]:
    histories = analysis.histories
    if any(check.verdict == "calendar" for check in analysis.inputs.fitted.checks):
        yield Notice("calendar_explains_more", unit=analysis.unit.spoken)
    if histories.dated and not histories.meter[0] and (idle := idle_season(analysis.sample)):
        first, last = (_MONTHS[month] for month in idle)
        yield Notice("seasonal_failures", first=first, last=last)


def _of_the_model(analysis: ClassAnalysis) -> Iterator[Notice]:
    verdicts = {check.verdict: check for check in analysis.inputs.fitted.checks}
    if "poor_fit" in verdicts:
        yield Notice("poor_fit", finding=verdicts["poor_fit"].detail)
    if analysis.posterior and analysis.posterior.poorly_sampled:
        yield Notice("poorly_sampled", count=round(analysis.posterior.effective_sample_size))
    differ = verdicts.get("assets_differ")
    if differ and differ.assets:
        yield Notice("assets_differ", finding=differ.detail)
    if "location_factor" in analysis.assets:
        yield from _of_locations(analysis)
    majors = int(analysis.sample.by_severity[Severity.MAJOR])
    if 0 < majors < _FEW_MAJOR:
        yield Notice("few_major_failures", count=majors)


def _of_locations(analysis: ClassAnalysis) -> Iterator[Notice]:
    """Warn of assets whose excess of failures may lie with their location, and so stay."""
    location = analysis.assets["location_factor"]
    frailty = location * analysis.assets["unit_factor"]
    stands_out = frailty >= STANDS_OUT
    tags = analysis.histories.asset[analysis.fleet.asset[stands_out]]
    share = np.log(location[stands_out]) / np.log(frailty[stands_out])
    if blamed := list(tags[share > MOSTLY]):
        yield Notice("bad_location", assets=blamed)
    if unclear := list(tags[(share >= 1 - MOSTLY) & (share <= MOSTLY)]):
        yield Notice("unit_or_location", assets=unclear)


def _estimates(advice: Advice) -> str:
    """Return each estimated repair price in words, with the costs that it is the mean of."""
    parts = []
    for severity, estimate in advice.problem.prices.estimated.items():
        basis = counted(estimate.orders, "cost") if estimate.orders else "related classes' costs"
        if estimate.free:
            basis += f" ({estimate.free:,} of them 0 or less)"
        parts.append(f"{REPAIR_KEYS[severity]} = {figure(estimate.price)}, the mean of {basis}")
    return "; ".join(parts)


def _of_the_prices(analysis: ClassAnalysis, advice: Advice) -> Iterator[Notice]:
    priced = advice.problem.prices
    sample = analysis.sample
    if priced.estimated:
        yield Notice("repair_cost_estimated", estimates=_estimates(advice))
    if (
        sample.by_severity[Severity.MAJOR]
        and analysis.settings.costs.failure_replacement is None
        and not priced.by_asset.surcharge.any()
    ):
        yield Notice("failure_cost_assumed")
    if (
        priced.costs.standstill_rate
        and not sample.mean_repair
        and len(sample.age) > sample.by_severity[Severity.MAJOR]
    ):
        yield Notice("no_repair_times")
    elif priced.by_asset.standstill_by_number.power > 0 and not priced.by_asset.standstill.any():
        yield Notice("downtime_unpriced")
    if advice.discount_assumed:
        variant = "" if knows_the_year(analysis.histories) else "no_years"
        yield Notice("discount_assumed", variant=variant, rate=ASSUMED_DISCOUNT)


def _of_overhauls(analysis: ClassAnalysis, advice: Advice) -> Iterator[Notice]:
    logged = len(analysis.histories.overhaul_age)
    priced = analysis.settings.costs.overhaul
    if logged and not priced:
        yield Notice("overhaul_unpriced", count=logged)
    if priced and not analysis.inputs.family.overhauls:
        yield Notice("overhaul_effect_unknown")
    imperfect = advice.problem.predictor.repairs.imperfect
    if analysis.sample.shows_overhauls and not any(
        law.process.takes_overhauls for law in imperfect
    ):
        yield Notice("overhauls_without_effect")
    most = int(np.diff(analysis.histories.life_overhauls).max())
    if advice.decision.overhaul_interval and (advice.decision.overhauls or np.inf) > most:
        yield Notice("beyond_observed_overhauls", most=most)


def _disputes(advice: Advice, posterior: Posterior) -> list[str]:
    """Return the weighty models under which the advice would cost much more than their own best."""
    costs = advice.costs
    models = advice.problem.predictor.models_of(posterior)
    regret = (costs.rates(advice.rule) - costs.best) / costs.yardstick
    return [
        f"{model.model} ({weight:.0%})"
        for model, weight in posterior.weights.items()
        if weight >= _WEIGHTY and np.median(regret[models == model.model]) > _DISPUTED
    ]


def _of_the_advice(
    analysis: ClassAnalysis, advice: Advice, posterior: Posterior
) -> Iterator[Notice]:
    rule = advice.rule
    pays = advice.pays()
    disputes = _disputes(advice, posterior) if len(posterior.weights) > 1 else []
    if disputes:
        yield Notice("models_disagree", regret=_DISPUTED, models=disputes)
    if rule != NEVER and advice.decision.outcome == "optimum" and pays < _DOUBTFUL:
        variant = "overhauls" if advice.decision.overhaul_interval else ""
        yield Notice("weak_evidence", variant=variant, chance=pays)
    lower, upper = advice.cost_rate_interval
    if upper > _VAGUE * lower:
        yield Notice("cost_uncertain", lower=lower, upper=upper)
    trend = next(
        (check for check in analysis.inputs.fitted.checks if check.check == "laplace"), None
    )
    if rule != NEVER and trend and trend.assets:
        yield Notice("rests_on_one_asset", asset=trend.assets[0])
    if rule != NEVER:
        yield from _beyond_the_data(analysis, advice)
    if any(np.isnan(futures.sampled).any() for futures in analysis.futures.values()):
        yield Notice("forecast_incomplete", most=MOST_LIVES)
    if rule == NEVER and posterior.weights and _improves(advice):
        yield Notice("improving")
    if np.any(analysis.assets.get("unseen_failures", 0)):
        yield Notice("unseen_failures")


def _improves(advice: Advice) -> bool:
    """Return whether nine draws in ten fail less at the log's older ages than at its younger."""
    return bool(np.mean(ageing(advice.costs, advice.problem.oldest) < 0.9) >= 0.9)


def _beyond_the_data(analysis: ClassAnalysis, advice: Advice) -> Iterator[Notice]:
    sample = analysis.sample
    decision = advice.decision
    rule = advice.rule
    oldest = float(sample.exit.max())
    most = int(sample.failures_by_life.max())
    seen = analysis.unit.amount(oldest)
    if isinstance(rule, Limits) and rule.counts_failures:
        count = sample.failures_by_life.astype(float)
        ages = sample.exit[sample.life_windows[1:] - 1]
        count[analysis.fleet.life] += advice.problem.predictor.unseen_failures(analysis.fleet.asset)
        if not np.any(rule.deadline(count, ages) <= ages):
            yield Notice("beyond_observed", oldest=seen, most=most)
    elif oldest < (rule.ages[0] if isinstance(rule, OnCondition) else decision.age or 0) < np.inf:
        yield Notice("beyond_observed", variant="age", oldest=seen)
    elif (decision.count or 0) > most:
        yield Notice("beyond_observed", variant="count", most=most)
