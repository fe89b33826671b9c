"""What each asset's units are expected to bring by any time, as rows of ``failure_curves``.

The forecast under a plan is read from these, so a stored run can be forecast again along any
dates. A curve gives the failures, replacements and undiscounted cost up to a span, in steady days:

- ``kept``: of the present unit, if nothing but a major failure ends its life;
- ``rule``: of the present unit, if its rule may also replace it at a failure;
- ``new``: of the next unit, as ``kept``;
- ``advised``: of the next unit and all that follow it, under the advice.

Only the last has overhauls in it, as a plan gives the others their dates.
"""

import numpy as np

from reprep.advice import forecast
from reprep.advice.assets.actions import Columns
from reprep.advice.assets.delay_costs import SHORTEST_LISTED, life_of_successors
from reprep.advice.assets.timing import Timing
from reprep.futures.futures import MEASURES
from reprep.futures.lives import Cohort, Plan, lives
from reprep.futures.paths import Paths
from reprep.futures.pricing.evaluator import Evaluator, needs_failure_times, price_repairs
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.futures.random_numbers import RandomNumbers
from reprep.models.kijima import Kijima
from reprep.plant.arrays import FloatArray, Real, as_lists, running_sum
from reprep.policies.terms import mean_decay

_POINTS = 28  # of a curve
_MOST_DATES = 200  # in a forecast, of lives that are followed one by one


def _steps(paths: Paths, prices: UnitPrices, spans: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the repairs expected by each of ``spans``, and the cost of working between them."""
    repairs = paths.repairs(spans)
    steps = spans[..., :-1], np.diff(spans), repairs[..., :-1], np.diff(repairs)
    cost = price_repairs(paths, prices, *steps)
    if prices.running:
        cost = cost + np.diff(prices.running.integral(paths.states.age[..., None] + spans, 0.0))
    if paths.schedule is not None:
        cost = cost + prices.overhaul * np.diff(paths.overhauls(spans))
    return repairs, cost


def _mean_sums(steps: FloatArray) -> FloatArray:
    """Return the running sums of ``steps`` from 0, averaged over the draws."""
    return running_sum(steps.mean(axis=0))


def _one_life(units: Evaluator, price: Real, spans: FloatArray, ends: Real = np.inf) -> FloatArray:
    """Return the curves of a life that a major failure ends, or a replacement after ``ends``."""
    paths, prices = units.paths, units.prices
    if paths.schedule is not None:
        paths = paths.never_overhauled(float(spans.max()))
    worked = np.minimum(spans, ends)
    repairs, cost = _steps(paths, prices, worked)
    alive: Real = 1.0
    mean_alive: Real = 1.0
    if paths.predictor.major.present:
        hazard = paths.major_hazard(worked, repairs)
        alive = np.exp(-hazard)
        mean_alive = alive[..., :-1] * mean_decay(np.diff(hazard))
    replaced = alive * (ends <= spans)
    net_price = price - prices.resale_at(paths.states.age[..., None] + worked)
    failed = np.mean(1 - alive + 0 * spans, axis=0, keepdims=True)
    failures = _mean_sums(mean_alive * np.diff(repairs)) + failed
    replacements = failed + replaced.mean(axis=0)
    cost = _mean_sums(mean_alive * cost) + failed * (price + prices.surcharge)
    return np.concatenate([failures, replacements, cost + (replaced * net_price).mean(axis=0)])


def _life_after_life(timing: Timing, spans: FloatArray, seed: int) -> FloatArray:
    """Return the curves of new units that follow each other as advised."""
    renewal = timing.renewal
    paths, prices = renewal.evaluator.paths, renewal.evaluator.prices
    depth = renewal.advice.problem.depth if needs_failure_times(renewal.advice.rule) else 0
    plan = Plan(lambda paths, number, start: renewal.ends(paths), depth)
    numbers = RandomNumbers(0, rng=np.random.default_rng(seed))
    curves = np.zeros((len(MEASURES), *spans.shape[1:]))
    for life in lives(Cohort(paths.predictor, paths.states), plan, spans[..., -1:], numbers):
        repairs, cost = _steps(life.paths, prices, life.worked(spans))
        over = life.end < spans
        net_price = timing.price - prices.resale_at(np.minimum(life.length, spans[..., -1:]))
        price = np.where(life.failed, timing.price + prices.surcharge, life.replaced * net_price)
        # What the end of each life adds to each measure: (assets, measures, draws).
        added = np.concatenate([life.failed, life.failed | life.replaced, price], axis=-1)
        by_ends = added.transpose(1, 2, 0) @ over.transpose(1, 0, 2) / len(over)
        curves += by_ends.transpose(1, 0, 2)
        curves += [repairs.mean(axis=0), np.zeros(spans.shape[1:]), _mean_sums(cost)]
    return curves


def _grid(longest: FloatArray, life: FloatArray) -> tuple[FloatArray, Columns]:
    """Return each asset's spans from 0 to its ``longest``, in days, and the columns that say so.

    A stored grid is geometric. This one counts from before day 0, which makes it nearly even.
    """
    before = np.minimum(longest / 4, np.maximum(life, SHORTEST_LISTED))
    days = before[:, None] * (1 + longest / before)[:, None] ** (
        np.arange(_POINTS + 1) / (_POINTS - 1)
    )
    columns = {"costs_from_day": -before, "first_day": before, "last_day": days[:, -1]}
    return days[:, :-1] - before[:, None], columns


def _stored(curve: FloatArray, wanted: Real = True) -> Real:
    """Return a column of curves with the two end points that stored ones have; null if all 0."""
    return as_lists(np.pad(curve, ((0, 0), (1, 1)), mode="edge"), wanted & curve.any(axis=1))


def _columns(kind: str, curves: FloatArray, wanted: Real = True) -> Columns:
    pairs = zip(MEASURES, curves, strict=True)
    return {f"{kind}_{measure}": _stored(curve, wanted) for measure, curve in pairs}


def _advised_spans(timing: Timing, due: FloatArray, life: FloatArray, horizon: Real) -> FloatArray:
    """Return when the forecast replaces each asset's units if none fails: (assets, lives)."""
    spans = [due]
    while np.any(within := spans[-1] < horizon):
        start = np.minimum(spans[-1], horizon)
        span = forecast.later_span(timing, life, start, timing.time_left - start)
        spans.append(np.where(within, start + span, np.inf))
    return np.asarray(np.concatenate(spans, axis=-1)[0])


def _overhaul_columns(timing: Timing) -> Columns:
    """Return the interval, the share of its wear that a unit keeps, and that wear as an age."""
    predictor = timing.advice.problem.predictor
    interval, per_day = predictor.overhaul_interval, timing.calendar.use.per_day.ravel()
    shares = np.ones((predictor.draws, 1))
    for law in predictor.repairs.imperfect:
        if isinstance(law.process, Kijima) and law.process.takes_overhauls:
            shares[law.rows] = law.process.overhaul_q
    kept, since = float(shares.mean()), timing.states.overhauled[0]
    # Earlier overhauls are taken to have come at the advised interval.
    before = np.minimum(timing.age.ravel() - since, interval / max(1 - kept, 1e-9))
    return {
        "overhaul_days": interval / per_day,
        "overhaul_due_day": np.maximum(interval - since, 0.0) / per_day,
        "overhaul_price": timing.present.prices.overhaul,
        "overhaul_q": kept,
        "worn_days": (kept * before + since) / per_day,
    }


def tabulate(timing: Timing, edges: FloatArray, is_component: bool, seed: int) -> Columns | None:
    """Return the rows of a block of assets, whose forecast has periods with these ``edges``.

    None where units are overhauled and then followed by another class: the curve of a new unit
    also stands for an overhauled one, and here they would be of different kinds.
    """
    present, new = timing.present, timing.renewal.evaluator
    overhauled = present.paths.schedule is not None or new.paths.schedule is not None
    if overhauled and timing.successors is not None:
        return None
    use = timing.calendar.use
    per_day, edges = use.per_day, edges + 0 * timing.age
    horizon = edges[..., -1:]
    life, waits = life_of_successors(timing)
    life_days = life / per_day.ravel()
    longest = np.maximum((horizon + overhauled * timing.age) / per_day, 1.0)
    days, columns = _grid(longest.ravel(), life_days)
    spans = (days * per_day)[None]
    columns |= {
        "asset": timing.assets,
        "price": timing.price.ravel(),
        "season": as_lists(use.season, np.any(use.season != 1, axis=1), np.float64),
        "edges": as_lists(edges[0] / per_day, True, np.float64),
        "end_day": (timing.time_left / per_day).ravel(),
        "with_machine": timing.with_machine,
    }
    for kind, units in (("kept", present), ("new", new)):
        columns |= _columns(kind, _one_life(units, timing.price, spans))
        resale = units.prices.resale_at(units.paths.states.age[..., None] + spans)
        columns[f"{kind}_resale"] = _stored((resale + 0 * spans)[0])

    # The latest that a unit goes is a date, which would be a step in its rule's curves.
    due = timing.ends_alone.max(axis=0, keepdims=True)
    sooner = np.where(timing.ends_alone < due, timing.ends_alone, np.inf)
    if (by_rule := np.any(sooner < horizon, axis=0).ravel()).any():
        columns |= _columns("rule", _one_life(present, timing.price, spans, sooner), by_rule)

    undated = waits | (life < horizon.ravel() / _MOST_DATES)
    major = any(units.paths.predictor.major.present for units in (present, new))
    if (handed_on := undated | by_rule | major).any():
        columns |= _columns("advised", _life_after_life(timing, spans, seed), handed_on)
    # A component's later dates hang on its machine, and those of short lives are too many to store.
    dated = ~undated & (life_days >= SHORTEST_LISTED) & (not is_component)
    advised = _advised_spans(timing, due, np.where(dated, life, np.inf)[None, :, None], horizon)
    columns |= {
        "due_day": (due / per_day).ravel(),
        "advised_days": as_lists(advised / per_day, dated, np.float64),
        "life_days": life_days,
        "undated": undated,
    }
    return columns | (_overhaul_columns(timing) if overhauled else {})
