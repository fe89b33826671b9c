"""Units that differ from new: minimal repair, with a gamma frailty drawn at each replacement.

A life's intensity is ``Z·r(t)``, where ``Z`` has mean 1 and variance ``theta`` (Lawless, 1987).
Given ``n`` failures by age ``t``, its mean is ``(1 + theta·n)·r(t) / (1 + theta·H(t))``. That is
a generalized Polya process on the baseline ``r / (1 + theta·H)``, so it shares ``gpp``'s formulas.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from reprep.models.counts import TINY_THETA, hazard_of_mean
from reprep.models.gpp import Gpp, polya_problem, require_work_after_repair
from reprep.models.intensities import read_intensity
from reprep.models.intensities.base import Intensity
from reprep.models.nhpp import rough_power_law
from reprep.models.parameters import NON_NEGATIVE, Named, SpecTable
from reprep.models.priors import LOG_VARIANCE, Parameterisation
from reprep.models.problem import VARIANCE, VARIANCE_STARTS, Problem, variance_at
from reprep.models.severities import SeverityMix
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class _AmongUnfailed(Intensity):
    """The intensity of the units that have not yet failed, which are ever more the good ones."""

    average: Intensity
    theta: Real

    def rate(self, age: Real) -> Real:
        return self.average.rate(age) / (1 + self.theta * self.average.cumulative(age))

    def cumulative(self, age: Real) -> Real:
        return hazard_of_mean(self.average.cumulative(age), self.theta)

    def inverse(self, level: Real) -> Real:
        theta = np.maximum(self.theta, TINY_THETA)
        return self.average.inverse(np.expm1(np.minimum(theta * level, 300.0)) / theta)

    @property
    def final_rate(self) -> Real:
        return np.where(self.theta > 0, 0.0, self.average.final_rate)

    @property
    def never_falls(self) -> bool:
        return not self.theta and self.average.never_falls

    @property
    def endless(self) -> Real:
        return self.average.endless

    @classmethod
    def from_free(cls, free: FloatArray, span: float) -> Self:
        raise TypeError("it is derived from a family, and is not fitted itself")

    @classmethod
    def starts(cls, level: float, shape: float) -> list[tuple[float, ...]]:
        return []


@dataclass(frozen=True)
class UnitFrailty(Gpp):
    """Intensity ``Z·r(t)``, where each life draws ``Z`` with mean 1 and variance ``theta``."""

    intensity: _AmongUnfailed

    @classmethod
    def of(cls, average: Intensity, theta: Real, mix: SeverityMix, mean_repair: Real = 0.0) -> Self:
        """Return the process in which a unit of frailty 1 has the intensity ``average``."""
        return cls(_AmongUnfailed(average, theta), theta, mix, mean_repair)

    @classmethod
    def read(cls, table: SpecTable) -> "UnitFrailty":
        return cls.of(
            read_intensity(table.child("intensity")),
            table.number("unit_variance", NON_NEGATIVE),
            SeverityMix.read(table),
            table.number("mean_repair", NON_NEGATIVE, 0.0),
        )

    def named(self) -> Named:
        variance: Named = {"unit_variance": (self.theta, NON_NEGATIVE)}
        return self.intensity.average.named() | variance | self.mix.named()

    def spec(self) -> dict[str, Any]:
        spec = Gpp(self.intensity.average, self.theta, self.mix, self.mean_repair).spec()
        variance = spec.pop("theta")
        return spec | {"process": "unit_frailty", "unit_variance": variance}

    def times(self, factor: Real) -> "UnitFrailty | None":
        average = self.intensity.average.times(factor)
        return self.of(average, self.theta, self.mix, self.mean_repair) if average else None

    def mean_failures(self, age: Real) -> Real:
        return self.intensity.average.cumulative(age)

    def _total_log_mean_rate(self, ages: Ages) -> Real:
        return self.intensity.average.total_log_rate(ages)

    def final_flow(self, prices: FloatArray) -> Real:
        price = self.mix.price(prices)
        return np.where(price == 0, 0.0, price * self.intensity.average.final_rate)


def unit_frailty_problem(family: type[Intensity], sample: Sample) -> Problem[UnitFrailty]:
    """Return the likelihood, in the family's coordinates and that of the variance."""
    require_work_after_repair(sample)

    def process(timing: FloatArray, severities: SeverityMix) -> UnitFrailty:
        average = family.from_free(timing[:-1], sample.span)
        return UnitFrailty.of(average, variance_at(timing[-1]), severities, sample.mean_repair)

    baselines = family.starts(*rough_power_law(sample))
    starts = [(*baseline, variance) for baseline in baselines for variance in VARIANCE_STARTS]
    return polya_problem(sample, process, (*family.ranges, VARIANCE), starts)


def unit_frailty_parameterisation(family: type[Intensity]) -> Parameterisation[UnitFrailty]:
    """Return the model in the family's shape coordinates and the log variance."""

    def build(shapes: FloatArray, failures: Real, age: float) -> UnitFrailty:
        average = family.with_failures(shapes[:-1], failures, age)
        return UnitFrailty.of(average, np.exp(shapes[-1]), SeverityMix())

    def locate(process: UnitFrailty, age: float) -> tuple[Real, ...]:
        shapes = process.intensity.average.shapes_at(age)
        return (process.mean_failures(age), *shapes, np.log(process.theta))

    return Parameterisation(
        (*family.prior, LOG_VARIANCE._replace(name="unit_variance")), build, locate
    )
