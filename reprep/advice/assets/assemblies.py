"""What a machine and its priced components mean for each other's advice.

A component's cost rate is that of a machine that is never replaced. Each new machine brings new
components, and what that is worth is credited to the machine. So the classes' costs add up.

The credit is that of average components, and is at most their planned prices. A component's rule is
not fitted to its machine's life. With a successor, the old machine is also charged what its
components cost beyond the successor's, but their forecast goes on with the old class's. A machine
that goes at a failure count has no date, so its components keep theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reprep.advice.assets.actions import Columns, advised
from reprep.advice.assets.timing import Timing
from reprep.advice.rule_choice import Advice
from reprep.futures.lives import Life
from reprep.futures.pricing.evaluator import Evaluator, rule_ends
from reprep.futures.pricing.unit_prices import ComponentCosts
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.settings.analysis import ForecastSettings
from reprep.policies.terms import ByAge

WITH_MACHINE = "It is renewed with its machine, which goes before a change would pay."
_AT_ONCE = 1e-200  # a span above 0, so that a renewal that is due now is passed

Record = list[tuple[FloatArray, BoolArray]]  # the end of each life in turn, and whether by plan


@dataclass(frozen=True, eq=False)
class Renewals:
    """When machines are renewed in each simulated future: (draws, machines, renewals).

    Spans count from now, in working time, and are infinite after the last.
    """

    spans: FloatArray
    planned: BoolArray

    @classmethod
    def of(cls, blocks: Sequence[Record]) -> "Renewals":
        """From each block of machines, the ends of their lives in turn."""
        shape = (*blocks[0][0][0].shape[:1], sum(block[0][0].shape[1] for block in blocks))
        spans = np.full((*shape, max(map(len, blocks)) + 1), np.inf)
        planned, first = np.zeros(spans.shape, dtype=bool), 0
        for block in blocks:
            rows = slice(first, first := first + block[0][0].shape[1])
            for life, (span, foreseen) in enumerate(block):
                spans[:, rows, life], planned[:, rows, life] = span[..., 0], foreseen[..., 0]
        return cls(spans, planned)

    def some(self, machines: slice, draws: int) -> "Renewals":
        """In as many futures as the component has draws."""
        futures = np.arange(draws) * len(self.spans) // draws
        return Renewals(self.spans[futures, machines], self.planned[futures, machines])

    def after(self, elapsed: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The span to the next renewal, and the same if it is a planned one."""
        # A component's life that ended with its machine's may round to just before it.
        passed = (self.spans <= elapsed * (1 + 1e-9)) & (elapsed > 0)
        at = np.minimum(passed.sum(axis=-1, keepdims=True), self.spans.shape[-1] - 1)
        span = np.fmax(np.take_along_axis(self.spans, at, -1) - elapsed, _AT_ONCE)
        return span, np.where(np.take_along_axis(self.planned, at, -1), span, np.inf)


@dataclass(frozen=True, eq=False)
class Machines:
    """The machines in service, as their components need to know them."""

    due_after: FloatArray  # the working time until each is due; infinite if it has no date
    period: float  # of their forecast; NaN if they have none
    renewals: dict[str, Renewals]  # "advised" and "unchanged", if they have a forecast


class Assembly:
    """A class's ties to its machine or its components. This one has none."""

    def components(self, horizon: ForecastSettings, seed: int) -> ComponentCosts | None:
        return None

    def machines(self, horizon: ForecastSettings, seed: int) -> Machines | None:
        return None


@lru_cache(maxsize=1)
def wear_value(advice: Advice) -> tuple[float, float]:
    """How much less than a new one the average unit in service is worth, and the age of that loss.

    The loss is the value of the unit's state: the rule's cost from it, less that from new.
    """
    evaluator, price = advice.costs.evaluator, advice.costs.replacement
    ends = rule_ends(advice.rule, evaluator.paths)
    ages = min(4 * advice.life, float(ends.max()), advice.reach) * (np.arange(32) + 0.5) / 32
    lives = evaluator.until(np.minimum(ages, ends), ends < ages)
    alive = (1 - lives.replacements - evaluator.prices.discount * lives.length).mean(axis=(0, 1))
    lost = -lives.value(price, advice.rates[:, None, None]).mean(axis=(0, 1))
    mean = float(np.clip(lost.sum() / alive.sum(), 0.0, price))
    return mean, float(ages[np.argmax(lost >= mean * alive)])


def renewal_credit(worn: Sequence[tuple[float, float]]) -> ByAge:
    """What new components are worth in place of those of a machine of each age."""
    ages = np.unique([0.0, *(age for _, age in worn)])
    credit = sum((value * np.minimum(ages / age, 1.0) for value, age in worn), 0 * ages)
    return ByAge(tuple(ages), tuple(credit))


def _keep_for_machines(timing: Timing, due_after: FloatArray) -> tuple[BoolArray, FloatArray]:
    """Drop from ``timing`` the changes that would not pay before each machine goes.

    Returns those components, and the repair limit of all whose machine goes within a life.
    """
    last, new = np.minimum(due_after[None, :, None], timing.present.reach), timing.renewal
    price, present = timing.price, timing.present

    def with_new_unit(span: Real) -> FloatArray:
        lives, left = present.until(span), np.maximum(last - span, 0.0)
        unfailed = lives.replacements - present.until(span, False).replacements
        ends = new.planned
        later = new.evaluator.until(np.minimum(ends, left), ends < left / 2).value(price, new.rates)
        return np.asarray((lives.value(price, new.rates) + unfailed * later).mean(axis=0)[:, 0])

    kept = present.until(last, False).value(price, new.rates).mean(axis=0)[:, 0]
    ends = np.median(timing.ends, axis=0)[:, 0]
    changed = with_new_unit(np.minimum(timing.ends, last))
    near = due_after < np.minimum(ends + new.advice.life, present.reach.ravel())
    allowed = timing.age.ravel() + due_after <= timing.limits.oldest.ravel()
    waits = near & allowed & np.isfinite(ends) & ((due_after <= ends) | (kept <= changed))
    timing.keep(waits)
    limit = np.maximum(with_new_unit(0 * last) - np.minimum(kept, changed), 0.0)
    return waits, np.where(near & allowed, limit, np.nan)


def loss_on_machines(
    evaluator: Evaluator,
    timing: Timing,
    machines: Renewals,
    life: Life,
    left: FloatArray,
    by_rule: FloatArray,
) -> FloatArray:
    """What a life loses by ending as it was planned, where its machine may go first.

    From ``left`` on it follows the advice. The machine is credited with the components that it
    renews, so they are charged as much here.
    """
    (renewal, foreseen), after = machines.after(life.start), timing.renewal
    if evaluator is after.evaluator:
        waits = foreseen - by_rule < after.advice.life / 2
        by_rule = np.where(waits, np.maximum(by_rule, after.limits.oldest), by_rule)

    def value(ends: FloatArray) -> FloatArray:
        last = np.minimum(ends, renewal)
        paid, free = evaluator.until(last), evaluator.until(last, ends < renewal)
        renewed = paid.replacements - free.replacements
        return free.value(timing.price, after.rates) + wear_value(after.advice)[0] * renewed

    ends = np.where(life.planned < left, life.planned, np.maximum(left, by_rule))
    return value(ends) - value(by_rule)


def advised_on(
    machines: Machines | None, some: slice, timing: Timing, assets: IntArray
) -> tuple[Columns, dict[str, Renewals]]:
    """The columns of ``assets``, and the renewals of ``some`` of the machines, if they have any."""
    if machines is None:
        return advised(timing, assets), {}
    waits, limit = _keep_for_machines(timing, machines.due_after[some])
    timing.repair_limit = np.where(np.isnan(limit) | timing.due, timing.repair_limit, limit)
    columns = advised(timing, assets)
    columns["note"] = np.where(waits, WITH_MACHINE, columns["note"])
    draws = timing.advice.problem.predictor.draws
    return columns, {
        name: renewals.some(some, draws) for name, renewals in machines.renewals.items()
    }
