"""Periodic imperfect maintenance.

A unit is overhauled at a regular interval, which takes back some of its virtual age, and is
replaced in place of one of the overhauls, or never.

Overhauls without end, or none at all, are usually best, unless running costs rise with age or
``max_age`` is set. Every overhaul works as well as the first, at one price. They go by working
time, and are not combined with rules that count failures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from reprep.models.kijima import Kijima
from reprep.plant.age_units import AgeUnit
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import NotApplicableError
from reprep.plant.text import ordinal
from reprep.policies.age import Age
from reprep.policies.base import AT_MAX_AGE, AT_MIN_AGE, Policy
from reprep.policies.exact.engine import Engine
from reprep.policies.exact.overhauls import OverhauledLives
from reprep.policies.rules import Limits
from reprep.policies.search import beats
from reprep.policies.terms import Decision, Options

_EXACT_CYCLES = 100  # overhauls in the longest life that is priced, under minimal repair
_SIMULATED_CYCLES = 24  # and where lives must be simulated, which costs far more
_LIVES = 1000  # that are simulated; their scatter gives the numerical error
_MOST_STRIDES = 24  # of the search for a bracket around the best interval


@dataclass(frozen=True)
class Overhauls(Limits):
    """An overhaul every ``interval`` of work. The replacement takes the place of one, if any."""

    interval: float

    @classmethod
    def of(cls, interval: float, overhauls: float) -> "Overhauls":
        """Return the rule with ``overhauls`` in a life, which is infinite for no end of them."""
        return cls((0,), (float((overhauls + 1) * interval),), float(interval))

    @property
    def overhauls(self) -> int | None:
        """The number in a life, or None where there is no end of them."""
        return round(self.ages[0] / self.interval) - 1 if math.isfinite(self.ages[0]) else None

    def decision(self, cost_rate: float) -> Decision:
        endless = self.overhauls is None
        return Decision(
            "overhaul",
            "optimum",
            cost_rate,
            self,
            age=None if endless else self.ages[0],
            reason="Overhauls go on without end: no planned replacement pays." if endless else None,
            overhaul_interval=self.interval,
            overhauls=self.overhauls,
        )

    def instruction(self, unit: AgeUnit) -> str:
        """Return the whole rule in words."""
        words = f"overhaul every {unit.with_years(self.interval)}, and "
        if self.overhauls is None:
            return words + "plan no replacement"
        return (
            f"{words}replace in place of the {ordinal(self.overhauls + 1)}, {self.describe(unit)}"
        )


def within_limits(interval: float, overhauls: FloatArray, options: Options) -> BoolArray:
    """Return which numbers of overhauls end a life within the limits on age."""
    ages = (overhauls + 1) * interval
    return (ages >= options.min_age * (1 - 1e-9)) & (ages <= options.max_age * (1 + 1e-9))


def bracket(cost: Callable[[float], float], start: float, stride: float) -> list[float]:
    """Return intervals ``stride`` times apart about ``start``, with the cheapest well inside."""
    tried = list(start * stride ** np.arange(-2.0, 3))
    for _ in range(_MOST_STRIDES):
        best = int(np.argmin([cost(interval) for interval in tried]))
        if 1 < best < len(tried) - 2:
            break
        tried = [tried[0] / stride, *tried] if best <= 1 else [*tried, tried[-1] * stride]
    return tried


class Overhaul(Policy):
    """The ``overhaul`` policy."""

    name = "overhaul"
    decides = ("overhaul_interval", "overhauls")

    def optimise(self, engine: Engine, options: Options) -> Decision:
        process = engine.stated
        interval = options.overhaul_interval
        if not (isinstance(process, Kijima) and process.takes_overhauls):
            raise NotApplicableError(
                "It applies to Kijima models with an overhaul_q only, as no other says what an "
                "overhaul does. Use kijima1 or kijima2."
            )
        if engine.costs.overhaul is None:
            raise NotApplicableError("It needs the price of an overhaul. Set costs.overhaul.")
        if options.overhauls or (options.overhauls is None and interval):
            return _Search(process, engine, options).best()
        by_age = Age().optimise(engine, replace(options, age=interval))
        by_age = replace(by_age, policy=self.name, overhauls=0, reduces_to="age")
        if options.overhauls == 0:
            return by_age
        overhauled = _Search(process, engine, options).best()
        margin = 2 * (overhauled.numerical_error or 0.0)
        if beats(overhauled.cost_rate + margin, by_age.cost_rate):
            return overhauled
        return replace(by_age, reason=by_age.reason or "No overhaul pays at this price.")


class _Search:
    """The search over the interval and the number of overhauls, unless they are held fixed."""

    def __init__(self, process: Kijima, engine: Engine, options: Options) -> None:
        self._process = process
        self._costs = engine.costs
        self._options = options
        most = _EXACT_CYCLES if process.q == 1 else _SIMULATED_CYCLES
        cycles = options.overhauls + 1 if options.overhauls else most
        self._lives = OverhauledLives(process, engine.costs, cycles, _LIVES, seed=0)
        self._rates = cache(self._lives.rates)
        self._numbers = np.append(np.arange(cycles), np.inf)
        self._open = self._numbers == options.overhauls if options.overhauls else self._numbers > 0

    def _at(self, interval: float) -> Decision:
        """Return the best number of overhauls at this interval."""
        rates, errors = self._rates(interval)
        allowed = self._open & within_limits(interval, self._numbers, self._options)
        rates = np.where(allowed, rates, np.inf)
        # The longest life that is priced stands for no more than the way to an endless one.
        at = int(rates.argmin()) if beats(rates.min(), rates[-1]) else -1
        if math.isinf(rates[at]):
            reason = "No life with overhauls can be priced within the limits on age. Widen them."
            return Decision(Overhaul.name, "no_optimum", reason=reason)
        best = Overhauls.of(interval, self._numbers[at]).decision(float(rates[at]))
        return best if self._lives.exact else replace(best, numerical_error=float(errors[at]))

    def _cost(self, interval: float) -> float:
        return self._at(interval).cost_rate

    def best(self) -> Decision:
        options = self._options
        costs = self._costs
        hazard = self._process.hazard
        if options.overhaul_interval:
            return self._at(options.overhaul_interval)
        # The interval in which failures would cost as much as an overhaul.
        failure = np.dot(self._process.mix.chances(), costs.prices(self._process.mean_repair))
        break_even_failures = np.clip((costs.overhaul or 0.0) / max(failure, 1e-300), 1e-3, 1e3)
        intervals = (options.overhauls or 1) + 1
        start = min(float(hazard.inverse(break_even_failures)), options.max_age / intervals)
        if options.overhauls:
            start = max(start, options.min_age / intervals)
        tried = bracket(self._cost, start, 1.4)
        at = int(np.argmin([self._cost(interval) for interval in tried]))
        coarse = self._at(tried[at])
        if coarse.rule is None:
            return coarse
        if at in (0, len(tried) - 1):
            way = "shorter" if at == 0 else "longer"
            reason = f"The cost falls as long as the interval gets {way}. Set overhaul_interval."
            return Decision(Overhaul.name, "no_optimum", reason=reason)
        tolerance = {"xatol": tried[at] * (1e-7 if self._lives.exact else 1e-2)}
        refined = minimize_scalar(
            lambda interval: min(self._cost(interval), 2 * coarse.cost_rate),
            bounds=(tried[at - 1], tried[at + 1]),
            options=tolerance,
        )
        inner = min(coarse, self._at(float(refined.x)), key=lambda decision: decision.cost_rate)
        return self._with_binding_limit(inner)

    def _with_binding_limit(self, best: Decision) -> Decision:
        """Return ``best``, or a life that ends just at a limit on age if that is as cheap."""
        options = self._options
        interval = best.overhaul_interval or math.inf
        for limit, reason in ((options.min_age, AT_MIN_AGE), (options.max_age, AT_MAX_AGE)):
            if not 0 < limit < math.inf:
                continue
            for parts in {math.floor(limit / interval), math.ceil(limit / interval)} - {0, 1}:
                other = self._at(limit / parts)
                if other.overhauls == parts - 1 and not beats(best.cost_rate, other.cost_rate):
                    best = replace(other, outcome="at_bound", reason=reason)
        return best
