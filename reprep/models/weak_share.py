"""Lifetimes of which a share is weak: the generalised limited failure population.

A new unit has a defect with the chance ``p``, and the defect ends its life at an age with the
cumulative hazard ``W``. Every unit, weak or sound, is also exposed to an ordinary cause of failure
with the cumulative hazard ``B``. Both are Weibull, and the population survives to age ``t`` with

    S(t) = (1 - p + p·exp(-W(t))) · exp(-B(t))

The law is stated as the hazard of that population, ``H = -ln S``. It falls as the weak die out, so
a survivor is judged as the sound unit that it probably is, and a new unit is a fresh draw.

Parameters are numbers or have the shape (rows, 1), and broadcast against ages.

One Weibull can read early failures from a defect as wear, and call for the replacement of the very
units that have proved sound. This law has no maximum-likelihood fit, so ``fit.models`` cannot name
it and the checks of fit leave it out. The posterior weighs it wherever ``fit.models`` has a
lifetime model and a frailty model of age.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit

from reprep.models.intensities.base import Intensity, bisect
from reprep.models.intensities.weibull import Weibull
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import LOG_BETA, Normal
from reprep.plant.arrays import Real


@dataclass(frozen=True)
class WeakShare(Intensity):
    """The population's hazard, with ``-ln(1 - p) = defects``, which stays exact as p nears 1."""

    defects: Real
    weak_shape: Real
    weak_scale: Real
    shape: Real
    scale: Real

    family = "weak_share"
    never_falls = False
    domains: ClassVar[dict[str, Domain]] = dict.fromkeys(
        ("defects", "weak_shape", "weak_scale", "shape", "scale"), POSITIVE
    )
    prior = (
        # A defect is one that shows well within the ages that sound units are seen to reach.
        # The typical age is about 4 of a weak unit's lives, with a 90% range of 0.9 to 18.
        Normal("weak_pace", math.log(4.0), 0.9),
        # Either cause may or may not grow with age, so both shapes have the usual prior.
        Normal("weak_beta", LOG_BETA.mean, LOG_BETA.deviation),
        # Where defects matter little, the plain Weibull serves. So the ordinary cause has 18% of
        # the cumulative hazard at the typical age, with a 90% range of 2% to 72%.
        Normal("ordinary_share", -1.5, 1.5),
        Normal("ordinary_beta", LOG_BETA.mean, LOG_BETA.deviation),
    )

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        """Return the member with these shape coordinates whose ``H(age)`` is ``failures``.

        They are the logs of a pace and of the weak shape, the logit of ``B(age)/H(age)``, and the
        log of the ordinary shape. ``W(age)`` exceeds what the defects add to ``H(age)`` by the pace
        to the power of the weak shape, so the pace is about ``age`` over a weak unit's life.
        """
        log_pace, log_weak_shape, ordinary_logit, log_shape = values
        weak_shape = np.exp(log_weak_shape)
        shape = np.exp(log_shape)
        ordinary = failures * expit(ordinary_logit)
        of_defects = failures * expit(-ordinary_logit)
        excess = np.exp(weak_shape * log_pace)
        weak = of_defects + excess
        defects = of_defects + np.log(np.expm1(-weak) / np.expm1(-excess))
        weak_scale = age * weak ** (-1 / weak_shape)
        return cls(defects, weak_shape, weak_scale, shape, age * ordinary ** (-1 / shape))

    @property
    def weak_share(self) -> Real:
        """The chance that a new unit is weak."""
        return -np.expm1(-self.defects)

    @property
    def _weak(self) -> Weibull:
        return Weibull(self.weak_shape, self.weak_scale)

    @property
    def _ordinary(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def rate(self, age: Real) -> Real:
        weak = self._weak.cumulative(age)
        # The share of the survivors that is weak.
        still_weak = expit(np.log(self.weak_share) + self.defects - weak)
        return still_weak * self._weak.rate(age) + self._ordinary.rate(age)

    def cumulative(self, age: Real) -> Real:
        weak = self._weak.cumulative(age)
        failed = -self.weak_share * np.expm1(-weak)
        early = np.log1p(-np.minimum(failed, 0.5))
        late = np.log(np.exp(-self.defects) + self.weak_share * np.exp(-weak))
        return self._ordinary.cumulative(age) - np.where(failed < 0.5, early, late)

    def inverse(self, level: Real) -> Real:
        # H lies between B and B + W.
        high = self._ordinary.inverse(level)
        low = np.minimum(self._ordinary.inverse(level / 2), self._weak.inverse(level / 2))
        return bisect(self.cumulative, level * np.ones_like(high), low, 2 * high)

    @property
    def final_rate(self) -> Real:
        return self._ordinary.final_rate
