"""The 90% interval of a set of draws."""

import numpy as np

from reprep.compiled import Matrix, OutMatrix, at_most, kernel
from reprep.plant.arrays import FloatArray

TAIL = 0.05
_TIE = 1e-12  # sums of the same prices in another order


def central_interval(draws: FloatArray, needed: float = 0.5) -> tuple[FloatArray, FloatArray]:
    """The lower and upper ends along the first axis; NaN where a draw is NaN.

    Whole numbers tie. A value at an end is kept only if the share ``needed`` of its draws lies
    inside the 90%: keeping every value that reaches into it would cover far more than 90%.
    """
    ordered = np.sort(draws.reshape(len(draws), -1).T)
    ends = np.empty((2, len(ordered)))
    _ends(ordered, needed, ends)
    return ends[0].reshape(draws.shape[1:]), ends[1].reshape(draws.shape[1:])


@kernel
def _ends(ordered: Matrix, needed: float, ends: OutMatrix) -> None:
    size = ordered.shape[1]
    for row in range(len(ordered)):
        values, lower, upper, first = ordered[row], np.inf, -np.inf, 0
        for after in range(1, size + 1):
            if after == size or values[after] - values[first] > _TIE * at_most(
                abs(values[first]), 1e300
            ):
                share = needed * (after - first)
                if (
                    after - share >= TAIL * size - 1e-9
                    and first + share <= (1 - TAIL) * size + 1e-9
                ):
                    lower, upper = at_most(values[first], lower), values[first]
                first = after
        ends[0, row], ends[1, row] = (
            (lower, upper) if values[-1] == values[-1] else (np.nan, np.nan)
        )


def interval_around(estimate: float, draws: FloatArray) -> tuple[float, float]:
    """The central one, widened if need be to hold ``estimate``."""
    lower, upper = central_interval(draws)
    return min(float(lower), estimate), max(float(upper), estimate)


def forecast_interval(futures: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A miss costs more here. Needing half would add up to 5% to a small count's interval score."""
    return central_interval(futures, needed=0.25)
