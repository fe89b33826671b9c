"""The advice for one class, with what follows from it for each asset and for the years ahead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reprep.arrays import FloatArray
from reprep.config.analysis import ClassSettings, ForecastSettings, PolicySettings
from reprep.costing.rules import NEVER
from reprep.costing.terms import ByAge, Decision, Options
from reprep.errors import InputError
from reprep.fleet.histories import DAYS_IN, Histories
from reprep.fleet.in_service import InService, aged_to_today, in_service_of, knows_the_year
from reprep.fleet.sample import Sample, sample_of
from reprep.planning.advice import (
    Advice,
    Incumbent,
    Question,
    advise,
    policies_to_try,
    with_assumed_discount,
)
from reprep.planning.assets import actions, components, delay_costs, overhaul_dates, saving
from reprep.planning.assets.calendar import Calendar
from reprep.planning.assets.practice import Practice, logged_rate, present_practice
from reprep.planning.assets.timing import Timing
from reprep.planning.forecasting import forecast
from reprep.planning.forecasting.futures import Futures, futures_of
from reprep.planning.forecasting.outlook import Checks
from reprep.planning.overhauls import OverhaulAdvice, with_overhauls
from reprep.planning.own_fit import Compared, Fitted, compare_policies
from reprep.planning.prices import Prices, price_class
from reprep.planning.sensitivity import WhatIf, vary_cost_ratio
from reprep.planning.uncertainty import Uncertainty, assess
from reprep.policies.base import RESELLS_AT_FULL_PRICE
from reprep.policies.spec import salvage_alpha
from reprep.pooling.candidates import Observations
from reprep.pooling.families import Family
from reprep.pooling.hierarchy import Belief
from reprep.pooling.posterior import DRAWS, Posterior, posterior_of
from reprep.prediction.predictor import Predictor
from reprep.text import counted

FEWEST_TO_LEARN_FROM = 5  # failures, in the class and in those that it borrows from
_MOST_PATH_FAILURES = 400_000  # simulated at one time


@dataclass(frozen=True, eq=False)
class Case:
    """One class after pooling: all that its advice is made from."""

    histories: Histories
    settings: ClassSettings
    family: Family
    fitted: Fitted
    beliefs: Sequence[Belief]
    incumbent: Incumbent | None = None
    successor: "Case | None" = None
    assembly: components.Assembly | None = None
    draws: int = DRAWS  # of its posterior


@dataclass(frozen=True)
class Saving:
    """Against present practice, under each draw."""

    rates: FloatArray  # for each unit of working time
    yearly: FloatArray  # for all the assets in service


@dataclass
class ClassPlan:
    """Filled in as far as the data allow. ``status`` and ``reason`` say why it stops."""

    case: Case
    sample: Sample
    fleet: InService
    calendar: Calendar
    status: str = "ok"
    reason: str | None = None
    prices: Prices | None = None
    logged_rate: float | None = None
    compared: Compared | None = None
    posterior: Posterior | None = None
    advice: Advice | None = None
    uncertainty: Uncertainty | None = None
    what_if: Sequence[WhatIf] = ()
    practice: Practice | None = None
    period: float = math.nan  # of the forecast: in the time unit, by the calendar in a dated log
    assets: actions.Columns = field(default_factory=dict)
    delay_costs: list[actions.Columns] = field(default_factory=list)  # block by block
    saving: Saving | None = None
    futures: dict[str, Futures] = field(default_factory=dict)  # "advised", "unchanged"
    checks: Checks | None = None
    machines: components.Machines | None = None  # of a component
    renewals: dict[str, components.Renewals] = field(default_factory=dict)  # of a machine with some

    @property
    def histories(self) -> Histories:
        return self.case.histories

    @property
    def settings(self) -> ClassSettings:
        return self.case.settings

    @property
    def present_ages(self) -> FloatArray:
        return self.sample.exit[self.sample.life_windows[self.fleet.life + 1] - 1]

    def stop(self, status: str, reason: str) -> "ClassPlan":
        self.status, self.reason = status, reason
        return self


def options_for(policy: PolicySettings, replacement: float | None) -> Options:
    resales = policy.resale_prices if replacement else ()
    alpha = salvage_alpha(policy.salvage_alpha, resales, replacement or 0.0)
    return Options(policy.min_age or 0.0, policy.max_age or math.inf, policy.period, alpha)


def blank_plan(case: Case) -> ClassPlan:
    histories, policy = case.histories, case.settings.policy
    options = options_for(policy, case.settings.costs.replacement)
    calendar = Calendar.of(options, policy.shutdowns, policy.end_date, histories.today)
    return ClassPlan(case, sample_of(aged_to_today(histories)), in_service_of(histories), calendar)


def observations_of(case: Case, sample: Sample) -> Observations:
    seen = Observations.of(
        case.histories, sample, case.family, case.fitted.evidence.failure_weights
    )
    return replace(seen, share_offset=case.fitted.evidence.share_offset)


def why_no_advice(plan: ClassPlan) -> tuple[str, str] | None:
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
    if not any(belief.candidate.driver != "none" for belief in case.beliefs):
        return "not_applicable", "None of fit.models suits its failures. Add an nhpp model."
    return None


def _sold_on(question: Question, compared: Compared) -> Question | str:
    """The question with the ``salvage`` policy's resale curve, or why that policy has no answer."""
    (result,), alpha = compared.results, question.options.salvage_alpha
    if not isinstance(result, Decision) or result.rule is None or alpha is None:
        return f"No allowed rule suits {compared.model}. salvage: {result.reason}"
    prices, ages = question.prices, alpha * np.geomspace(1e-2, 1e4, 300)
    resale = ByAge(tuple(ages), tuple(-prices.costs.replacement * np.expm1(-alpha / ages)))
    # The cost also falls toward age 0, where a unit resells at full price. That is no advice.
    youngest = question.options.min_age or (result.age or question.oldest) / 2
    return replace(
        question,
        prices=replace(prices, by_asset=replace(prices.by_asset, resale=resale)),
        options=replace(question.options, min_age=youngest),
    )


def _advise(plan: ClassPlan, horizon: ForecastSettings, seed: int) -> None:
    case, prices, settings = plan.case, plan.prices, plan.settings
    assert prices is not None
    seen = observations_of(case, plan.sample)
    plan.posterior = posterior_of(seen, case.beliefs, case.draws, seed)
    plan.period = forecast.period_length(case.histories, case.family.typical_age, horizon)
    if case.assembly and (parts := case.assembly.components(horizon, seed)):
        prices = replace(prices, by_asset=replace(prices.by_asset, components=parts))
    oldest = float(plan.sample.exit.max())
    question = Question(
        Predictor(seen, plan.posterior, seed),
        prices,
        plan.calendar.options,
        settings.policy.allowed,
        max(oldest, case.family.typical_age),
        _age_gained_within(plan, horizon),
        seed,
    )
    rate_is_set = settings.costs.discount_rate is not None
    if case.successor is not None:
        after = plan_class(case.successor, horizon, seed, whole=False)
        if after.advice is None:
            name = case.successor.histories.classes[0]
            plan.stop(after.status, f"Its successor, {name}, has no advice. {after.reason}")
            return
        later = after.advice
        # Over endless time, the least gain would pay for a successor that is never replaced.
        if not rate_is_set and (later.rule == NEVER or later.discount_assumed):
            question = replace(question, successor=with_assumed_discount(later.question))
            plan.advice = with_assumed_discount(question, case.incumbent)
            return
        question, rate_is_set = replace(question, successor=later), True
    if not (policies := policies_to_try(question)):
        plan.stop(
            "not_applicable", "Its units are never repaired, and the allowed rules count repairs."
        )
        return
    if not policies[0].comparable:
        sold = _sold_on(question, plan.compared) if plan.compared else "No model could be fitted."
        if isinstance(sold, str):
            plan.stop("not_applicable", sold)
            return
        question = sold
    advice = advise(question, rate_is_set, case.incumbent)
    if advice.replaces_at_once and question.prices.by_asset.resale and not case.successor:
        plan.stop("not_applicable", RESELLS_AT_FULL_PRICE)
        return
    plan.advice = advice


def _age_gained_within(plan: ClassPlan, horizon: ForecastSettings) -> float:
    """The forecast's horizon, as the age that the average unit gains in it."""
    if plan.histories.dated or horizon.period is not None:
        return horizon.periods * plan.period * float(_duty(plan).mean())
    # The forecast's own period is rounded here, which would tie the advice to the time unit.
    return horizon.periods * plan.case.family.typical_age / 10


def _duty(plan: ClassPlan) -> FloatArray:
    """The age that each asset gains in one time unit of the forecast."""
    histories = plan.histories
    if not histories.dated:
        return np.ones(len(histories.asset))
    return histories.age_per_clock * DAYS_IN[histories.time_unit]


def _follow(plan: ClassPlan, advice: Advice, periods: int, seed: int) -> None:
    """Each asset's action, the saving and the forecast, for a few hundred assets at a time."""
    fleet, prices, rng = plan.fleet, advice.question.prices, np.random.default_rng(seed)
    practice = plan.practice = present_practice(plan.histories)
    differ = prices.own or advice.question.predictor.assets_differ
    block = max(_MOST_PATH_FAILURES // (advice.question.depth * plan.case.draws), 8)
    columns, lost, time, yearly = [], np.zeros(plan.case.draws), 0.0, np.zeros(plan.case.draws)
    tallies: dict[str, FloatArray] = {}
    ages = []
    has_components = prices.by_asset.components is not None
    lives: dict[str, list[components.Record]] = {"advised": [], "unchanged": []}
    for start in range(0, len(fleet.asset), block):
        assets, per_day = (
            fleet.asset[start : start + block],
            fleet.age_per_day[start : start + block],
        )
        timing = Timing(advice, assets, per_day, plan.calendar, differ)
        overhaul_dates.replace_in_place_of_an_overhaul(timing)
        advised, machines = components.advised_on(
            plan.machines, slice(start, start + block), timing, assets
        )
        columns.append(overhaul_dates.with_next_overhaul(timing, advised))
        if knows_the_year(plan.histories):
            plan.delay_costs.append(delay_costs.tabulate(timing, assets, advised, seed))
        edges = _duty(plan)[assets, None] * plan.period * np.arange(periods + 1)
        losses = saving.losses(timing, practice, edges[:, -1], rng, machines.get("advised"))
        worked = timing.present.prices.annuity(
            np.minimum(edges[None, :, -1:], timing.time_left)
        ).ravel()
        lost, time = lost + losses.sum(axis=1), time + worked.sum()
        yearly += losses @ (365.25 * per_day / worked)
        schedules = {
            "advised": forecast.as_advised(timing, machines.get("advised")),
            "unchanged": forecast.as_at_present(practice, rng),
        }
        for name, schedule in schedules.items():
            lives[name].append([])
            record = lives[name][-1] if has_components else None
            own = timing if name == "advised" else overhaul_dates.as_at_present(timing, practice)
            found = forecast.tallies(own, schedule, edges, rng, machines.get(name), record)
            tallies[name] = found + tallies.get(name, 0)
        ages.append(np.diff(np.minimum(edges, timing.time_left[0])))
    plan.assets = {key: np.concatenate([part[key] for part in columns]) for key in columns[0]}
    plan.futures, plan.checks = futures_of(
        plan.histories,
        plan.sample,
        advice.question.predictor,
        plan.case.family.calendar,
        plan.period,
        fleet.asset,
        tallies,
        np.concatenate(ages),
        seed,
    )
    if has_components:
        plan.renewals = {name: components.Renewals.of(blocks) for name, blocks in lives.items()}
    unpriced = math.isfinite(practice.overhaul_interval) and not plan.settings.costs.overhaul
    if time > 0 and not unpriced:
        plan.saving = Saving(lost / time, yearly)


def may_overhaul(plan: ClassPlan) -> bool:
    """Whether an overhaul has a price, is allowed, and has an effect that some log shows."""
    allowed = plan.settings.policy.allowed or ("overhaul",)
    return bool(
        plan.settings.costs.overhaul and "overhaul" in allowed and plan.case.family.overhauls
    )


def priced_plan(case: Case) -> ClassPlan:
    """As far as the prices, and stopped if the class can have no advice."""
    plan = blank_plan(case)
    refusal = why_no_advice(plan)
    try:
        plan.prices = price_class(case.histories, plan.sample, case.settings.costs, case.family)
    except InputError as missing:
        return plan.stop(*refusal or ("insufficient_data", str(missing)))
    if plan.sample.exposure > 0:
        plan.logged_rate = logged_rate(case.histories, plan.sample, plan.prices.costs)
    return plan.stop(*refusal) if refusal else plan


def plan_class(case: Case, horizon: ForecastSettings, seed: int, whole: bool = True) -> ClassPlan:
    """Without ``whole``, only as far as the class's rule."""
    plan, settings = priced_plan(case), case.settings
    if plan.prices is None or plan.status != "ok":
        return plan
    options, allowed = plan.calendar.options, settings.policy.allowed
    plan.compared = compare_policies(case.fitted, plan.prices.costs, options, allowed, seed)
    _advise(plan, horizon, seed)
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
            _follow(plan, advice, horizon.periods, seed)
    return plan
