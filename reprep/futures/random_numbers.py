"""The random numbers of a set of paths.

Rules and dates are compared on common random numbers: every unit meets the same Latin hypercube
sample, so that a difference between two costs is free of Monte Carlo noise. Forecasts need that
noise, and give each path independent numbers.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy.special import gammaincinv

from reprep.plant.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class RandomNumbers:
    """Where paths take their numbers from. Each is followed through at most ``depth`` failures."""

    depth: int
    seed: int = 0
    copies: int = 1
    rng: np.random.Generator | None = None  # with it, the paths are independent

    def frailties(self, shape: FloatArray, draws: int, rows: IntArray) -> FloatArray:
        """Gamma factors of mean 1 for these draws."""
        if self.rng:
            return self.rng.gamma(shape, 1 / shape)
        shares = np.exp(-_stratified(draws, self.depth + 1, self.copies, self.seed)[0, rows])
        alike = shape[:, :1] if np.all(shape == shape[:, :1]) else shape
        factors = gammaincinv(alike, shares) / alike + 1e-12
        return np.asarray(factors / factors.mean(axis=int(self.copies > 1), keepdims=True))


@lru_cache(maxsize=32)
def _stratified(draws: int, numbers: int, copies: int, seed: int) -> FloatArray:
    """Unit exponentials of the shape (numbers, draws, copies), even over each of the last two.

    Units that are priced with one copy all share them, so their differences are free of noise.
    """
    rng = np.random.default_rng([seed, numbers, copies])
    within = (
        scipy.stats.qmc.LatinHypercube(numbers * copies, seed=rng)
        .random(draws)
        .reshape(draws, copies, -1)
    )
    strata = rng.permuted(np.broadcast_to(np.arange(copies)[:, None], within.shape), axis=1)
    return np.ascontiguousarray(np.moveaxis(-np.log((strata + within) / copies), -1, 0))


@lru_cache(maxsize=32)
def _stratified_arrivals(draws: int, numbers: int, copies: int, seed: int) -> FloatArray:
    """The first of the numbers is kept for the frailty."""
    hazards = _stratified(draws, numbers, copies, seed)
    return np.concatenate([0 * hazards[:1], np.cumsum(hazards[1:], axis=0)])


class Arrivals:
    """The hazard that each path has run up by each of its failures, drawn as far as it is needed.

    Row 0 is the present, with none.
    """

    def __init__(self, numbers: RandomNumbers, draws: int, units: int) -> None:
        self._numbers, self._drawn = numbers, 0 if numbers.rng else numbers.depth
        if numbers.rng:
            self._totals = np.empty((numbers.depth + 1, draws, units))
            self._totals[0] = 0.0
        else:
            self._totals = _stratified_arrivals(
                draws, numbers.depth + 1, numbers.copies, numbers.seed
            )

    def up_to(self, failure: int) -> FloatArray:
        """Of the shape (failures + 1, draws, units or 1)."""
        if self._numbers.rng and failure > self._drawn:
            self._numbers.rng.standard_exponential(out=self._totals[self._drawn + 1 : failure + 1])
            for row in range(self._drawn, failure):
                self._totals[row + 1] += self._totals[row]
            self._drawn = failure
        return self._totals[: failure + 1]

    def past(self, hazard: FloatArray, rows: IntArray) -> FloatArray:
        """Far enough that those of some draws pass ``hazard``, if the depth allows."""
        depth, needed = self._numbers.depth, max(self._drawn, 1)
        while needed < depth and np.any(self.up_to(needed)[-1, rows] <= hazard):
            needed = min(needed + needed // 2 + 2, depth)
        return self.up_to(needed)
