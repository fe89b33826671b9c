"""What to do with each asset in service, and its risks, as columns of ``assets``."""

from typing import Any

import numpy as np

from reprep.advice.assets.calendar import Calendar
from reprep.advice.assets.timing import Timing
from reprep.futures.predictor import Predictor
from reprep.futures.pricing.evaluator import Evaluator
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.plant.arrays import FloatArray, IntArray, TextArray
from reprep.plant.constants import YEAR
from reprep.policies.rules import Limits, Rule

HORIZONS = (30, 90, 365)  # days
STANDS_OUT = 1.5  # times the failure rate of others like it
_FURTHEST = 200 * YEAR  # days: a date beyond this means nothing
MOSTLY = 0.75  # of an asset's excess, on the log scale

_BAD_LOCATION = "Its location is bad: units fail more often there, and a new one would too."
_BAD_UNIT = "This unit fails more often than others of its age, and a new one probably would not."
_AMBIGUOUS = "It fails often, and the log cannot tell whether the unit or its location is to blame."

Columns = dict[str, Any]  # arrays, with NaN where a figure does not apply


def _first_of(conditions: dict[str, Any], otherwise: str) -> TextArray:
    """For each asset, the first text whose condition holds."""
    holds = np.array([*conditions.values(), np.ones(len(next(iter(conditions.values()))), bool)])
    return np.asarray(np.array([*conditions, otherwise], dtype=object)[holds.argmax(axis=0)])


def actions(
    rule: Rule,
    age: FloatArray,
    count: FloatArray,
    since: FloatArray,
    own_age: FloatArray,
    per_day: FloatArray,
    calendar: Calendar,
) -> Columns:
    """``own_age`` is the age at which a unit goes, or NaN where it follows ``rule``."""
    has_own_age, whole = ~np.isnan(own_age), count.astype(np.int64)
    limit = np.where(has_own_age, own_age, rule.deadline(count, age - since))
    left = np.where(has_own_age, np.inf, rule.failures_left(whole, age))
    now = limit <= age
    by_age = ~now & np.isfinite(limit)
    by_failure = ~has_own_age & (np.isfinite(left) | (rule.deadline(count + 1, np.inf) < np.inf))
    action = _first_of(
        {"replace_now": now, "replace_at": by_age, "replace_at_failure": by_failure}, "keep"
    )

    wanted = np.where(now | by_age, np.maximum(limit - age, 0.0), np.nan)
    span = calendar.move(wanted, age, per_day)
    on_grid = calendar.options.period is not None and age < calendar.options.max_age
    moved = (span != wanted) | on_grid
    due_age = np.where(moved | (limit == 0), age + span, np.where(now | by_age, limit, np.nan))
    days = np.where(span == 0, 0.0, span / per_day)
    may_wait = (now | by_age) & (age < calendar.options.max_age) & bool(calendar.shutdowns.size)
    unlisted = may_wait & calendar.beyond_the_list(days)
    coming = np.maximum(calendar.shutdowns[calendar.shutdowns > -1], 0.0)
    listed = (np.abs(days[:, None] - coming) <= 1e-6).any(1)
    note = np.full(len(age), None, dtype=object)
    note[may_wait & ~listed] = "No listed shutdown falls within its limits on age."
    note[unlisted] = "It falls due after the last shutdown listed."
    # A clock at midnight is the end of the day before: the last day that the log covers.
    due_day = days + np.where(may_wait & listed & ~unlisted, 1e-6, -1e-6)
    return {
        "action": action,
        "due_age": due_age,
        "due_date": np.where((days < _FURTHEST) & ~unlisted, due_day, np.nan),
        "days_until_due": days,
        "failures_left": np.where(now, 0.0, np.where(np.isfinite(left), left, np.nan)),
        "note": note,
    }


def by_limit_alone(age: FloatArray, per_day: FloatArray, calendar: Calendar) -> Columns:
    """For a class with no advice, where a legal limit on age still binds."""
    rule = Limits.at_age(calendar.options.max_age)
    columns = actions(rule, age, 0 * age, 0 * age, np.nan * age, per_day, calendar)
    return columns | {"note": "Its class has no advice.", "unseen_failures": 0 * age}


def _expected_failures(timing: Timing, span: FloatArray) -> FloatArray:
    """Repairable and major, if the unit is kept: its cost where each failure costs 1."""
    one, prices = np.ones_like(timing.price), timing.present.prices
    worth = prices.replacement / np.maximum(prices.repair + prices.standstill, 1e-6 * timing.price)
    counting = UnitPrices(worth, one, one, 0 * one, one, 0 * one)
    paths = timing.present.paths.uncounted(float(span.max()))
    return np.asarray(
        Evaluator(paths, counting, np.arange(5) / 4, span).by_span().spent[..., -1].mean(axis=0)
    )


def _causes(predictor: Predictor, assets: IntArray) -> tuple[Columns, TextArray]:
    """How far each location and each unit stand out, and a note where they do."""
    location, unit = predictor.frailties(assets)
    share = np.log(location) / np.log(location * unit)
    blamed = {
        "": location * unit < STANDS_OUT,
        _BAD_LOCATION: share > MOSTLY,
        _BAD_UNIT: share < 1 - MOSTLY,
    }
    return {"location_factor": location, "unit_factor": unit}, _first_of(blamed, _AMBIGUOUS)


def _why_its_own_date(timing: Timing) -> TextArray:
    overhauled, now = timing.present.paths.schedule is not None, timing.own_span == 0
    stands = "It was due in the last run, and keeping it would gain too little to withdraw that."
    by_history = "Its own history sets its date, in place of the class's rule."
    return _first_of(
        {"": np.isnan(timing.own_span) | overhauled, stands: timing.order_stands & now},
        "Its date allows for the end date." if timing.closing else by_history,
    )


def advised(timing: Timing, assets: IntArray) -> Columns:
    advice, states, per_day = timing.advice, timing.states, timing.per_day.ravel()
    predictor, age = advice.problem.predictor, states.age[0]
    class_age = timing.renewal.own_age if timing.renewal.advice is advice else np.nan
    own_age = np.where(np.isnan(timing.own_span), class_age, age + timing.own_span)
    calendar = timing.calendar
    columns = actions(
        advice.rule, age, states.count[0], states.since[0], own_age, per_day, calendar
    )
    due = columns["action"] == "replace_now"
    unseen = predictor.unseen_failures(assets) * (advice.rule.counts_failures & np.isnan(own_age))
    factors, cause = _causes(predictor, assets)
    notes = (
        columns["note"],
        np.where(
            unseen > 0,
            "Its failures before the log began are estimated, and count toward the rule.",
            "",
        ),
        _why_its_own_date(timing),
        cause,
    )
    columns |= factors | {
        "note": np.array(
            [" ".join(filter(None, sentences)) or None for sentences in zip(*notes, strict=True)],
            dtype=object,
        ),
        "unseen_failures": unseen,
        "delay_cost_rate": np.where(due, np.maximum(timing.delay_cost_rate(), 0.0), 0.0),
        "repair_limit": np.where(due, 0.0, timing.repair_limit()),
        "replacement_price": timing.price.ravel()
        - np.ravel(timing.present.prices.resale_at(timing.age)),
    }
    if not np.isnan(per_day).any():
        spans = per_day[:, None] * np.array(HORIZONS)
        chances = predictor.failure_probability(states, spans).T
        columns |= {f"failure_probability_{d}d": p for d, p in zip(HORIZONS, chances, strict=True)}
        expected = _expected_failures(timing, 365 * per_day)
        columns["expected_failures_365d"] = np.maximum(expected, chances[-1])
    return columns
