"""What it costs to replace each unit at another time than advised, as columns of ``delay_costs``.

Nothing here depends on the budget, so a stored run can be planned again under any. Days count
from the last day of the log, which is day 0. Lengths of life and the grids of the curves are in
steady days, which a unit's ``season`` turns into those of the calendar.
"""

import math

import numpy as np

from reprep.advice.assets.actions import Columns, due_dates
from reprep.advice.assets.calendar import Calendar
from reprep.advice.assets.held_successors import cost_of_holding
from reprep.advice.assets.timing import Timing
from reprep.futures.pricing.evaluator import Evaluator
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, as_lists
from reprep.plant.commitments import Work
from reprep.plant.constants import YEAR
from reprep.plant.settings.budget import MOST_YEARS
from reprep.policies.on_condition import OnCondition

SHORTEST_LISTED = 92  # days. Successors that go sooner are provided for, and not listed one by one
LAST_DAY = math.ceil(MOST_YEARS * YEAR)
_SURE = 0.9  # the chance of keeping its date, from which a unit is planned by that date
_MOST_LIVES = 16  # that are simulated. After them, replacements come at their long-run rate


def last_day_of(today: float) -> int:
    """Day 0, in days since 1970. A clock at midnight is the end of the day before."""
    return math.floor(today - 1e-6)


def days_of(actions: Columns, calendar: Calendar, since: FloatArray) -> Columns:
    """Return when each unit's work is due, and when it was last done, an age of ``since`` ago."""
    use, today = calendar.use, calendar.today
    today = today if math.isfinite(today) else 0.0
    now = today - last_day_of(today)
    due = np.where(
        np.isnan(actions["due_date"]), actions["days_until_due"] - 1e-6, actions["due_date"]
    )
    columns = {
        "due_day": np.floor(now + due),
        "new_on_day": now - 1 + use.days_until(-since).ravel(),
        "end_day": np.full(len(since), now - 1 + calendar.days_left),
        "period_days": (calendar.options.period or np.nan) / use.per_day.ravel(),
        "season": as_lists(use.season, np.any(use.season != 1, axis=1), np.float64),
    }
    if calendar.shutdowns.size:
        days = np.round(calendar.shutdowns + now)
        columns["shutdown_days"] = as_lists(np.tile(days[days >= 0], (len(since), 1)))
        listed = ~calendar.beyond_the_list(np.arange(2 * LAST_DAY) + 1 - now)
        columns["listed_until_day"] = np.full(len(since), listed.sum() - 1.0)
    return columns


def _dates(actions: Columns, calendar: Calendar) -> Columns:
    """When each unit is due, and the days on which it may go."""
    per_day = calendar.use.per_day.ravel()
    columns = days_of(actions, calendar, calendar.age)
    columns["min_days"] = calendar.limits.youngest.ravel() / per_day
    columns["max_days"] = calendar.limits.oldest.ravel() / per_day
    return columns


def _by_year(days: FloatArray, counted: BoolArray) -> FloatArray:
    """The mean number in each year, for each unit, from arrays of (draws, units, events)."""
    draws, units, _ = days.shape
    year = np.where(counted, np.fmin(days / YEAR, MOST_YEARS), MOST_YEARS).astype(np.int64)
    cells = year + (MOST_YEARS + 1) * np.arange(units)[:, None]
    sums = np.bincount(cells.ravel(), minlength=units * (MOST_YEARS + 1))
    return np.asarray(sums.reshape(units, -1)[:, :-1] / draws)


def _renewals(days: FloatArray, planned: BoolArray, rng: np.random.Generator) -> FloatArray:
    """The planned replacements in each year after a unit is new, from a sample of its lives."""
    mean = np.minimum(days, 100 * LAST_DAY).mean(axis=0)
    lives = int(min(2 * LAST_DAY / mean.min() + 2, _MOST_LIVES))
    order = np.array([rng.permutation(len(days)) for _ in range(lives)]).T
    ends = np.cumsum(days[order, :, 0], axis=1).transpose(0, 2, 1)
    simulated = _by_year(ends, planned[order, :, 0].transpose(0, 2, 1))
    last = ends[..., -1:]
    share = np.clip(np.arange(1, MOST_YEARS + 1) - last[::8] / YEAR, 0, 1).mean(axis=0)
    return np.asarray(simulated + share * YEAR * planned.mean(axis=0) / mean)


def _held(spans: FloatArray, by_span: FloatArray, ends: FloatArray, by_rule: FloatArray) -> Real:
    """The cost beyond its rule's, if a unit goes by that rule but not before each of ``spans``."""
    return np.where(ends < spans, by_span - by_rule, 0.0).mean(axis=0)


def _grid_days(evaluator: Evaluator, per_day: FloatArray, curve: FloatArray) -> list[FloatArray]:
    """The first and last days of a curve's grid, and that on which it is lowest."""
    days = evaluator.spans[0] / per_day[:, None]
    return [days[:, 1], days[:, -1], days[np.arange(len(days)), curve[:, :-1].argmin(axis=-1)]]


def _present(timing: Timing, due: FloatArray, per_day: Real) -> Columns:
    present, curve = timing.present, timing.curve
    use = timing.calendar.use
    days = use.days_until(timing.ends) + np.zeros((len(timing.renewal.rates), 1, 1))
    keeps_date = np.floor(days[..., 0] / YEAR) >= np.floor((due - 1) / YEAR)
    never = np.all(days[..., 0] > LAST_DAY, axis=0)
    # Few units go on condition in any one year, but a fleet of them needs its reserve.
    sure = 1.0 if isinstance(timing.advice.rule, OnCondition) else _SURE
    waits = ~(keeps_date.mean(axis=0) >= sure) & ~never
    columns: Columns = {"wanted": waits | (due <= LAST_DAY)}
    if waits.any():
        by_rule = timing.value(timing.ends)
        curve = curve - by_rule.mean(axis=0)
        major = use.days_until(present.paths.major_failure_after()) + np.zeros(days.shape)
        held = _held(present.spans, timing.by_span, timing.ends, by_rule)
        columns["held_costs"] = as_lists(held, waits)
        columns["rule_chances"] = as_lists(_by_year(days, days <= major), waits)
        columns["failure_chances"] = as_lists(_by_year(major, major < days), waits)
    first, last, best = _grid_days(present, per_day, curve)
    best = use.days_until((best * per_day)[:, None]).ravel()
    return columns | {
        "costs": as_lists(curve),
        "kept_cost": curve[:, -1] if timing.closing else np.full(len(due), np.nan),
        "first_day": first,
        "last_day": last,
        "best_day": np.where(waits, best, due),
    }


def life_of_successors(timing: Timing) -> tuple[FloatArray, BoolArray]:
    """Return the median age at which each asset's next unit goes, and whether failures set it."""
    ends = (timing.renewal.planned + np.zeros(timing.renewal.rates.shape))[..., 0]
    life = np.sort(ends, axis=0)[(len(ends) - 1) // 2]
    return life, np.mean(ends == life, axis=0) < _SURE


def _successors(timing: Timing, per_day: FloatArray, rng: np.random.Generator) -> Columns:
    renewal = timing.renewal
    new = renewal.evaluator
    ends = renewal.planned + np.zeros(renewal.rates.shape)
    days = np.maximum(ends / per_day[:, None], 1e-6)
    life, waits = life_of_successors(timing)
    life = np.maximum(life / per_day, 1e-6)
    by_span = new.by_span().value(timing.price, renewal.rates)
    curve, columns = by_span.mean(axis=0), {}
    by_rule = renewal.lives.value(timing.price, renewal.rates)
    if waits.any():
        curve = curve - by_rule.mean(axis=0)
        columns["next_held_costs"] = as_lists(_held(new.spans, by_span, ends, by_rule), waits)
    if timing.advice.problem.predictor.major.present:
        held = _held(new.spans, by_span, ends, by_rule).clip(0)
        of_present, of_new = cost_of_holding(timing.present, new, held)
        columns["successor_costs"] = as_lists(of_present)
        columns["next_successor_costs"] = as_lists(of_new)
    if (unlisted := waits | (life < SHORTEST_LISTED)).any():
        major = new.paths.major_failure_after() / per_day[:, None]
        renewals = _renewals(np.minimum(days, major), days <= major, rng)
        columns["next_renewals"] = as_lists(renewals, unlisted)
    first, last, best = _grid_days(new, per_day, curve)
    return columns | {
        "next_costs": as_lists(curve),
        "next_first_day": first,
        "next_last_day": last,
        "next_life_days": np.where(waits, best, life),
        "next_min_days": renewal.limits.youngest.ravel() / per_day,
        "next_max_days": renewal.limits.oldest.ravel() / per_day,
    }


def rows(work: Work, columns: Columns, assets: IntArray, wanted: BoolArray) -> Columns:
    """Return the rows that are ``wanted``. ``asset`` holds their positions in the class."""
    chosen = {key: values[wanted] for key, values in (columns | {"asset": assets}).items()}
    return chosen | {"work": work}


def tabulate(timing: Timing, assets: IntArray, with_machine: BoolArray, seed: int) -> Columns:
    """Return the rows of those ``assets`` that a plan may replace.

    ``timing`` knows of no machine. A component that is to go ``with_machine`` is not due, and its
    row says what it would do by itself, since a plan may delay the machine.
    """
    per_day, rng = timing.calendar.use.per_day.ravel(), np.random.default_rng(seed)
    columns = _dates(due_dates(timing), timing.calendar)
    columns |= _present(timing, columns["due_day"], per_day)
    if (wanted := columns.pop("wanted")).any():
        columns |= _successors(timing, per_day, rng)
    columns["due_day"] = np.where(with_machine, np.nan, columns["due_day"])
    columns["with_machine"] = with_machine
    columns["price"] = timing.price.ravel()
    columns["daily_discount"] = timing.present.prices.discount.ravel() * per_day
    return rows("replacement", columns, assets, wanted)


def at_the_limit(
    actions: Columns, assets: IntArray, price: FloatArray, calendar: Calendar
) -> Columns:
    """For a class with no advice: its units go at ``max_age``, and have no cost at other times."""
    columns = _dates(actions, calendar)
    limit = (calendar.limits_of_new(calendar.options).oldest / calendar.use.per_day).ravel()
    columns |= {"price": price, "best_day": columns["due_day"], "next_min_days": limit * 0}
    columns |= {"next_life_days": limit, "next_max_days": limit}
    renewals = np.diff(np.floor(YEAR * np.arange(MOST_YEARS + 1) / limit[:, None]))
    columns["next_renewals"] = as_lists(renewals, limit < SHORTEST_LISTED)
    return rows("replacement", columns, assets, columns["due_day"] <= LAST_DAY)
