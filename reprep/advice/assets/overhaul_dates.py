"""What overhauls mean for the units in service: their dates, present practice and the saving."""

import copy
import math
from dataclasses import replace

import numpy as np

from reprep.advice.assets.actions import Columns, actions
from reprep.advice.assets.practice import Practice
from reprep.advice.assets.timing import WORTH_AN_EXCEPTION, Timing
from reprep.advice.rule_choice import Advice
from reprep.futures.overhauls import CYCLES, Schedule
from reprep.futures.paths import Paths
from reprep.futures.pricing.evaluator import Evaluator, needs_failure_times, rule_ends
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import FloatArray
from reprep.policies.rules import Limits
from reprep.policies.terms import Options


def _ends_to_weigh(advice: Advice, age: FloatArray, dates: FloatArray) -> FloatArray:
    """Now, each of ``dates`` and never, as near as the limits on age allow."""
    options, now = advice.problem.options, 0 * dates[..., :1]
    spans = np.concatenate([now, dates, now + np.inf], axis=-1)
    return np.asarray(np.clip(spans, options.min_age - age, np.maximum(options.max_age - age, 0)))


def replace_in_place_of_an_overhaul(timing: Timing) -> None:
    """Give each present unit the best of its overhauls' dates, or now, as that of its end."""
    if (schedule := timing.present.paths.schedule) is None:
        return
    spans = _ends_to_weigh(timing.advice, timing.age, schedule.dates)
    spans = np.where(spans < timing.time_left, spans, np.inf)
    values = timing.value(spans).mean(axis=0)
    if timing.advice.decision.overhauls is None:
        values[:, -1] -= WORTH_AN_EXCEPTION * timing.price.ravel()
    timing.own_span = np.take_along_axis(spans[0], values.argmin(axis=-1)[:, None], -1)[:, 0]
    timing.ends = timing.calendar.move(timing.own_span[None, :, None], timing.age, timing.per_day)


def with_next_overhaul(timing: Timing, columns: Columns) -> Columns:
    """The columns of ``assets``, in which an overhaul that comes first is the action."""
    if (schedule := timing.present.paths.schedule) is None:
        return columns
    age, first = timing.age.ravel(), schedule.dates[0, :, 0]
    anytime = replace(timing.calendar, options=Options(period=timing.calendar.options.period))
    overhaul = actions(
        Limits.at_age(math.inf), age, 0 * age, 0 * age, age + first, timing.per_day.ravel(), anytime
    )
    due = first < timing.own_span
    later = {
        key: np.where(due, overhaul[key], columns[key])
        for key in ("due_age", "due_date", "days_until_due")
    }
    return (
        columns
        | later
        | {
            "action": np.where(due, "overhaul_at", columns["action"]).astype(object),
            "failures_left": np.where(due, np.nan, columns["failures_left"]),
            "replacement_age": np.where(due, columns["due_age"], np.nan),
            "delay_cost_rate": np.where(
                columns["action"] == "replace_now", _delay_cost_rate(timing), 0.0
            ),
        }
    )


def _delay_cost_rate(timing: Timing) -> FloatArray:
    """A unit that waits for its replacement is not overhauled meanwhile."""
    present = timing.present
    span = 2 * present.spans[..., 1]
    paths = present.paths.uncounted(float(span.max()))
    lives = Evaluator(paths, present.prices, np.linspace(0, 1, 3), span).by_span()
    now, soon, _ = lives.value(timing.price, timing.renewal.rates).mean(axis=0).T
    return np.asarray(np.maximum(2 * (soon - now) / span.ravel(), 0.0))


def as_at_present(timing: Timing, practice: Practice) -> Timing:
    """For a forecast in which the plant overhauls as it has done."""
    problem = timing.advice.problem
    if practice.overhaul_interval == problem.predictor.overhaul_interval:
        return timing
    unchanged = copy.copy(timing)
    predictor = problem.predictor.overhauled_every(practice.overhaul_interval)
    unchanged.advice = replace(timing.advice, problem=replace(problem, predictor=predictor))
    if timing.renewal.advice is timing.advice:
        unchanged.renewal = replace(timing.renewal, advice=unchanged.advice)
    return unchanged


def loss_under_practice(
    evaluator: Evaluator,
    timing: Timing,
    interval: float,
    span: FloatArray,
    left: FloatArray,
    by_rule: FloatArray,
) -> FloatArray:
    """What a life loses by being overhauled every ``interval``, and ending after ``span``.

    From ``left`` on it follows the advice, which by itself would end it after ``by_rule``.
    """
    advice = timing.advice if evaluator is timing.present else timing.renewal.advice
    problem, states, reach = advice.problem, evaluator.paths.states, evaluator.reach
    left, advised = np.maximum(left, 0.0), problem.predictor.overhaul_interval
    schedule = Schedule.changing(interval, advised, states.overhauled, left, float(reach.max()))
    counted, numbers = (
        needs_failure_times(advice.rule),
        RandomNumbers(problem.depth, problem.seed),
    )
    paths = Paths(problem.predictor, states, numbers, float(reach.max()), counted, schedule)
    spans = evaluator.spans[0, 0]
    practised = Evaluator(paths, evaluator.prices, spans / spans[-1], reach)
    later = rule_ends(advice.rule, paths) if counted else by_rule
    if math.isfinite(advised):
        first = np.where(schedule.dates < left, np.inf, schedule.dates).min(axis=-1, keepdims=True)
        later = _ends_to_weigh(advice, states.age[..., None], first + advised * np.arange(CYCLES))
    ends = np.where(span < left, span, np.maximum(left, later))
    values = practised.until(ends).value(timing.price, timing.renewal.rates)
    best = np.take_along_axis(values, values.mean(axis=0).argmin(axis=-1)[None, :, None], -1)
    return best - evaluator.until(by_rule).value(timing.price, timing.renewal.rates)
