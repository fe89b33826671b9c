"""What to do with each asset in service, and why, as columns of ``assets``."""

from typing import Any

import numpy as np

from reprep.advice.assets.calendar import Calendar
from reprep.advice.assets.timing import Timing
from reprep.futures.predictor import Predictor
from reprep.plant.arrays import FloatArray, IntArray, TextArray
from reprep.plant.constants import YEAR
from reprep.policies.on_condition import OnCondition
from reprep.policies.rules import NEVER, Rule

STANDS_OUT = 1.5  # times the failure rate of others like it: from here on a note names the cause
FURTHEST = 200 * YEAR  # days: a date beyond this means nothing
MOSTLY = 0.75  # of an asset's excess, on the log scale, for the unit or the location to be blamed

_BAD_LOCATION = "Its location is bad: units fail more often there, and a new one would too."
_BAD_UNIT = "This unit fails more often than others of its age, and a new one probably would not."
_AMBIGUOUS = "It fails often, and the log cannot tell whether the unit or its location is to blame."

Columns = dict[str, Any]  # arrays, with NaN where a figure does not apply


def _first_of(conditions: dict[str, Any], otherwise: str) -> TextArray:
    """For each asset, the first text whose condition holds."""
    holds = np.array([*conditions.values(), np.ones(len(next(iter(conditions.values()))), bool)])
    return np.asarray(np.array([*conditions, otherwise], dtype=object)[holds.argmax(axis=0)])


def actions(
    rule: Rule, count: FloatArray, since: FloatArray, own_age: FloatArray, calendar: Calendar
) -> Columns:
    """``own_age`` is the age at which a unit goes, or NaN where it follows ``rule``."""
    age, oldest = calendar.age.ravel(), calendar.limits.oldest.ravel()
    has_own_age, whole = ~np.isnan(own_age), count.astype(np.int64)
    by_rule = calendar.limits.for_rule(rule.deadline(count, age - since))
    limit = np.where(has_own_age, own_age, by_rule)
    left = np.where(has_own_age, np.inf, rule.failures_left(whole, age))
    now = limit <= age
    by_age = ~now & np.isfinite(limit)
    by_failure = ~has_own_age & (np.isfinite(left) | (rule.deadline(count + 1, np.inf) < np.inf))
    action = _first_of(
        {"replace_now": now, "replace_at": by_age, "replace_at_failure": by_failure}, "keep"
    )

    wanted = np.where(now | by_age, np.maximum(limit - age, 0.0), np.nan)
    span = calendar.move(wanted[:, None]).ravel()
    on_grid = calendar.options.period is not None and age < oldest
    moved = (span != wanted) | on_grid
    due_age = np.where(moved | (limit == 0), age + span, np.where(now | by_age, limit, np.nan))
    days = calendar.use.days_until(span[:, None]).ravel()
    may_wait = (now | by_age) & (age < oldest) & bool(calendar.shutdowns.size)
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
        "due_date": np.where((days < FURTHEST) & ~unlisted, due_day, np.nan),
        "days_until_due": days,
        "failures_left": np.where(now, 0.0, np.where(np.isfinite(left), left, np.nan)),
        "note": note,
    }


def by_limit_alone(calendar: Calendar) -> Columns:
    """For a class with no advice, where a legal limit on age still binds."""
    age = calendar.age.ravel()
    columns = actions(NEVER, 0 * age, 0 * age, np.nan * age, calendar)
    return columns | {"note": "Its class has no advice.", "unseen_failures": 0 * age}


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
    usual = ~timing.departs | (timing.present.paths.schedule is not None)
    stands = "It was due in the last run, and keeping it would gain too little to withdraw that."
    own = "Its own history, attributes or prices set its date, in place of the class's rule."
    reasons = {stands: timing.order_stands & timing.due, "": usual | ~timing.stands_apart}
    return _first_of(reasons, "Its date allows for the end date." if timing.closing else own)


def _why_better_than_new(timing: Timing, price: FloatArray, unit_factor: FloatArray) -> TextArray:
    """Return the reason for each repair limit that is above the price of replacing."""
    succeeded = timing.successors is not None
    above = "A repair is worth more than a new unit, as "
    reasons = {
        "": timing.repair_limit <= price,
        above + "its successor would cost more to run.": np.full(len(price), succeeded),
        above + "this one has proved sounder than a new one may be.": unit_factor < 1,
    }
    return _first_of(reasons, above + "units in its state may well fail less than new ones.")


def due_dates(timing: Timing) -> Columns:
    """Return the ``actions`` of units that are replaced as ``timing`` has it."""
    count, since = timing.states.count[0], timing.states.since[0]
    rule, units = timing.advice.rule, timing.states.condition
    if not (isinstance(rule, OnCondition) and units):
        return actions(rule, count, since, timing.own_age, timing.calendar)
    state = rule.state_of(units.read, units.watched)[0]
    columns = actions(rule, 1.0 * state, since, timing.own_age, timing.calendar)
    waits = (columns["action"] != "replace_now") & np.isnan(timing.own_age)
    unread = np.where(np.isnan(columns["due_age"]), "keep", "replace_at")
    columns["action"][waits] = np.where(state >= 0, "replace_on_condition", unread)[waits]
    return columns


def advised(timing: Timing, assets: IntArray) -> Columns:
    advice, own_age = timing.advice, timing.own_age
    predictor = advice.problem.predictor
    columns = due_dates(timing)
    price = timing.price.ravel() - np.ravel(timing.present.prices.resale_at(timing.age))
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
        _why_better_than_new(timing, price, factors["unit_factor"]),
    )
    return (
        columns
        | factors
        | {
            "note": np.array(
                [
                    " ".join(filter(None, sentences)) or None
                    for sentences in zip(*notes, strict=True)
                ],
                dtype=object,
            ),
            "unseen_failures": unseen,
            "delay_cost_rate": timing.delay_cost_rate(),
            "repair_limit": timing.repair_limit,
            "replacement_price": price,
            "purchase_price": timing.price.ravel(),
        }
    )
