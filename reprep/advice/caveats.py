"""The warnings that bear on how far a class's advice can be trusted."""

from collections.abc import Iterator

import numpy as np

from reprep.advice.assets.actions import AMBIGUOUS, BAD_LOCATION
from reprep.advice.case import ClassPlan
from reprep.advice.forecast import MOST_LIVES
from reprep.advice.rule_choice import ASSUMED_DISCOUNT, Advice, ageing
from reprep.inference.fitting.covariates import treatments
from reprep.inference.pooling.posterior import Posterior
from reprep.plant.arrays import median
from reprep.plant.events import Severity
from reprep.plant.in_service import knows_the_year
from reprep.plant.text import counted, figure, listed
from reprep.policies.costs_from_settings import REPAIR_KEYS
from reprep.policies.rules import NEVER, Limits

Caveat = tuple[str, str]  # code and message

_FEW_FAILURES, _FEW_MAJOR = 20, 5
_FEW_TIMES = 30  # at which all failures fall, three or more at each: they are probably rounded
_DOUBTFUL = 0.8  # probability that planned replacement pays
_VAGUE = 10  # the upper end of the cost rate's interval over the lower
_WEIGHTY, _DISPUTED = 0.15, 0.05  # a model's probability, and the share it would lose by the advice


def caveats(plan: ClassPlan) -> list[Caveat]:
    found = list(_of_the_data(plan))
    if plan.advice is not None and plan.posterior is not None:
        found += [*_of_the_model(plan), *_of_the_prices(plan, plan.advice)]
        found += _of_overhauls(plan, plan.advice)
        found += _of_the_advice(plan, plan.advice, plan.posterior)
    return found


def _of_the_data(plan: ClassPlan) -> Iterator[Caveat]:
    if (assumed := int(plan.histories.age_assumed.sum())) and plan.histories.machine[0]:
        yield (
            "age_assumed",
            f"On {counted(assumed, 'machine')} it may have been changed before the log began, or "
            "while none was kept, so its age then is estimated. Add its last change to the log.",
        )
    elif assumed:
        yield (
            "age_assumed",
            f"No installation date for {counted(assumed, 'asset')}: ages count from the start of "
            "the log. Give the dates in an asset register.",
        )
    repairs = plan.sample.clock[plan.sample.severity != Severity.MAJOR]
    if plan.sample.only_totals:
        yield (
            "only_totals",
            "The log gives a total for each asset, and not when the failures came, so it cannot "
            "show wear. Give each failure a row with its own time.",
        )
    elif 1 < (times := len(np.unique(repairs))) <= min(_FEW_TIMES, len(repairs) / 3):
        yield (
            "coarse_times",
            f"Its {len(repairs):,} repairable failures fall on only {times} different times. If "
            "those stand for quarters or years, the advice can be far off: it takes them as exact. "
            "Give each failure its own time.",
        )
    if plan.advice is None:
        return
    if not plan.case.family.by_severity.any():
        yield (
            "failures_unpriced",
            "Neither the class nor a related one has failed, so the advice rests on running costs "
            "and resale alone.",
        )
    elif (failures := len(plan.sample.age)) < _FEW_FAILURES:
        yield "few_failures", f"The class's own log has only {counted(failures, 'failure')}."
    if treated := " ".join(treatments(plan.histories, plan.case.family.terms)):
        yield "attributes_assumed", treated


def _of_the_model(plan: ClassPlan) -> Iterator[Caveat]:
    verdicts = {check.verdict: check for check in plan.case.fitted.checks}
    if "poor_fit" in verdicts:
        yield "poor_fit", f"Even the best model fits poorly. {verdicts['poor_fit'].detail}"
    differ = verdicts.get("assets_differ")
    if differ and differ.assets:
        yield "assets_differ", differ.detail
    notes = plan.assets.get("note", ())
    for code, note, advice in (
        (
            "bad_location",
            BAD_LOCATION,
            "Units fail more often at {}, and a new one would too. Look for a local cause.",
        ),
        (
            "unit_or_location",
            AMBIGUOUS,
            "The log cannot tell whether the unit or its location is to blame at {}. Look for a "
            "local cause before you replace.",
        ),
    ):
        if found := [at for at, own in enumerate(notes) if own and note in own]:
            yield code, advice.format(listed(plan.histories.asset[plan.fleet.asset[found]]))
    if 0 < (majors := int(plan.sample.by_severity[Severity.MAJOR])) < _FEW_MAJOR:
        yield (
            "few_major_failures",
            f"The risk of a major failure is judged from only {counted(majors, 'such failure')}.",
        )


def _of_the_prices(plan: ClassPlan, advice: Advice) -> Iterator[Caveat]:
    priced, sample = advice.question.prices, plan.sample
    if priced.estimated:
        prices = [
            f"{REPAIR_KEYS[severity]} = {figure(own.price)}, the mean of "
            + (counted(own.orders, "cost") if own.orders else "related classes' costs")
            + (f" ({own.free:,} of them 0 or less)" * bool(own.free))
            for severity, own in priced.estimated.items()
        ]
        yield "repair_cost_estimated", f"Estimated from the log: {'; '.join(prices)}."
    if (
        sample.by_severity[Severity.MAJOR]
        and plan.settings.costs.failure_replacement is None
        and not priced.by_asset.surcharge.any()
    ):
        yield (
            "failure_cost_assumed",
            "A major failure is priced like a planned replacement. If it costs more, set "
            "failure_replacement: the advice may change.",
        )
    standstill = priced.costs.standstill_rate
    if (
        standstill
        and not sample.mean_repair
        and len(sample.age) > sample.by_severity[Severity.MAJOR]
    ):
        yield (
            "no_repair_times",
            "The log gives no repair times, so repair_rate and downtime_rate add nothing.",
        )
    elif priced.by_asset.standstill_by_number.power > 0 and not priced.by_asset.standstill.any():
        yield (
            "downtime_unpriced",
            "Each repair takes longer than the last, but time under repair has no price. Set "
            "downtime_rate to count it.",
        )
    if advice.discount_assumed:
        year = "a year" if knows_the_year(plan.histories) else "for each tenth of a typical age"
        yield (
            "discount_assumed",
            "The undiscounted average cost would rest on lives far beyond the log, so costs are "
            f"discounted at {ASSUMED_DISCOUNT:.0%} {year}. Set costs.discount_rate to your own.",
        )


def _of_overhauls(plan: ClassPlan, advice: Advice) -> Iterator[Caveat]:
    logged, priced = len(plan.histories.overhaul_age), plan.settings.costs.overhaul
    if logged and not priced:
        yield (
            "overhaul_unpriced",
            f"The log has {counted(logged, 'overhaul')}, and they have no price. The advice is for "
            "units that get no more, no cost includes them, and no saving is given. Set "
            "costs.overhaul.",
        )
    if priced and not plan.case.family.overhauls:
        yield (
            "overhaul_effect_unknown",
            "No unit of its family was seen to work after an overhaul, so none is advised. If the "
            "log has some, list their label under overhaul in events under [log].",
        )
    imperfect = advice.question.predictor.repairs.imperfect
    if plan.sample.shows_overhauls and not any(law.process.takes_overhauls for law in imperfect):
        yield (
            "overhauls_without_effect",
            "The advice rests on models in which an overhaul does nothing. Only kijima1 and "
            "kijima2 can show an effect, on repairable failures: see overhaul_q in parameters.",
        )
    most = int(np.diff(plan.histories.life_overhauls).max())
    if advice.decision.overhaul_interval and (advice.decision.overhauls or np.inf) > most:
        yield (
            "beyond_observed_overhauls",
            f"No life in its log has more than {counted(most, 'overhaul')}. The advice takes each "
            "further one to work as well as those did.",
        )


def _disputes(advice: Advice, posterior: Posterior) -> list[str]:
    """The weighty models under which the advice would cost much more than their own best."""
    costs, models = advice.costs, advice.question.predictor.models_of(posterior)
    regret = (costs.rates(advice.rule) - costs.best) / costs.yardstick
    return [
        f"{model.model} ({weight:.0%})"
        for model, weight in posterior.weights.items()
        if weight >= _WEIGHTY and median(regret[models == model.model]) > _DISPUTED
    ]


def _of_the_advice(plan: ClassPlan, advice: Advice, posterior: Posterior) -> Iterator[Caveat]:
    rule, pays = advice.rule, advice.pays()
    work = "overhauling" if advice.decision.overhaul_interval else "planned replacement"
    if len(posterior.weights) > 1 and (disputes := _disputes(advice, posterior)):
        yield (
            "models_disagree",
            f"Another rule would cost over {_DISPUTED:.0%} less if the truth were "
            f"{' or '.join(disputes)}. The advice has the least expected cost across the models.",
        )
    if rule != NEVER and advice.decision.outcome == "optimum" and pays < _DOUBTFUL:
        yield (
            "weak_evidence",
            f"The chance that {work} pays at all is only {pays:.0%}.",
        )
    least, most = advice.cost_rate_interval
    if most > _VAGUE * least:
        yield (
            "cost_uncertain",
            f"The log hardly fixes the cost rate, whose 90% interval is {figure(least, 2)} to "
            f"{figure(most, 2)}. Its mean can move far between runs. Budget from the forecast.",
        )
    trend = next((check for check in plan.case.fitted.checks if check.check == "laplace"), None)
    if rule != NEVER and trend and trend.assets:
        yield (
            "rests_on_one_asset",
            f"Only {trend.assets[0]} shows a clear rise in failures, so the advice for the others "
            "may be needless. If its fault is its own, give it a class of its own and run again.",
        )
    if beyond := _beyond_the_data(plan, advice):
        yield "beyond_observed", f"{beyond} The advice extrapolates."
    if any(np.isnan(futures.sampled).any() for futures in plan.futures.values()):
        yield (
            "forecast_incomplete",
            f"In some simulated futures an asset takes over {MOST_LIVES:,} new units, so the later "
            "periods have no forecast. Shorten forecast.period.",
        )
    if rule == NEVER and posterior.weights and _improves(advice):
        yield (
            "improving",
            "Failures slow down as a unit ages, so the cost rate is below what young units cost. "
            "Budget from the forecast, and look into early failures.",
        )
    if np.any(plan.assets.get("unseen_failures", 0)):
        yield (
            "unseen_failures",
            "The rule counts failures, and some units are older than the log. Their earlier "
            "failures are estimated.",
        )


def _improves(advice: Advice) -> bool:
    """Whether nine draws in ten have fewer failures in the log's older ages than in its younger."""
    return bool(np.mean(ageing(advice.costs, advice.question.oldest) < 0.9) >= 0.9)


def _beyond_the_data(plan: ClassPlan, advice: Advice) -> str | None:
    sample, decision, rule = plan.sample, advice.decision, advice.rule
    oldest, most = float(sample.exit.max()), int(sample.failures_by_life.max())
    unit = plan.histories.time_unit
    if rule == NEVER:
        return None
    if isinstance(rule, Limits) and rule.counts_failures:
        count, ages = (
            sample.failures_by_life.astype(float),
            sample.exit[sample.life_windows[1:] - 1],
        )
        count[plan.fleet.life] += advice.question.predictor.unseen_failures(plan.fleet.asset)
        if not np.any(rule.deadline(count, ages) <= ages):
            return (
                f"No unit in the log has reached the rule: the oldest is {figure(oldest)} {unit}, "
                f"and the most failures in a life are {most:,}."
            )
    elif (decision.age or 0) > oldest:
        return f"No unit in the log is older than {figure(oldest)} {unit}."
    elif (decision.count or 0) > most:
        return f"No life in the log has more than {counted(most, 'failure')}."
    return None
