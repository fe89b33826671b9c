"""The cost engine for models with a formula for the chance of each failure count at each age.

Those are the non-homogeneous Poisson process (NHPP) and the generalized Polya process (GPP). With
``kept`` the chance that a unit is still in service at age ``t``, and ``flow`` what it then costs
for each time unit, one quadrature serves every rule:

    length = ∫ exp(-delta·t)·kept dt        running = ∫ exp(-delta·t)·kept·flow dt

Panels lie between ages at which the expected count doubles, so they suit any shape and any time
unit. Each is integrated by Gauss-Legendre in log age, which tames an intensity that is infinite
at 0.

The tests hold cost rates to 1e-6 and ages to 1e-4 of reference values. Under discounting, never
replacing has a finite cost rate unless the cost of failures grows at least as fast as
``exp(delta·t)``. A power-law NHPP always has one, and a GPP on a rising power law without major
failures never has.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reprep.models.gpp import Gpp
from reprep.models.intensities.base import bisect
from reprep.models.intensities.weibull import Weibull
from reprep.models.nhpp import Nhpp
from reprep.models.process import CountingProcess
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.events import Severity
from reprep.policies.exact.engine import Cycle, Engine
from reprep.policies.rules import Limits, Rule
from reprep.policies.search import MOST_COUNT, lowest_age
from reprep.policies.terms import Costs

# The expected counts at the edges of the panels.
_USUAL_LEVELS = np.append(2.0 ** np.arange(-3, 8), 4.0 ** np.arange(4, 23))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)  # on the interval from -1 to 1
_WIDEST = 2.0  # in log age
_FOR_EVER = 1e250  # stands in for an infinite age
_DISCOUNT_LEVELS = np.append(1e-7, 2.0 ** np.arange(-2, 9))  # of delta·age, at panel edges
_LEVEL_FROM = 10.0  # the delta·age beyond which a cost curve is too level to show its minimum
_MAJOR_ONLY = np.array([0.0, 0.0, 0.0, 1.0])
_REPAIRS_ONLY = 1 - _MAJOR_ONLY

# From ages and a price for each severity, to the chance of being in service and the failures' cost.
Kept = Callable[[FloatArray, FloatArray], tuple[Real, Real]]


def best_period(shape: Real, scale: Real, replacement: Real, repair: Real) -> tuple[Real, Real]:
    """Return the best age and its cost rate under minimal repair (Barlow and Hunter, 1960).

    This is the one optimum with a closed form. It needs ``H(t) = (t/scale)^shape``, shape above 1.
    """
    age = scale * np.power(replacement / (repair * (shape - 1)), 1 / shape)
    return age, replacement * shape / ((shape - 1) * age)


def log_panels(edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return nodes and weights, of shape (..., panels, nodes), between edges on the last axis."""
    width = np.log(edges[..., 1:] / edges[..., :-1])[..., None]
    ages = edges[..., :-1, None] * np.exp(width * ((_NODES + 1) / 2))
    return ages, ages * width * (_WEIGHTS / 2)


def _edges(process: CountingProcess, costs: Costs, smallest_level: float) -> FloatArray:
    """Return panel edges that follow the failures, the cost curves and the discount factor."""
    early = 8.0 ** np.arange(math.floor(math.log(smallest_level, 8)), -1)
    ages = process.landmarks(np.append(early, _USUAL_LEVELS))
    corners = costs.corners
    if corners.size:
        ages = np.concatenate([ages, corners, [1e-7 * corners[0], 4 * corners[-1]]])
    if costs.discount:
        marks = _DISCOUNT_LEVELS / costs.discount
        ages = np.minimum(np.append(ages, marks), marks[-1])
    return _subdivided(np.clip(ages[np.isfinite(ages)], 1e-150, 1e150))


def _subdivided(ages: FloatArray) -> FloatArray:
    """Return the distinct ages in order, with more between any too far apart for one panel."""
    ages = np.unique(ages)
    logs = np.log(ages)
    widths = np.diff(logs)
    if not widths.size or widths.max() <= _WIDEST:
        return ages
    places = np.append(0, np.cumsum(np.floor(widths / _WIDEST) + 1)).astype(np.int64)
    filled = np.exp(np.interp(np.arange(places[-1] + 1), places, logs))
    filled[places] = ages
    return np.asarray(filled)


class FormulaEngine(Engine):
    """Prices rules by quadrature over age."""

    process: CountingProcess
    most_count = MOST_COUNT

    def __init__(self, process: CountingProcess, costs: Costs) -> None:
        super().__init__(costs)
        self.process = process
        self.prices = costs.prices(float(process.mean_repair))
        dearest = max(float(np.abs(self.prices).max()), costs.replacement)
        self.edges = _edges(process, costs, max(1e-7 * costs.replacement / dearest, 1e-30))

    def discounted(self, kept: Kept, ages: FloatArray) -> tuple[Real, Real]:
        """Return the two integrands at ``ages``: of a cycle's length, and of its cost."""
        costs = self.costs
        alive, flow = kept(ages, self.prices)
        if costs.varies_with_age:
            flow = flow + alive * costs.holding_flow(ages)
        if costs.resale and Severity.MAJOR in self.process.severities():
            # A major failure forfeits the resale value.
            flow = flow + costs.resale(ages) * kept(ages, _MAJOR_ONLY)[1]
        if costs.discount:
            factor = costs.discount_factor(ages)
            alive = alive * factor
            flow = np.where(factor > 0, flow * factor, 0.0)
        return alive, flow

    @property
    def _end(self) -> float:
        """An age beyond which major failures or discounting leave nothing to add."""
        return float(self.edges[-1]) if self.process.mortal or self.costs.discount else math.inf

    def _final_flow(self) -> Real:
        """Return the limit of the cost flow as age grows without end."""
        return self.process.final_flow(self.prices) + self.costs.running(math.inf)

    def integrate(self, kept: Kept, stops: FloatArray, corners: FloatArray | None = None) -> Cycle:
        """Return the cycle from age 0 to each of ``stops``, which may be infinite.

        ``corners`` are the ages at which ``kept`` jumps or turns sharply. If it has a row for each
        of several failure counts, so has the result.
        """
        reach = np.where(stops > 0, stops, self.edges[0])
        endless = np.isinf(reach)
        reach[endless] = max(self.edges[-1], reach[~endless].max(initial=0.0))
        top = reach.max()
        inner = self.edges if corners is None else np.append(self.edges, corners)
        edges = _subdivided(np.concatenate([inner[(inner > 0) & (inner < top)], reach]))
        ages, weights = log_panels(edges)
        alive, flow = self.discounted(kept, np.append(ages, top))

        def accumulate(values: FloatArray, head: Real) -> FloatArray:
            panels = np.vecdot(values[..., :-1].reshape(*values.shape[:-1], *ages.shape), weights)
            sums = np.empty((*panels.shape[:-1], len(edges)))
            sums[..., :1] = head
            sums[..., 1:] = panels
            return sums.cumsum(axis=-1).take(edges.searchsorted(reach), axis=-1)

        first = self.process.early_cost(edges[:1], self.prices)
        if self.costs.varies_with_age:
            first = first + edges[0] * self.costs.holding_flow(0.0)
            first += self.costs.resale(0.0) * self.process.early_cost(edges[:1], _MAJOR_ONLY)
        running = accumulate(flow, first)
        length = accumulate(alive, edges[0])
        if endless.any() and math.isinf(self._end):
            # An intensity that dies away leaves some units working for ever.
            stays = endless & (alive[..., -1:] > 1e-9)
            running = np.where(stays, _FOR_EVER * self._final_flow(), running)
            length = np.where(stays, _FOR_EVER, length)
        return Cycle(np.where(stops > 0, running, 0.0), np.where(stops > 0, length, 0.0))

    def by_age(self, ages: FloatArray) -> Cycle:
        return self.integrate(self.process.alive, ages)

    def by_count_between(self, counts: IntArray, youngest: Real, oldest: Real) -> Cycle:
        """Return ``by_count`` for lists of limits on age, in the shape (counts, limits)."""
        youngest, oldest = np.broadcast_arrays(np.atleast_1d(youngest), np.atleast_1d(oldest))
        horizon = min(self.process.count_horizon(int(counts.max())), self._end)
        below = self.integrate(
            lambda age, prices: self.process.alive_below(age, prices, counts[:, None], age),
            np.minimum(np.append(youngest, oldest), horizon),
            self.process.count_landmarks(counts),
        )
        size = len(youngest)
        before = self.by_age(youngest) if youngest.any() else Cycle(0.0, 0.0)
        return Cycle(
            below.running[:, size:] - below.running[:, :size] + before.running,
            below.length[:, size:] - below.length[:, :size] + before.length,
        )

    def by_count(self, counts: IntArray, youngest: float, oldest: float) -> Cycle:
        running, length = self.by_count_between(counts, youngest, oldest)
        return Cycle(running[:, 0], length[:, 0])

    def last_age(self, rule: Rule) -> FloatArray:
        """Return the age at which integration under ``rule`` can stop, in an array of one."""
        return np.array([min(rule.horizon(self.process), self._end)])

    def under(self, rule: Rule) -> Cycle:
        life = self.integrate(
            lambda age, prices: rule.kept(self.process, age, prices),
            self.last_age(rule),
            rule.corners(self.process),
        )
        return Cycle(life.running[0], life.length[0])

    @cached_property
    def never_rate(self) -> float:
        if self.costs.discount:
            return self._discounted_never_rate()
        if self.process.mortal:
            return float(self.rate(self.by_age(self.edges[-1:]))[0])
        return float(self._final_flow())

    def _discounted_never_rate(self) -> float:
        """Return ``never_rate``, which is infinite if the cost flow outgrows the discounting."""
        process = self.process
        end = self.edges[-1]
        if isinstance(process, Gpp) and not process.mortal and np.isinf(self._final_flow()):
            # The flow grows as exp(theta·H), which may overtake only far beyond the last panel.
            # Major failures, in the published formula, take 1 from that theta.
            power = process.theta - (process.mix.major_probability > 0)
            if power * process.intensity.final_rate >= self.costs.discount:
                return math.inf
        running, length = self.by_age(self.edges[-1:])
        _, (before, last) = self.discounted(process.alive, end * np.array([0.99, 1.0]))
        # What remains falls exponentially, if it falls. Near 1e60 the models cap their flows.
        fall = np.log(before / last)
        if not abs(last) * end <= 1e-14 * self.costs.replacement:
            running += 0.01 * end * last / fall if fall > 1e-9 and last < 1e60 else np.inf
        return float(self.rate(Cycle(running, length))[0])

    def age_grid(self, youngest: float, oldest: float) -> FloatArray:
        """Return ages within limits, so close that no dip in a cost curve hides between them."""
        ages = np.append(self.edges, np.sqrt(self.edges[1:] * self.edges[:-1]))
        ends = [end for end in (youngest, oldest) if 0 < end < math.inf]
        return np.unique(np.append(ages[(ages > youngest) & (ages < oldest)], ends))

    def _power_law_period(self) -> tuple[float, float] | None:
        """Return the closed-form optimum, if the process is one rising power law and no more."""
        streams = self.process.streams if isinstance(self.process, Nhpp) else {}
        if len(streams) != 1 or Severity.MAJOR in streams or not self.costs.failures_only:
            return None
        ((severity, law),) = streams.items()
        if not isinstance(law, Weibull) or law.shape <= 1 or self.prices[severity] <= 0:
            return None
        age, rate = best_period(law.shape, law.scale, self.costs.replacement, self.prices[severity])
        return float(age), float(rate)

    def _best_age(self, youngest: float, oldest: float) -> tuple[float, float, bool]:
        closed_form = self._power_law_period()
        if closed_form and youngest < closed_form[0] < min(oldest, 1e150):
            return *closed_form, False
        grid = self.age_grid(youngest, oldest)
        age, rate = lowest_age(lambda ages: self.rate(self.by_age(ages)), grid)
        if self.costs.discount * age > _LEVEL_FROM:
            age = self._break_even_age(grid, age, rate)
        return age, rate, age > 0.999 * grid[-1] and math.isinf(oldest) and len(grid) > 1

    def _break_even_age(self, grid: FloatArray, near: float, rate: float) -> float:
        """Return where, about ``near``, the cost flow rises through the equivalent annual cost.

        That marks a minimum even where discounting has left the cost curve level to rounding.
        """

        def flow(ages: FloatArray) -> FloatArray:
            alive, cost = self.discounted(self.process.alive, ages)
            return np.asarray(cost / alive)

        target = np.array([self.costs.equivalent_annual_cost(rate)])
        late = grid[self.costs.discount * grid > _LEVEL_FROM / 2]
        cheap = flow(late) < target
        rises = np.flatnonzero(cheap[:-1] & ~cheap[1:])
        if not rises.size:
            return float(grid[-1]) if cheap.all() else near
        at = rises[np.abs(np.log(late[rises] / near)).argmin()]
        return float(np.clip(bisect(flow, target, late[at], late[at + 1])[0], *late[at : at + 2]))

    def count_hint(self) -> float | None:
        # A cost curve can have a dip at each corner, so the search must not stop at the first.
        corners = self.costs.corners
        if self.process.count_matters:
            return 64.0 if corners.size else 1.0
        # Where failures tell nothing about a unit, no rule beats the best age.
        age, rate, _ = self.best_age(0.0, math.inf)
        ages = list(corners[-1:])
        if self.gains(Limits.at_age(age), rate, self.never_rate):
            ages.append(age)
        return float(self.process.early_cost(max(ages), _REPAIRS_ONLY)) if ages else None
