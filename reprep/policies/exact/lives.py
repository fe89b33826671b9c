"""Fixed sets of simulated lives.

Every rule is priced on the same lives (common random numbers), so that two rules differ by much
less noise than either has alone.

``USUAL`` gives a cost rate a standard error of typically 0.3%. Beyond ``deepest`` failures, counts
are priced from mean working times, and a best age that lies out there is reported as no optimum.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reprep.models.process import GapProcess, Units
from reprep.plant.arrays import FloatArray

GROUPS = 16  # of lives, whose scatter gives the numerical error
SHALLOWEST = 24  # failures a life, to begin with; each deepening triples it


@dataclass(frozen=True)
class Effort:
    """How much to simulate. A life is followed through more failures only as far as is needed."""

    cells: int  # lives times failures a life
    fewest_lives: int
    deepest: int  # failures a life
    most_count: int  # terms in a sum over mean working times


FINE = Effort(2**21, 256, 5832, 2**21)  # for one SPEC
USUAL = Effort(2**16, 256, 648, 2**16)  # for the selected model of a class


@lru_cache(maxsize=16)
def _hazards(seed: int, depth: int, lives: int) -> FloatArray:
    """Return unit exponentials of shape (depth, lives), stratified and scaled to a mean of 1."""
    rng = np.random.default_rng([seed, depth, lives])
    # Each failure takes another place within the strata, so that together they reach the tail.
    places = (0.5 + np.arange(depth)[:, None] * (math.sqrt(5) - 1) / 2) % 1
    levels = -np.log1p(-(np.arange(lives) + places) / lives)
    return rng.permuted(levels / levels.mean(axis=1, keepdims=True), axis=1)


class Lives:
    """Lives that no major failure and no replacement ever ends."""

    def __init__(self, process: GapProcess, seed: int, effort: Effort) -> None:
        self.process = process
        self.seed = seed
        self.effort = effort
        self._ages: dict[int, FloatArray] = {}

    def ages(self, depth: int) -> FloatArray:
        """Return the age at each of the first ``depth`` failures, of shape (depth, lives)."""
        if depth not in self._ages:
            lives = max(self.effort.cells // depth // GROUPS * GROUPS, self.effort.fewest_lives)
            units = Units(0.0, 0.0, 0.0, 0.0, 0.0)
            ages = []
            for hazards in _hazards(self.seed, depth, lives):
                units = self.process.repaired(units, self.process.wait_for(units, hazards))
                ages.append(units.age)
            self._ages[depth] = np.stack(ages)
        return self._ages[depth]

    def all_die_by(self, depth: int) -> bool:
        """Tell whether a major failure all but surely comes within ``depth`` failures."""
        return bool((1 - self.process.mix.major_probability) ** depth < 1e-5)

    def deeper(self, depth: int) -> int | None:
        """Return the next depth to try, or None if that is pointless or too much."""
        return None if depth >= self.effort.deepest or self.all_die_by(depth) else 3 * depth
