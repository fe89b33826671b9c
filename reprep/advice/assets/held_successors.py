"""What a wait costs after a major failure has ended the unit that was waiting.

A plan that keeps a unit until the span ``t`` books no money for its asset before then. So the units
that follow a major failure cannot go as advised either. A new unit and those after it then lose

    H(t) = h(t) + ∫ H(t - s) dG(s),

which is a renewal equation. ``h`` is the cost of suspending one new unit's rule until ``t``, and
``G`` is the discounted chance of its major failure by ``s``. The integral is the successors' part.
For the unit in place, it is taken over that unit's own chance of failing.

Curves are posterior means, of the shape (assets, spans), and are linear between their spans.
"""

import numpy as np

from reprep.futures.pricing.evaluator import Evaluator
from reprep.plant.arrays import FloatArray


def _convolution(unit: Evaluator, grid: FloatArray) -> FloatArray:
    """Return the matrices that take a curve on ``grid`` to its integral over ``unit``'s failures.

    They have the shape (assets, the unit's spans, grid).
    """
    spans = unit.spans[0]
    chances = np.diff(unit.major_failures.mean(axis=0))
    left = spans[:, :, None] - (spans[:, None, 1:] + spans[:, None, :-1]) / 2
    place = np.interp(left, grid, np.arange(len(grid)))
    below = np.minimum(place.astype(np.int64), len(grid) - 2)
    weights = chances[:, None, :] * (left > 0)
    shape = (*weights.shape[:2], len(grid))
    cells = below + len(grid) * np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1)
    upper = weights * (place - below)
    matrices = np.bincount(cells.ravel(), (weights - upper).ravel(), np.prod(shape))
    matrices += np.bincount(cells.ravel() + 1, upper.ravel(), np.prod(shape))
    return matrices.reshape(shape)


def cost_of_holding(
    present: Evaluator, new: Evaluator, held: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the successors' part by each span, for the present units and for new ones.

    ``held`` is ``h``, on the spans of ``new``.
    """
    grid = new.spans[0, 0]
    after_new = _convolution(new, grid)
    whole = np.linalg.solve(np.eye(len(grid)) - after_new, held[..., None])
    return (_convolution(present, grid) @ whole)[..., 0], (after_new @ whole)[..., 0]
