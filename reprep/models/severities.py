"""Severities that are drawn independently of when a failure comes.

Their likelihood is multinomial, and splits into three binomials: is a failure major? If not, is it
moderate? If not, is it minor, or has it no grade? The free coordinates are their log odds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from reprep.models.parameters import SHARE, Named, SpecTable
from reprep.models.problem import LEVEL, Factor, Maximum
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.errors import InputError
from reprep.plant.events import Severity


@dataclass(frozen=True)
class SeverityMix:
    """The chance ``p`` that a failure is major, and the shares of the repairable ones by grade."""

    major_probability: Real = 0.0
    minor_share: Real = 0.0
    moderate_share: Real = 0.0

    @classmethod
    def read(cls, table: SpecTable) -> "SeverityMix":
        mix = cls(*(table.number(key, SHARE, 0.0) for key in vars(cls())))
        if mix.minor_share + mix.moderate_share > 1 + 1e-12:
            raise InputError(f"{table.place}: minor_share and moderate_share exceed 1. Lower one.")
        return mix

    def named(self) -> Named:
        """Return the parameters that are not 0, by their public names."""
        return {key: (value, SHARE) for key, value in vars(self).items() if np.count_nonzero(value)}

    def chances(self) -> list[Real]:
        """Return the chance of each severity."""
        kept = 1 - self.major_probability
        ungraded = 1 - self.minor_share - self.moderate_share
        ungraded = ungraded * (ungraded > 1e-12)  # what rounding leaves is none
        shares = (ungraded, self.minor_share, self.moderate_share)
        return [*(kept * share for share in shares), self.major_probability]

    def price(self, prices: FloatArray) -> Real:
        """Return the expected price of one failure, given a price for each severity."""
        return sum(chance * price for chance, price in zip(self.chances(), prices, strict=True))

    def log_likelihood(self, by_severity: IntArray) -> Real:
        """Return the log-likelihood of failures with these numbers of each severity."""
        pairs = zip(by_severity, self.chances(), strict=True)
        return sum(seen * np.log(chance) for seen, chance in pairs if seen)

    def draw(self, size: int, rng: np.random.Generator) -> IntArray:
        """Return the severities of ``size`` failures."""
        severity = np.zeros(size, dtype=np.int64)
        if not any(map(np.any, vars(self).values())):
            return severity
        left = rng.random(size)
        for chance in self.chances()[:-1]:
            left = left - chance
            severity += left >= 0
        return severity


class SeverityLikelihood:
    """The binomial factors. A question that the log always answers alike has none."""

    def __init__(self, by_severity: IntArray) -> None:
        plain, minor, moderate, major = (int(by_severity[severity]) for severity in Severity)
        self._answers = [
            (major, plain + minor + moderate),
            (moderate, plain + minor),
            (minor, plain),
        ]
        self.factors = [_binomial(yes, no) for yes, no in self._answers if yes and no]

    def build(self, free: Sequence[FloatArray]) -> SeverityMix:
        """Return the mix at these coordinates of the factors."""
        odds = iter(free)
        major, moderate, minor = (
            expit(next(odds)[0]) if yes and no else float(yes > 0) for yes, no in self._answers
        )
        return SeverityMix(major, (1 - moderate) * minor, moderate)


def _binomial(yes: int, no: int) -> Factor:
    def log_likelihood(free: FloatArray) -> FloatArray:
        return np.asarray(yes * log_expit(free[0, :, 0]) + no * log_expit(-free[0, :, 0]))

    best = np.array([math.log(yes / no)])
    value = float(log_likelihood(best[:, None, None])[0])
    information = np.array([[yes * no / (yes + no)]])
    return Factor(log_likelihood, (LEVEL,), maximum=Maximum(best, value, information))
