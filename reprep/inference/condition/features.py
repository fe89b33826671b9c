"""The forms in which a measurement may act on the failure rate.

A noisy sensor says more as the mean of its last few readings. A concentration or a counter acts by
its logarithm, or by being above 0 at all. A grade acts by being given.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reprep.inference.condition.stretches import Timeline
from reprep.plant.arrays import FloatArray

# Readings. A longer mean is less noisy, but answers more slowly to a jump.
_MEANS_OF = (1, 3, 10, 30)
_TAIL = 1e-3  # the share at each end that is drawn in, so that a slipped digit has little pull


@dataclass(frozen=True)
class Feature:
    """One column of the regression."""

    measurement: int  # its position in the readings
    mean_of: int
    form: Literal["level", "log", "above_zero", "grade"]
    low: float = 0.0  # the range of the values that are taken as they are; or the grade's position
    high: float = 0.0
    least: float = 0.0  # added before the logarithm, where there are zeros
    usual: float = 0.0  # the column's median, which stands for a blank too
    unit: float = 1.0  # its standard deviation

    def of(self, values: FloatArray) -> FloatArray:
        """Return the column for these means of the measurement, about its usual value."""
        if self.form == "grade":
            column = 1.0 * (values == self.low)
        elif self.form == "above_zero":
            column = 1.0 * (values > 0)
        else:
            column = values.clip(self.low, self.high)
            column = np.log(column + self.least) if self.form == "log" else column
        return np.where(np.isnan(values), 0.0, (column - self.usual) / self.unit)


def recent_means(timeline: Timeline, measurement: int, mean_of: int) -> FloatArray:
    """Return, at each reading, the mean of the unit's last values of it; NaN before the first."""
    values = timeline.readings.values[:, measurement]
    known = ~np.isnan(values)
    life, values = timeline.life[known], values[known]
    if mean_of > 1 and values.size:
        last = np.arange(1, len(values) + 1)
        first = np.maximum(last - mean_of, np.searchsorted(life, life))
        sums = np.append(0.0, np.cumsum(values))
        values = (sums[last] - sums[first]) / (last - first)
    latest = np.cumsum(known) - 1
    return np.where(
        np.append(life, -1)[latest] == timeline.life, np.append(values, 0)[latest], np.nan
    )


def _forms(measurement: int, mean_of: int, values: FloatArray) -> Iterator[Feature]:
    low, high = map(float, np.quantile(values, [_TAIL, 1 - _TAIL]))
    yield Feature(measurement, mean_of, "level", low, high)
    if low == 0 < high:
        yield Feature(measurement, mean_of, "log", low, high, float(values[values > 0].min()))
        yield Feature(measurement, mean_of, "above_zero")
    elif high > 2 * low > 0:
        yield Feature(measurement, mean_of, "log", low, high)


def candidates(timeline: Timeline) -> Iterator[tuple[Feature, FloatArray]]:
    """Yield every feature that varies, with its column at each reading."""
    in_a_life = np.median(np.unique(timeline.life, return_counts=True)[1])
    for measurement, grades in enumerate(timeline.readings.grades):
        for mean_of in (
            count for count in _MEANS_OF if count == 1 or (count < in_a_life and not grades)
        ):
            means = recent_means(timeline, measurement, mean_of)
            known = means[~np.isnan(means)]
            if not known.size:
                break
            graded = (Feature(measurement, 1, "grade", grade) for grade in range(len(grades)))
            for feature in graded if grades else _forms(measurement, mean_of, known):
                column = feature.of(known)
                if column.std() > 1e-9 * np.abs(column).max():
                    feature = replace(
                        feature, usual=float(np.median(column)), unit=float(column.std())
                    )
                    yield feature, feature.of(means)
