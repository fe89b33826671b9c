"""The ages of some failures, with the sums over them that likelihoods ask for again and again."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from reprep.arrays import FloatArray, Real

_NODES = chebpts1(12)
_FROM_MOMENTS = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))


@dataclass(frozen=True, eq=False)
class Ages:
    values: FloatArray
    weight: FloatArray  # what each failure counts for

    def total(self, of_age: Callable[[FloatArray], Real]) -> Real:
        """The weighted sum of a function of age, along its last axis."""
        return of_age(self.values) @ self.weight

    @cached_property
    def count(self) -> float:
        return float(self.weight.sum())

    @cached_property
    def sum(self) -> float:
        return float(self.values @ self.weight)

    @cached_property
    def sum_of_logs(self) -> float:
        return float(np.log(self.values) @ self.weight)

    @cached_property
    def condensed(self) -> "Ages":
        """Fewer ages, whose ``total`` is the same for a function that is smooth in log age.

        In each crowded band, one unit of log age wide, twelve Chebyshev nodes stand for its
        ages. They give the exact sum of a polynomial of degree 11.
        """
        if len(self.values) <= len(_NODES):
            return self
        oldest = self.values.max()
        depth = np.log(oldest / self.values)
        band = depth.astype(np.int64)
        crowded = np.bincount(band) > len(_NODES)
        bands, alone = np.flatnonzero(crowded), ~crowded[band]
        within = (band == bands[:, None]) * self.weight
        moments = within @ chebvander(2 * (depth - band) - 1, len(_NODES) - 1)
        nodes = oldest * np.exp(-bands[:, None] - (_NODES + 1) / 2)
        return Ages(
            np.append(self.values[alone], nodes),
            np.append(self.weight[alone], moments @ _FROM_MOMENTS),
        )
