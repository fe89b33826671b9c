"""What a class's readings are worth, how often to take them, and how far to trust their limits."""

import math
from collections.abc import Iterator

import numpy as np

from reprep.advice.class_analysis import ClassAnalysis
from reprep.advice.rule_choice import Advice, choose
from reprep.inference.condition.effects import acted_on, contributions
from reprep.inference.condition.stretches import timeline_of
from reprep.plant.constants import YEAR
from reprep.plant.notices.notice import Notice
from reprep.plant.text import counted, figure, listed
from reprep.policies.on_condition import OnCondition
from reprep.policies.registry import POLICIES

_FEWEST_AT_THE_LIMIT = 5  # failures, at the limit or above: with fewer, its risk is extrapolated


def _is_read(analysis: ClassAnalysis) -> bool:
    readings = analysis.histories.readings
    return readings is not None and bool(readings.clock.size)


def yearly_worth(analysis: ClassAnalysis, advice: Advice) -> float | None:
    """Return what the readings save a year, net of their price, on the best rule without."""
    watch = advice.problem.predictor.watch
    if watch is None or not isinstance(advice.rule, OnCondition):
        return 0.0 if _is_read(analysis) else None
    others = [policy for policy in advice.problem.policies if not policy.on_readings]
    plain = choose(advice.problem, advice.costs, others or [POLICIES["age"]]).decision
    use = analysis.fleet.use.per_day.ravel() @ watch.watched[analysis.fleet.asset]
    return float((plain.cost_rate - advice.decision.cost_rate) * use * YEAR)


def inspection_interval(analysis: ClassAnalysis, advice: Advice) -> float | None:
    """Return the best age between readings: infinite for never, and None if they have no price."""
    if analysis.settings.costs.inspection is None or not _is_read(analysis):
        return None
    watch = advice.problem.predictor.watch
    if watch is None or not isinstance(advice.rule, OnCondition):
        return math.inf
    return advice.rule.every * watch.condition.step


def drivers(advice: Advice) -> list[str]:
    """Return the measurements in the score, those that move it most first."""
    watch = advice.problem.predictor.watch
    if watch is None:
        return []
    effects, names = watch.condition.effects, watch.timeline.readings.measurements
    order = np.argsort(-contributions(effects, watch.timeline).std(axis=0), kind="stable")
    return list(dict.fromkeys(names[effects[at].feature.measurement] for at in order))


def about_the_readings(analysis: ClassAnalysis, advice: Advice) -> str:
    """Return the summary's sentences on them, each after a space."""
    if not _is_read(analysis) or analysis.sample.coarse:
        return ""
    interval, names = inspection_interval(analysis, advice), drivers(advice)
    if not isinstance(advice.rule, OnCondition):
        words = " The readings say nothing clear of its failures."
        if names:
            words = f" Its risks follow {listed(names)}, but the advice has no limit on them."
        return words + " Taking them does not pay." * bool(
            interval and analysis.settings.costs.inspection
        )
    words = f" The condition factor follows {listed(names)}." * (len(names) > 1)
    worth = " ".join(
        filter(
            None, (figure(yearly_worth(analysis, advice) or 0, 2), analysis.settings.costs.currency)
        )
    )
    words += f" The readings are worth about {worth} a year, against the best rule without them."
    if interval:
        words += f" Take them every {analysis.unit.amount(interval)}"
        words += (
            ", as now: the log cannot show whether more often would pay."
            if advice.rule.every == 1
            else "."
        )
    return words


def _beyond_the_log(analysis: ClassAnalysis) -> Iterator[Notice]:
    """Warn where units were seldom left to run at the readings that the advice would allow."""
    advice, timeline = analysis.advice, timeline_of(analysis.histories, analysis.sample)
    names, before_replacements = acted_on(timeline) if timeline else ([], np.zeros(0, np.int64))
    watch = advice.problem.predictor.watch if advice else None
    if not (advice and watch and isinstance(advice.rule, OnCondition)):
        if names:
            yield Notice("limit_beyond_log", variant="no_limit", measurements=names)
        return
    condition, highest = watch.condition, max(band for band, _ in advice.rule.steps())
    failures = int(condition.failures[:, highest : condition.new].sum())
    laxer = names and np.median(condition.states(watch.timeline, before_replacements)) < highest
    if laxer or failures < _FEWEST_AT_THE_LIMIT:
        limit = advice.rule.words[highest]
        yield Notice("limit_beyond_log", limit=limit, failures=counted(failures, "failure"))


def notices(analysis: ClassAnalysis) -> Iterator[Notice]:
    """Yield the warnings about a class's readings."""
    if _is_read(analysis) and analysis.sample.coarse:
        yield Notice("readings_not_used")
    yield from _beyond_the_log(analysis)
    if analysis.advice and (watch := analysis.advice.problem.predictor.watch):
        assets = analysis.fleet.asset
        if (stale := assets[watch.stale[assets]]).size:
            tags, days = list(analysis.histories.asset[stale]), round(watch.condition.stale_after)
            yield Notice("stale_readings", assets=tags, days=days)
