"""A model's ``Parameterisation`` in the free coordinates of one class's maximum likelihood.

The first coordinate is the *level*: the log of how often a unit fails, against a power law that
roughly fits the class. The others are the shapes, each on its search scale. Coordinates have the
shape (coordinates,), or (coordinates, rows, 1) for many points at once.
"""

from collections.abc import Callable, Sequence

import numpy as np

from reprep.inference.fitting.newton import evaluate
from reprep.models.likelihood import expected_by_life
from reprep.models.parameterisation import Parameterisation
from reprep.models.power_law import rough_power_law
from reprep.models.problem import LEVEL
from reprep.models.process import GapProcess, Process
from reprep.models.shapes import Shape
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample

_LEVEL_STEP = 0.1  # of the secant in ``with_matched_levels``


class Axis:
    """The free coordinate of a shape in one sample."""

    def __init__(self, shape: Shape, sample: Sample) -> None:
        self._shape = shape
        self._unit = shape.unit(sample)
        low, high = self.coordinate(shape.range.low), self.coordinate(shape.range.high)
        self.range = shape.range._replace(low=low, high=high)

    def coordinate(self, value: float) -> float:
        """Return the coordinate of this value of the shape."""
        return float(self._shape.search_scale.coordinate(value / self._unit))

    def value(self, free: Real) -> Real:
        """Return the shape's value, which on an attainable bound is exactly that bound."""
        value = self._unit * self._shape.search_scale.value(free)
        if self.range.high_attainable:
            return np.where(free >= self.range.high, self._shape.range.high, value)[()]
        return value


class Timing:
    """The coordinates of a model for the failures at ``ages``, which are some of ``sample``'s."""

    def __init__(self, model: Parameterisation, sample: Sample, ages: Ages) -> None:
        self._model = model
        self._sample = sample
        self._failures, self._beta = rough_power_law(sample, ages)
        self._axes = [Axis(shape, sample) for shape in model.shapes_in(sample.shows_overhauls)]
        self.ranges = (LEVEL, *(axis.range for axis in self._axes))

    def process(self, free: FloatArray) -> Process:
        """Return the process at these coordinates, without severities or repair times."""
        values = [axis.value(at) for axis, at in zip(self._axes, free[1:], strict=True)]
        level = np.exp(free[0])
        if issubclass(self._model.kind, GapProcess):
            # Shrinking working times can bring endless failures by a given age. So the level
            # moves the age by which a given number come, which every process has.
            return self._model.process(values, self._failures, self._sample.span / level)
        return self._model.process(values, self._failures * level, self._sample.span)

    def starts(self) -> list[tuple[float, ...]]:
        """Return the coordinates of the model's starts."""
        starts = [
            (0.0, *map(Axis.coordinate, self._axes, values))
            for values in self._model.starts(self._sample, self._beta)
        ]
        if not issubclass(self._model.kind, GapProcess):
            return starts
        # The number of its failures by an age has no exact formula.
        return with_matched_levels(starts, self._sample, lambda free: (self.process(free), 1.0))


def with_matched_levels(
    starts: Sequence[tuple[float, ...]],
    sample: Sample,
    model_at: Callable[[FloatArray], tuple[Process, Real]],
) -> list[tuple[float, ...]]:
    """Return the starts at the levels where about as many failures are expected as were seen.

    It takes one secant step on the log of that number, which is exact for a Weibull hazard.

    Args:
        starts: Points whose first coordinate is a level.
        sample: The windows and their failures.
        model_at: Gives the process at some points, and each asset's known factor.
    """

    def log_expected(points: FloatArray) -> FloatArray:
        process, factor = model_at(points)
        return np.asarray(np.log(expected_by_life(process, sample, factor)[1].sum(axis=-1)))

    points = np.array(starts).T
    raised = points.copy()
    raised[0] += _LEVEL_STEP
    here, above = evaluate(log_expected, np.hstack([points, raised]), sample.terms).reshape(2, -1)
    shift = _LEVEL_STEP * (np.log(sample.ages.count) - here) / (above - here)
    points[0] += np.where(np.isfinite(shift), shift, 0.0)
    return [tuple(point) for point in points.T]
