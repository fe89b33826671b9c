"""Units that differ from new: minimal repair, with a gamma frailty drawn at each replacement.

A life's intensity is ``Z·r(t)``, where ``Z`` has mean 1 and variance ``theta`` (Lawless, 1987).
Given ``n`` failures by age ``t``, its mean is ``(1 + theta·n)·r(t) / (1 + theta·H(t))``. That is
a generalized Polya process on the baseline ``r / (1 + theta·H)``, so it shares ``gpp``'s formulas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from reprep.models.counts import TINY_THETA, hazard_of_mean
from reprep.models.gpp import Gpp
from reprep.models.intensities import read_intensity
from reprep.models.intensities.base import Intensity
from reprep.models.parameterisation import Parameterisation
from reprep.models.parameters import NON_NEGATIVE, Named, SpecTable
from reprep.models.severities import SeverityMix
from reprep.models.shapes import VARIANCE, VARIANCE_STARTS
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
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        raise TypeError("it is derived from a family, and is not fitted itself")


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


def unit_frailty_model(family: type[Intensity]) -> Parameterisation:
    """Return the model on an intensity of ``family``, with its shapes and then the variance."""

    def process(values: Sequence[Real], failures: Real, age: Real) -> UnitFrailty:
        *of_average, theta = values
        return UnitFrailty.of(family.from_shapes(of_average, failures, age), theta, SeverityMix())

    def starts(sample: Sample, beta: float) -> list[tuple[float, ...]]:
        return [(*start, theta) for start in family.starts(beta) for theta in VARIANCE_STARTS]

    shapes = (*family.shapes, VARIANCE.renamed("unit_variance"))
    return Parameterisation(UnitFrailty, shapes, process, starts)
