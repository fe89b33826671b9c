"""The ages of some failures, with the sums over them that likelihoods ask for again and again."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real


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
    def reweighted(self) -> float:
        """The failures that the weights add and take away."""
        return float(np.abs(self.weight - 1).sum())

    @cached_property
    def sum(self) -> float:
        return float(self.values @ self.weight)

    @cached_property
    def sum_of_logs(self) -> float:
        return float(np.log(self.values) @ self.weight)
