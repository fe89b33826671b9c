"""The ages of some failures, with their sufficient statistics."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.plant.arrays import FloatArray, Real


@dataclass(frozen=True, eq=False)
class Ages:
    """The ages at which some failures came, each with its weight in a likelihood."""

    values: FloatArray
    weight: FloatArray  # what each failure counts for

    def total(self, of_age: Callable[[FloatArray], Real]) -> Real:
        """Return the weighted sum of a function of age, along its last axis."""
        return of_age(self.values) @ self.weight

    @cached_property
    def count(self) -> float:
        """The weighted number of failures."""
        return float(self.weight.sum())

    @cached_property
    def sum(self) -> float:
        """The weighted sum of the ages."""
        return float(self.values @ self.weight)

    @cached_property
    def sum_of_logs(self) -> float:
        """The weighted sum of their logarithms."""
        return float(np.log(self.values) @ self.weight)
