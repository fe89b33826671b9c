"""Worse-than-minimal repair: the generalized Polya process (Konno, 2010; Cha, 2014).

After ``n`` failures the intensity is ``(theta·n + 1)·r(t)``, so each repair does harm. Each failure
is major, and ends the life, with the probability ``p``.

The process has the law of an NHPP of intensity ``Z·r·E``, where ``E = exp(theta·H)`` and each life
draws a frailty ``Z`` from a gamma distribution of mean 1 and variance ``theta``. Every formula here
is an average over ``Z``, kept in logarithms because ``E`` overflows early. For example:

    the mean number of failures                 (E - 1) / theta
    the chance of no major failure              (1 + p·(E - 1))^(-1/theta)

An asset's size and covariates multiply the mean intensity ``r·E``, and not the baseline ``r``. So
twice the size gives twice the expected failures at every age. Unobserved time is exact, by the same
average over ``Z``: a unit that came through it without a major failure is likelier to be a good
one.

Parameters are numbers or have the shape (rows, 1), and broadcast against ages.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reprep.models import counts as count_laws
from reprep.models.counts import NEGLIGIBLE_HAZARD, TINY_THETA, chance_below, hazard_of_mean
from reprep.models.intensities import read_intensity
from reprep.models.intensities.base import Intensity
from reprep.models.interval_terms import total_log_rate
from reprep.models.nhpp import observed_part
from reprep.models.parameterisation import Parameterisation
from reprep.models.parameters import NON_NEGATIVE, Named, SpecTable
from reprep.models.power_law import rough_power_law
from reprep.models.priors import Normal
from reprep.models.process import CountingProcess, MixedProcess, Units
from reprep.models.severities import SeverityMix
from reprep.models.shapes import ASINH, LOG, VARIANCES, Shape
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.events import Severity
from reprep.plant.sample import Sample


def _log_mix(x: Real, p: Real) -> Real:
    """Return ``ln(1 + p·(exp(x) - 1))``."""
    if not np.any(p):
        return np.zeros_like(x)
    large = np.logaddexp(np.log(p) + x, np.log1p(-p))
    return np.where(x < 30, np.log1p(p * np.expm1(np.minimum(x, 30))), large)


def _log_left(before: Real, now: Real, p: Real) -> Real:
    """Return ``ln(1 - (1 - p)·(exp(before) - 1)/exp(now))``, for ``before <= now``."""
    taken = (1 - p) * np.exp(before - now) * -np.expm1(-before)
    left = p + (1 - p) * (np.exp(-now) - np.expm1(before - now))
    return np.where(taken < 0.5, np.log1p(-taken), np.log(np.maximum(left, 1e-300)))


@dataclass(frozen=True)
class Gpp(CountingProcess, MixedProcess):
    """Intensity ``(theta·n + 1)·r(t)`` after ``n`` failures."""

    intensity: Intensity
    theta: Real
    mix: SeverityMix
    mean_repair: Real = 0.0

    @classmethod
    def read(cls, table: SpecTable) -> "Gpp":
        return cls(
            read_intensity(table.child("intensity")),
            table.number("theta", NON_NEGATIVE),
            SeverityMix.read(table),
            table.number("mean_repair", NON_NEGATIVE, 0.0),
        )

    def named(self) -> Named:
        return self.intensity.named() | {"theta": (self.theta, NON_NEGATIVE)} | self.mix.named()

    def spec(self) -> dict[str, Any]:
        spec = {"process": "gpp", "intensity": self.intensity.spec(), "theta": float(self.theta)}
        spec |= {"major_probability": 0.0} | {k: float(v) for k, (v, _) in self.mix.named().items()}
        return spec | ({"mean_repair": float(self.mean_repair)} if self.mean_repair else {})

    @cached_property
    def _theta(self) -> Real:
        return np.maximum(self.theta, TINY_THETA)

    @property
    def _p(self) -> Real:
        return self.mix.major_probability

    @property
    def count_matters(self) -> bool:
        return bool(np.any(self.theta))

    def _log_growth(self, age: Real) -> Real:
        """Return ``ln E``."""
        return self._theta * np.minimum(self.intensity.cumulative(age), 1e200)

    def _log_exposure(self, entry: Real, age: Real) -> Real:
        """Return ``ln(1 + p·(E(entry) - 1) + E(age) - E(entry))``, which is ``ln E`` from new.

        It is the log rate of the gamma posterior of ``Z / theta``, for a unit that survived
        unobserved to ``entry`` and has been observed from then to ``age``.
        """
        now = self._log_growth(age)
        return now + _log_left(self._log_growth(entry), now, self._p) if np.any(entry) else now

    @property
    def unit_variance(self) -> Real:
        return self.theta

    def mean_failures(self, age: Real) -> Real:
        return np.expm1(np.minimum(self._log_growth(age), 700.0)) / self._theta

    def _total_log_mean_rate(self, ages: Ages) -> Real:
        return self.intensity.total_log_rate(ages) + ages.total(self._log_growth)

    def intensity_terms(self, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
        hazards = observed_part(self.mean_failures, sample)
        return total_log_rate(self._total_log_mean_rate, self.mean_failures, sample), hazards

    def unseen_major_hazard(self, sample: Sample) -> Real:
        if not (sample.any_late and np.count_nonzero(self._p)):
            return 0.0
        first = sample.life_windows[:-1]
        last_seen = np.roll(sample.exit, 1)
        last_seen[first] = 0.0
        unseen = self.mean_failures(sample.entry) - self.mean_failures(last_seen)
        return self._p * np.add.reduceat(unseen, first, axis=-1)

    def hazard_ahead(self, units: Units, span: Real) -> Real:
        now = self._log_exposure(units.entry, units.age)
        later = self._log_exposure(units.entry, units.age + span)
        return (1 / self._theta + units.count) * (later - now)

    def wait_for(self, units: Units, hazard: Real) -> Real:
        now = self._log_growth(units.age)
        step = hazard / (1 / self._theta + units.count)
        if np.any(units.entry):
            step = _log_mix(step, np.exp(self._log_exposure(units.entry, units.age) - now))
        return self.intensity.inverse((now + step) / self._theta) - units.age

    def _state(self, age: Real, prices: FloatArray, log_base: Real) -> tuple[Real, Real]:
        """Return the chance and cost flow of a state whose chance is ``base^(-1/theta)``."""
        log_chance = -log_base / self._theta
        log_flow = self.intensity.log_rate(age) + self._log_growth(age) - log_base + log_chance
        return np.exp(log_chance), self.mix.price(prices) * np.exp(np.minimum(log_flow, 460))

    def alive(self, age: Real, prices: FloatArray) -> tuple[Real, Real]:
        return self._state(age, prices, _log_mix(self._log_growth(age), self._p))

    def alive_below(
        self, age: Real, prices: FloatArray, counts: IntArray, counted_at: Real
    ) -> tuple[Real, Real]:
        now = self._log_growth(age)
        then = self._log_growth(counted_at)
        log_base = _log_mix(now, self._p)
        log_odds = np.log1p(-self._p) + then + np.log(-np.expm1(-then)) - log_base
        log_size = np.logaddexp(0.0, log_odds)
        below, weighted = chance_below(counts, log_size / self._theta, self._theta)
        log_alive = -log_base / self._theta
        log_flow = self.intensity.log_rate(age) + now - log_base - log_size + log_alive
        flow = self.mix.price(prices) * np.exp(np.minimum(log_flow, 460))
        return np.exp(log_alive) * below, flow * weighted

    def alive_quiet(self, age: Real, prices: FloatArray, since: Real) -> tuple[Real, Real]:
        return self._state(age, prices, self._log_exposure(since, age))

    def early_cost(self, age: Real, prices: FloatArray) -> Real:
        return self.mix.price(prices) * self.intensity.cumulative(age)

    def final_flow(self, prices: FloatArray) -> Real:
        price = self.mix.price(prices)
        steady = np.where(self.theta > 0, np.inf, self.intensity.final_rate)
        return np.where((price == 0) | ~np.asarray(self.intensity.endless), 0.0, price * steady)

    @property
    def mortal(self) -> Real:
        return (self._p > 0) & self.intensity.endless

    def landmarks(self, levels: FloatArray) -> FloatArray:
        hazards = hazard_of_mean(levels, self.theta)
        if self._p > 0:
            dying = levels[(levels > 0.1) & (levels <= NEGLIGIBLE_HAZARD)] * self._theta
            odds = dying + np.log(-np.expm1(-dying)) - np.log(self._p)
            ends = np.logaddexp(0.0, odds) / self._theta
            return self.intensity.landmarks(np.minimum(np.append(hazards, ends), ends[-1]))
        # A life with a small Z can go far beyond these without a failure.
        tail = levels[(levels > hazards[-1]) & (levels <= 4 * NEGLIGIBLE_HAZARD)]
        return self.intensity.landmarks(np.append(hazards, tail))

    def count_landmarks(self, counts: IntArray) -> FloatArray:
        return np.asarray(self.intensity.inverse(count_laws.hazards_around(counts, self.theta)))

    def count_horizon(self, count: int) -> float:
        return float(self.intensity.inverse(count_laws.hazard_beyond(count, self.theta)))

    def quiet_horizon(self, ages: FloatArray) -> FloatArray:
        level = self.intensity.cumulative(ages) + count_laws.hazard_beyond(0, 0.0)
        return np.asarray(self.intensity.inverse(level))

    def chance_of_reaching(self, count: int, age: float) -> float:
        """Return an upper bound on the chance that a life has ``count`` repairs by ``age``."""
        hazard = self.intensity.cumulative(np.array([min(age, 1e150)]))
        below, _ = chance_below(np.array([[count]]), hazard, self.theta)
        return float(min(1 - below.item(), (1 - self._p) ** count))


@dataclass(frozen=True)
class PublishedGpp(Gpp):
    """The cost of Chien and Chiang's equation 4, which counts repairs as if every unit survived."""

    def alive(self, age: Real, prices: FloatArray) -> tuple[Real, Real]:
        repairs = np.where(np.arange(len(prices)) == Severity.MAJOR, 0.0, prices)
        alive, majors = super().alive(age, prices - repairs)
        log_flow = self.intensity.log_rate(age) + self._log_growth(age) + np.log(alive)
        return alive, majors + self.mix.price(repairs) * np.exp(np.minimum(log_flow, 460))

    @property
    def mortal(self) -> Real:
        # From theta = 1 on, the published count of repairs in a life is infinite.
        return super().mortal & (self.theta < 1)


def _small_theta(sample: Sample) -> float:
    """Return the theta at which repairs begin to matter: about 1 over the failures of a life."""
    return 1 / (1 + rough_power_law(sample, sample.ages)[0])


# Each repair adds a twentieth to twice the intensity of a unit that has never failed.
# The median is 0.3, and the 90% range 0.04 to 2.2.
_THETA = Shape(Normal("theta", math.log(0.3), 1.2), LOG, VARIANCES, ASINH, _small_theta)


def gpp_model(family: type[Intensity]) -> Parameterisation:
    """Return the model on a baseline of ``family``. Its shapes are the family's, and theta."""

    def process(values: Sequence[Real], failures: Real, age: Real) -> Gpp:
        *of_baseline, theta = values
        baseline = family.from_shapes(of_baseline, hazard_of_mean(failures, theta), age)
        return Gpp(baseline, theta, SeverityMix())

    def starts(sample: Sample, beta: float) -> list[tuple[float, ...]]:
        # The more of the trend that the repairs explain, the flatter is the baseline.
        trials = ((0, 1), (_small_theta(sample) / 2, 0.9), (0.3, 0.7), (1, 0.5), (1, 1), (4, 0.5))
        return [(*start, theta) for theta, flat in trials for start in family.starts(beta * flat)]

    # Its baseline is not the intensity of minimal repair, so it is not pooled with that.
    renamed = [shape.renamed(f"gpp_{shape.prior.name}") for shape in family.shapes]
    return Parameterisation(Gpp, (*renamed, _THETA), process, starts)
