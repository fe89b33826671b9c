"""What it costs to overhaul each unit later than advised, as rows of ``delay_costs``.

The cost of a delay is the present value of a life whose next overhaul comes that much later, and
the others at the usual interval after it, less that of a life on schedule. Both go on for at least
half an interval after the late overhaul, and then end when it suits each best. So the cost holds
nothing of a late replacement, which has a row of its own.

It can be below 0 at first for a young unit, whose first cycle could be longer than the class's
interval.
"""

import numpy as np

from reprep.advice.assets import delay_costs
from reprep.advice.assets.actions import Columns
from reprep.advice.assets.calendar import AgeLimits
from reprep.advice.assets.overhaul_dates import next_overhaul
from reprep.advice.assets.timing import Timing, ends_to_weigh
from reprep.futures.overhauls import CYCLES, Schedule
from reprep.futures.paths import Paths
from reprep.futures.predictor import States
from reprep.futures.pricing.evaluator import Evaluator
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import FloatArray, IntArray, Real, as_lists
from reprep.plant.use import Seasons

_DELAYS = 9  # that are priced, on a geometric grid
_SETTLED = 2  # overhauls, after which one cycle is much like the next


def _longest_delay(timing: Timing, lives: Evaluator, due: FloatArray) -> FloatArray:
    """Return the longest to price: within the reach, and the failures that a path is followed for.

    Beyond it, a stored curve goes on as a straight line.
    """
    problem = timing.advice.problem
    interval = problem.predictor.overhaul_interval
    repairs = lives.paths.never_overhauled(lives.reach.max()).repairs(lives.spans)
    followed = np.where(repairs.mean(axis=0) <= problem.depth, lives.spans, 0.0)
    last = np.minimum(followed.max(axis=-1, keepdims=True), lives.reach - interval)
    longest = np.minimum(last - due, delay_costs.LAST_DAY * timing.calendar.use.per_day)
    return np.asarray(np.maximum(longest, 2 * interval))


def _curves(
    timing: Timing, states: States, limits: AgeLimits, like: Evaluator, on_time: int
) -> Columns:
    """Return the cost of delaying the overhaul that follows ``on_time`` others, from ``states``.

    Costs are as worth at the last of those others. The grid and the reach are ``like``'s.
    """
    problem = timing.advice.problem
    interval = problem.predictor.overhaul_interval
    per_day = timing.calendar.use.per_day
    dates = Schedule.every(interval, states.overhauled, CYCLES).dates
    start = on_time * interval
    due = dates[..., on_time, None] - start
    numbers = RandomNumbers(problem.depth, problem.seed)
    grid = like.spans[0, 0] / like.spans[0, 0, -1]

    def late_by(delay: Real) -> Evaluator:
        schedule = Schedule(dates + delay * (np.arange(CYCLES) >= on_time), interval)
        paths = Paths(problem.predictor, states, numbers, like.reach.max(), False, schedule)
        return Evaluator(paths, timing.present.prices, grid, like.reach)

    def value(lives: Evaluator, soonest: FloatArray) -> FloatArray:
        assert lives.paths.schedule is not None
        ends = ends_to_weigh(limits, states.age[..., None], lives.paths.schedule.dates)
        values = lives.until(np.maximum(ends, soonest)).value(timing.price, timing.renewal.rates)
        return np.asarray(values.mean(axis=0).min(axis=-1))

    on_schedule = late_by(0.0)
    # A curve runs over the length of the cycle. It is 0 up to its first point, one interval.
    steps = np.arange(_DELAYS + 2) / _DELAYS  # a stored curve's last point is not read
    cycles = interval * (1 + _longest_delay(timing, on_schedule, due) / interval) ** steps
    costs = np.zeros((len(per_day), _DELAYS + 3))
    for point in range(1, _DELAYS + 1):
        delay = cycles[..., point, None] - interval
        soonest = start + due + delay + interval / 2
        costs[:, point + 1] = value(late_by(delay), soonest) - value(on_schedule, soonest)
    costs[:, -1] = costs[:, -2]
    worth = on_schedule.worth_after(start + 0 * due).mean(axis=0)
    return {
        "costs": as_lists(costs / worth),
        "first_day": (cycles[0] / per_day)[:, 0],
        "last_day": (cycles[0] / per_day)[:, -1],
    }


def _dates(timing: Timing, interval: float) -> Columns:
    """Return when each unit was overhauled and is to be, which is also the earliest it may be."""
    calendar = timing.calendar
    use, period = calendar.use, calendar.options.period
    since = timing.states.overhauled.T
    if period is not None:  # periods count from the unit's start, and a plan's from this day
        since = calendar.age - period * np.floor((calendar.age - since) / period + 1e-9)
    columns = delay_costs.days_of(next_overhaul(timing), calendar, since)
    midnight = delay_costs.last_day_of(np.nan_to_num(use.today)) + 1
    until_due = Seasons(use.season, midnight).worked(
        np.arange(len(since)), columns["new_on_day"], columns["due_day"]
    )
    per_day = use.per_day.ravel()
    days = interval / per_day
    columns |= {"best_day": columns["due_day"], "min_days": until_due}
    columns["costs_from_day"] = -np.minimum(timing.states.overhauled[0], interval) / per_day
    return columns | {"next_life_days": days, "next_min_days": days}


def tabulate(timing: Timing, assets: IntArray) -> Columns:
    """Return the rows of the next overhauls of ``assets``, whose advice has a schedule."""
    problem, calendar = timing.advice.problem, timing.calendar
    columns = _dates(timing, problem.predictor.overhaul_interval)
    columns |= _curves(timing, timing.states, timing.limits, timing.present, 0)
    new = problem.predictor.renewed(timing.states)
    # One curve stands for all later overhauls, so it is that of a cycle in the middle of a life.
    in_a_life = timing.advice.decision.overhauls
    on_time = _SETTLED if in_a_life is None else min(max(in_a_life - 1, 0) // 2, _SETTLED)
    limits = calendar.limits_of_new(problem.options)
    later = _curves(timing, new, limits, timing.renewal.evaluator, on_time)
    columns |= {f"next_{name}": values for name, values in later.items()}
    prices = timing.present.prices
    columns["price"] = np.full(len(assets), prices.overhaul, dtype=float)
    columns["daily_discount"] = prices.discount.ravel() * calendar.use.per_day.ravel()
    wanted = columns["due_day"] <= delay_costs.LAST_DAY
    return delay_costs.rows("overhaul", columns, assets, wanted)
