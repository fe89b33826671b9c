"""The expected failures, replacements and cost of assets along the dates of their jobs.

An asset keeps to those dates for as long as its units last. Once a major failure or a rule has
ended a life, the units that come after it follow the advice. So for a unit in place from ``a`` to
``b``, with the curve ``X`` and the chance ``F`` that its life has ended, the total by ``t`` gains

    X(min(t, b) - a) + ∫ N(t - s) dF(s - a),

where ``N`` is the curve of new units under the advice, and the next unit is fitted with the chance
``1 - F(b - a)``. An overhauled unit is like a new one of a greater age, its *wear*.

Where a plan has put a job off, it has no money for the units that follow a major failure either.
They run until they fail or the wait is over, and follow the advice only from then on.
"""

from itertools import pairwise

import numpy as np

from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.results.planned.curves import COST, REPLACEMENTS, Course, Curves
from reprep.results.planned.jobs import Jobs

_SHARES = (
    np.linspace(0, 1, 13) ** 1.5
)  # of a spell: the integral's steps, as overdue units go early
_WAIT_STEPS = 48  # of a wait, in which new units may be fitted: about a month each in five years
_SAME_DAY = 1e-3  # days: times that differ by less are one


class Walk:
    """Goes from job to job, for ``assets`` of ``curves``. All arrays have a row for every asset.

    Args:
        renewals: When each component's machine is replaced, in turn, with infinity after the last.

    Attributes:
        totals: Each measure up to each edge of the forecast's periods: (measures, assets, edges).
        replaced: The times of the replacements, like ``renewals``.
    """

    def __init__(self, curves: Curves, jobs: Jobs, assets: IntArray, renewals: FloatArray) -> None:
        self._curves = curves
        self._jobs = jobs
        self._renewals = renewals
        self._horizon = curves.edges[:, -1]
        self._now = np.zeros(curves.count)
        self._fitted = np.zeros(curves.count)
        self._chance = np.ones(curves.count)  # that the asset still keeps to its dates
        self._wait_ends = np.zeros(curves.count)
        self._present = np.ones(curves.count, dtype=bool)
        self._wear = curves.worn.copy()
        self._due = np.maximum(jobs.due, np.where(np.isfinite(jobs.held), jobs.held, 0.0))
        self._overhaul_due = curves.overhaul_due.copy()
        self._replacements, self._overhauls, self._renewed = np.zeros((3, curves.count), np.int64)
        self.totals = np.zeros((3, *curves.edges.shape))
        self._times: list[FloatArray] = []
        first = True
        while (assets := assets[self._now[assets] < self._horizon[assets]]).size:
            self._step(assets, first)
            first = False

    @property
    def replaced(self) -> FloatArray:
        return np.sort(np.column_stack([*self._times, self._now + np.inf]))

    def _renewal(self, at: IntArray) -> FloatArray:
        return np.asarray(self._renewals[at, self._renewed[at]])

    def _next_jobs(self, at: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return the time of each asset's next replacement, and of its next overhaul."""
        first, last = self._jobs.replacements.window(at, self._replacements[at])
        # A plan lists no present unit that it leaves to its rule, though that may have an age.
        by_rule = self._present[at] & self._curves.rule.given[at] & np.isfinite(self._jobs.held[at])
        replacement = np.clip(self._due[at], np.where(by_rule & np.isinf(last), 0, first), last)
        free = np.isinf(last) & ~(self._present[at] & (replacement == self._due[at]))
        # As in the forecast, no unit is fitted that would lack the time to pay for itself.
        needed_until = np.minimum(self._renewal(at), self._curves.end[at])
        replacement[free & (replacement + self._curves.life[at] / 2 > needed_until)] = np.inf
        window = self._jobs.overhauls.window(at, self._overhauls[at])
        overhaul = np.clip(self._overhaul_due[at], *window)
        overhaul[overhaul > replacement - _SAME_DAY] = np.inf
        return np.maximum(replacement, self._now[at]), np.maximum(overhaul, self._now[at])

    def _end_of_wait(self, at: IntArray) -> FloatArray:
        """Return the time before which the plan has no money to replace each asset's unit."""
        jobs, present = self._jobs, self._present[at]
        first, _ = jobs.replacements.window(at, self._replacements[at])
        ends = np.where(present & np.isfinite(jobs.held[at]), jobs.held[at], first)
        return np.where(np.isinf(ends) | (present & jobs.set_by_people[at]), 0.0, ends)

    def _step(self, at: IntArray, first: bool) -> None:
        """Take each asset through its next job, or to the horizon."""
        replacement, overhaul = self._next_jobs(at)
        renewal = self._renewal(at)
        until = np.min([replacement, overhaul, renewal, self._horizon[at]], axis=0)
        self._wait_ends[at] = self._end_of_wait(at)
        if first:
            self._work_present(at, until)
        else:
            self._work(self._curves.new, at, self._wear[at], until)
        within = until < self._horizon[at]
        renewed = within & (renewal == until)
        replaced = within & ~renewed & (replacement == until)
        self._overhaul(at[within & ~renewed & ~replaced])
        self._replace(at[replaced])
        self._renewed[at[renewed]] += 1
        self._chance[at[renewed]] = 1.0
        self._fit(at[renewed | replaced])

    def _work_present(self, at: IntArray, until: FloatArray) -> None:
        """Let the present units work: as if kept while their rule is held, and then by it."""
        curves = self._curves
        released = curves.rule.given[at] & (self._jobs.held[at] < until)
        self._work(curves.kept, at, self._now[at], np.where(released, self._jobs.held[at], until))
        at, until = at[released], until[released]
        now = self._now[at]
        waiting = self._chance[at] - curves.rule.alive(at, now)
        self._pay(at, waiting)
        self._hand_on(at, now, waiting)
        self._chance[at] -= waiting
        self._work(curves.rule, at, now, until)

    def _work(self, course: Course, at: IntArray, span: FloatArray, until: FloatArray) -> None:
        """Let units that have come through ``span`` of their ``course`` work ``until`` then."""
        now = self._now[at]
        length = until - now
        worked = np.clip(self._curves.edges[at] - now[:, None], 0.0, length[:, None])
        weight = self._chance[at] / np.maximum(course.alive(at, span), 1e-6)
        sums = course(at, span[:, None] + worked)
        self.totals[:, at] += weight[:, None] * (sums - sums[..., :1])
        self._now[at] = until
        self._wear[at] += length
        may_end = course.given[at] & (length > 0) & (weight > 0)
        shortest = np.where(self._curves.undated[at], 0.0, self._curves.life[at])
        waits = may_end & (self._wait_ends[at] > now + shortest) & self._curves.new.given[at]
        if waits.any():
            self._wait(course, at[waits], *(x[waits] for x in (now, span, length, weight)))
        may_end &= ~waits
        at = at[may_end]
        now, span, length, weight = (x[may_end] for x in (now, span, length, weight))
        for before, share in pairwise(_SHARES):
            alive = weight * course.alive(at, span + share * length)
            self._hand_on(at, now + (before + share) / 2 * length, self._chance[at] - alive)
            self._chance[at] = alive

    def _wait(
        self,
        course: Course,
        at: IntArray,
        now: FloatArray,
        span: FloatArray,
        length: FloatArray,
        weight: FloatArray,
    ) -> None:
        """Add the units that follow the major failures of a spell, within a wait.

        One with a date that it would not reach within the wait simply follows the advice.
        """
        curves = self._curves
        end = np.min([self._wait_ends[at], self._renewal(at), self._horizon[at]], axis=0)
        step = (end - now) / _WAIT_STEPS
        fitted = np.zeros((_WAIT_STEPS, len(at)))  # the chance of a new unit, amid each step
        for number in range(_WAIT_STEPS):
            alive = weight * course.alive(at, span + np.minimum((number + 1) * step, length))
            fitted[number] = self._chance[at] - alive
            self._chance[at] = alive
        ages = (np.arange(_WAIT_STEPS)[:, None] + 0.5) * step
        lasts = np.array([curves.new.alive(at, age) for age in ages])
        fails = -np.diff(lasts, axis=0, prepend=1.0)  # so many steps after it is fitted
        left, paid, bought = np.zeros((3, len(at)))
        for number, time in enumerate(now + ages):
            overdue = end - time > curves.life[at]
            kept = overdue | curves.undated[at]
            chance = fitted[number] / np.maximum(1 - kept * fails[0], 1e-6)
            self._hand_on(at[~kept], time[~kept], chance[~kept])
            chance *= kept
            fitted[number + 1 :] += chance * fails[1 : _WAIT_STEPS - number]
            worked = np.clip(curves.edges[at] - time[:, None], 0.0, (end - time)[:, None])
            self.totals[:, at] += chance[:, None] * curves.new(at, worked)
            chance *= lasts[-1 - number]
            left += chance
            bought += chance * overdue
            paid += chance * overdue * (curves.price[at] - curves.new_resale(at, end - time))
        goes_on = end < np.minimum(self._renewal(at), self._horizon[at])
        later = goes_on[:, None] & (curves.edges[at] > end[:, None])
        self.totals[REPLACEMENTS, at] += later * bought[:, None]
        self.totals[COST, at] += later * paid[:, None]
        self._hand_on(at, end, left)

    def _hand_on(self, at: IntArray, time: FloatArray, chance: FloatArray) -> None:
        """Add, with some chance, new units that follow the advice from ``time`` on."""
        spans = np.minimum(self._curves.edges[at], self._renewal(at)[:, None]) - time[:, None]
        rows, edges = np.nonzero(spans > 0)
        sums = self._curves.advised(at[rows], spans[rows, edges, None])[..., 0]
        self.totals[:, at[rows], edges] += chance[rows] * sums

    def _add(self, measure: int, at: IntArray, amount: Real) -> None:
        later: BoolArray = self._curves.edges[at] > self._now[at, None]
        self.totals[measure, at] += later * amount[:, None]

    def _pay(self, at: IntArray, chance: FloatArray) -> None:
        """Add a planned replacement now."""
        curves, span = self._curves, self._now[at] - self._fitted[at]
        sold = np.where(
            self._present[at], curves.kept_resale(at, span), curves.new_resale(at, span)
        )
        self._add(REPLACEMENTS, at, chance)
        self._add(COST, at, chance * (curves.price[at] - sold))

    def _replace(self, at: IntArray) -> None:
        self._pay(at, self._chance[at])
        self._replacements[at] += 1
        self._times.append(np.full(self._curves.count, np.inf))
        self._times[-1][at] = self._now[at]

    def _overhaul(self, at: IntArray) -> None:
        self._add(COST, at, self._chance[at] * self._curves.overhaul_price[at])
        self._overhauls[at] += 1
        self._wear[at] *= self._curves.overhaul_q[at]
        self._overhaul_due[at] = self._now[at] + self._curves.interval[at]

    def _fit(self, at: IntArray) -> None:
        """Put new units in place. One that has no date, and gets none, is left to the advice."""
        curves, now = self._curves, self._now[at]
        self._fitted[at] = now
        self._present[at] = False
        self._wear[at] = 0.0
        self._due[at] = now + curves.life[at]
        self._overhaul_due[at] = now + curves.interval[at]
        at = at[curves.undated[at] & (self._replacements[at] >= self._jobs.replacements.listed[at])]
        self._hand_on(at, self._now[at], self._chance[at])
        self._chance[at] = 0.0
        self._due[at] = np.inf
